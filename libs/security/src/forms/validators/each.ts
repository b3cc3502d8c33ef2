import { aBoolean, anInteger } from '../../support/option-checks.js';
import { mapList, passesAsList } from '../lists.js';
import type { Failure } from '../model-state.js';
import { runOnField, type Step } from '../run-rule.js';
import { anything, fail, type Definition } from './definition.js';

export interface EachOptions<Rule = unknown> {
  /** A validator and its options, such as `['integer', { min: 1 }]`. */
  rule: Rule;
  /** The largest number of elements. */
  max?: number;
  /** `false` takes an array only, and no values by key. */
  allowKeys?: boolean;
  /** `false` gives one general message in place of the inner rule's. */
  allowMessageFromRule?: boolean;
  /** Default true. Otherwise each failing element adds an error, up to 100. */
  stopOnFirstError?: boolean;
}

const MAX_ERRORS = 100;

export const each = (inner: Step): Definition<EachOptions & { message?: string }> => ({
  checks: {
    rule: anything,
    max: anInteger(0),
    allowKeys: aBoolean,
    allowMessageFromRule: aBoolean,
    stopOnFirstError: aBoolean,
    message: anything,
  },
  takesList: true,
  onEmpty(field, { allowKeys }) {
    // A hidden field alone means that nothing was chosen, and this option promises an array.
    if (allowKeys === false && field.value === '') field.set([]);
  },
  prepare: (_options, environment, _where, attributes) =>
    inner.definition.prepare?.(inner.options, environment, inner.where, attributes),
  async validate(field, options) {
    const { max = Infinity, allowKeys, allowMessageFromRule = true, stopOnFirstError = true, message } = options;
    const list = field.value;
    if (!passesAsList(list, allowKeys)) return fail('FORM_NOT_LIST');
    // A copy, because the list may be part of the request's body.
    const elements = Array.isArray(list) ? [...(list as unknown[])] : Object.values(list);
    const keys = Array.isArray(list) ? undefined : Object.keys(list);
    if (elements.length > max) return fail('FORM_TOO_MANY_ITEMS', { max });
    const failures: Failure[] = [];
    const limit = stopOnFirstError ? 1 : MAX_ERRORS;
    for (let index = 0; index < elements.length && failures.length < limit; index++) {
      await runOnField(inner, {
        ...field,
        where: inner.where,
        get value() {
          return elements[index];
        },
        set: (value) => (elements[index] = value),
        report(own) {
          const failure = allowMessageFromRule
            ? { ...own, override: own.override ?? inner.options.message }
            : fail('FORM_INVALID');
          const params = { value: elements[index], index: keys?.[index] ?? index, ...failure.params };
          failures.push({ ...failure, key: keys?.[index], params, override: message ?? failure.override });
        },
      });
    }
    if (failures.length === 0) field.set(keys ? mapList(list, (_, position) => elements[position]) : elements);
    for (const failure of failures) field.report(failure);
  },
});
