import { aBoolean, aText } from '../../support/option-checks.js';
import { INTEGER, isScalar, matches, toNumber } from '../values.js';
import { aNumber, aPattern, fail, type Definition, type Outcome } from './definition.js';
import { checkBounds } from './text.js';

export interface NumberOptions {
  min?: number;
  max?: number;
  integerOnly?: boolean;
  /** Narrows the spellings of a whole number that pass. */
  integerPattern?: RegExp | string;
  /** Narrows the spellings of a number that pass. */
  numberPattern?: RegExp | string;
  /** Accepts a list of numbers too. */
  allowArray?: boolean;
  /** Stores a number in place of text, and `null` in place of empty text. */
  cast?: boolean;
  tooSmall?: string;
  tooBig?: string;
}

export const number: Definition<NumberOptions> = {
  checks: {
    min: aNumber,
    max: aNumber,
    integerOnly: aBoolean,
    integerPattern: aPattern,
    numberPattern: aPattern,
    allowArray: aBoolean,
    cast: aBoolean,
    tooSmall: aText,
    tooBig: aText,
  },
  inspect: checkBounds,
  validate(field, options) {
    const isList = options.allowArray && Array.isArray(field.value);
    const values = isList ? (field.value as unknown[]) : [field.value];
    for (const value of values) {
      const failure = judge(value, options);
      if (failure) return failure;
    }
    if (options.cast) field.set(isList ? values.map(Number) : Number(field.value));
  },
};

export const integer: Definition<NumberOptions> = {
  ...number,
  validate: (field, options) => number.validate(field, { ...options, integerOnly: true }),
};

function judge(value: unknown, options: NumberOptions): Outcome {
  const { integerOnly, cast } = options;
  const text = isScalar(value) ? String(value) : '';
  const parsed = toNumber(text);
  const pattern = integerOnly ? options.integerPattern : options.numberPattern;
  if (parsed === undefined || (integerOnly && !INTEGER.test(text)) || (pattern && !matches(pattern, text))) {
    return fail(integerOnly ? 'FORM_NOT_INTEGER' : 'FORM_NOT_NUMBER');
  }
  // Beyond this limit the cast would give a different whole number from the one that was sent.
  const limit = integerOnly && cast ? Number.MAX_SAFE_INTEGER : Infinity;
  const min = Math.max(options.min ?? -limit, -limit);
  const max = Math.min(options.max ?? limit, limit);
  if (parsed < min) return fail('FORM_TOO_SMALL', { min }, options.tooSmall);
  if (parsed > max) return fail('FORM_TOO_BIG', { max }, options.tooBig);
}
