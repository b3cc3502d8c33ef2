import { aBoolean, aText, badOption, must, oneOf } from '../../support/option-checks.js';
import { checkAttribute } from '../attributes.js';
import { elementsOf, isIdList } from '../lists.js';
import type { FormErrorCode, MessageParams } from '../messages.js';
import { valuesOf } from '../model-state.js';
import { difference, isScalar, looselyEqual, toBoolean, withoutHiddenField, type Scalar } from '../values.js';
import { anything, fail, type Definition, type Field } from './definition.js';

const operators = {
  '==': ['FORM_NOT_EQUAL', (order) => order === 0],
  '===': ['FORM_NOT_EQUAL', (order) => order === 0],
  '!=': ['FORM_EQUAL', (order) => order !== 0],
  '!==': ['FORM_EQUAL', (order) => order !== 0],
  '>': ['FORM_NOT_GREATER', (order) => order > 0],
  '>=': ['FORM_NOT_GREATER_OR_EQUAL', (order) => order >= 0],
  '<': ['FORM_NOT_LESS', (order) => order < 0],
  '<=': ['FORM_NOT_LESS_OR_EQUAL', (order) => order <= 0],
} satisfies Record<string, [FormErrorCode, (order: number) => boolean]>;

export interface CompareOptions<M = unknown, Attribute = string> {
  /** Default: the attribute's name with `Repeat` or `_repeat` after it. */
  compareAttribute?: Attribute;
  compareValue?: Scalar | Date | ((model: M, attribute: string) => unknown);
  /** Default `==`, for which `012` is `12`. `===` compares the text exactly: use it for codes and tokens. */
  operator?: keyof typeof operators;
  /** Default `string`. */
  type?: 'string' | 'number';
}

export const compare: Definition<CompareOptions> = {
  checks: {
    compareAttribute: aText,
    compareValue: anything,
    operator: oneOf(...Object.keys(operators)),
    type: oneOf('string', 'number'),
  },
  inspect({ compareAttribute, compareValue }, where) {
    if (compareAttribute !== undefined && compareValue !== undefined) {
      throw badOption(where, 'must have compareAttribute or compareValue, not both');
    }
    return [compareAttribute];
  },
  async validate(field, { compareAttribute, compareValue, operator = '==', type, skipOnError }) {
    const { model, attribute } = field;
    const [code, holds] = operators[operator];
    let other: unknown = typeof compareValue === 'function' ? await compareValue(model, attribute) : compareValue;
    let shown = other;
    if (compareValue === undefined) {
      const name = compareAttribute ?? repeatOf(field);
      other = valuesOf(model)[name];
      // The label and never the value, which may be a password.
      shown = model.getAttributeLabel(name);
      if (skipOnError === false && model.hasErrors(name)) return fail(code, placeholders(shown));
    } else if (toBoolean(other) === true) {
      field.set(withoutHiddenField(field.value));
    }
    const order = orderOf(field.value ?? '', other ?? '', type === 'number', operator);
    return order !== undefined && holds(order) ? undefined : fail(code, placeholders(shown));
  },
};

/** `{other}`, and the names that messages from a Yii app use for it. */
function placeholders(other: unknown): MessageParams {
  return { other, compareAttribute: other, compareValue: other, compareValueOrAttribute: other };
}

function repeatOf({ model, attribute, where }: Field): string {
  const name = `${attribute}Repeat` in model ? `${attribute}Repeat` : `${attribute}_repeat`;
  checkAttribute(model, name, where);
  return name;
}

/** Negative, zero or positive; NaN for values that differ but have no order; `undefined` if `a` cannot be compared. */
function orderOf(a: unknown, b: unknown, asNumbers: boolean, operator: string): number | undefined {
  if (a instanceof Date) return b instanceof Date ? a.getTime() - b.getTime() : NaN;
  if (!isScalar(a) || (asNumbers && Number.isNaN(difference(a, 0)))) return undefined;
  if (!isScalar(b)) return NaN;
  const order = difference(a, b);
  if (asNumbers) return order;
  const isExact = ['===', '!=='].includes(operator) && typeof a !== 'boolean' && typeof b !== 'boolean';
  if (isExact) return String(a) === String(b) ? 0 : NaN;
  if (!/^[<>]/.test(operator)) return looselyEqual(a, b) ? 0 : NaN;
  if (!Number.isNaN(order)) return order;
  return Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)));
}

type Range = Iterable<unknown> & object;

export interface InOptions<M = unknown> {
  range: Range | ((model: M, attribute: string) => Range | Promise<Range>);
  /** The value must not be in the range. */
  not?: boolean;
  /** Compares with `===`. Otherwise `'1'` is in `[1, 2]`. */
  strict?: boolean;
  /** Accepts a list whose elements are all in the range. */
  allowArray?: boolean;
}

export const inRange: Definition<InOptions> = {
  checks: {
    range: must(
      'an array, a Set, or a function that gives one',
      (range) =>
        typeof range === 'function' || (range != null && typeof range === 'object' && Symbol.iterator in range),
    ),
    not: aBoolean,
    strict: aBoolean,
    allowArray: aBoolean,
  },
  required: ['range'],
  async validate({ value, model, attribute }, { range, not = false, strict, allowArray }) {
    const choices = [...(typeof range === 'function' ? await range(model, attribute) : range)];
    const has = (one: unknown): boolean =>
      choices.some((choice) => (strict ? one === choice : looselyEqual(one, choice)));
    if (allowArray && isIdList(value)) {
      return elementsOf(value).every((one) => has(one) !== not) ? undefined : fail('FORM_NOT_ALLOWED');
    }
    // With `not`, wrapping a forbidden value in a list must not get it through.
    const found = has(value) || (not && elementsOf(value).some(has));
    return found !== not ? undefined : fail('FORM_NOT_ALLOWED');
  },
};
