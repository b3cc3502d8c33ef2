import { aBoolean, aText } from '../../support/option-checks.js';
import { isIdList, mapList } from '../lists.js';
import { aLocale } from '../locale/intl-checks.js';
import { fromLocalNumber } from '../locale/local-number.js';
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
  /** Reads text as people write numbers there: `1.234,5` in `de-DE`. */
  locale?: string;
  /** Accepts a list of numbers too. */
  allowArray?: boolean;
  /** Stores a number in place of text, and `null` in place of empty text. Default: whether there is a `locale`. */
  cast?: boolean;
  tooSmall?: string;
  tooBig?: string;
}

/** Left as text, the German `1.500` would be one and a half to later rules and to the handler. */
const casts = ({ cast, locale }: NumberOptions): boolean => cast ?? locale !== undefined;

export const number: Definition<NumberOptions> = {
  checks: {
    min: aNumber,
    max: aNumber,
    integerOnly: aBoolean,
    integerPattern: aPattern,
    numberPattern: aPattern,
    locale: aLocale,
    allowArray: aBoolean,
    cast: aBoolean,
    tooSmall: aText,
    tooBig: aText,
  },
  inspect: checkBounds,
  casts,
  validate(field, options) {
    const list = options.allowArray && isIdList(field.value) ? field.value : undefined;
    for (const value of list ? Object.values(list) : [field.value]) {
      const failure = judge(value, options);
      if (failure) return failure;
    }
    const cast = (value: unknown): number => Number(plainText(value, options));
    if (casts(options)) field.set(list ? mapList(list, cast) : cast(field.value));
  },
};

export const integer: Definition<NumberOptions> = {
  ...number,
  validate: (field, options) => number.validate(field, { ...options, integerOnly: true }),
};

function plainText(value: unknown, { locale }: NumberOptions): string {
  if (typeof value === 'string' && locale !== undefined) return fromLocalNumber(value, locale) ?? '';
  return isScalar(value) ? String(value) : '';
}

function judge(value: unknown, options: NumberOptions): Outcome {
  const { integerOnly } = options;
  const text = plainText(value, options);
  const parsed = toNumber(text);
  const pattern = integerOnly ? options.integerPattern : options.numberPattern;
  if (parsed === undefined || (integerOnly && !INTEGER.test(text)) || (pattern && !matches(pattern, String(value)))) {
    return fail(integerOnly ? 'FORM_NOT_INTEGER' : 'FORM_NOT_NUMBER');
  }
  // Beyond this limit the cast would give a different whole number from the one that was sent.
  const limit = integerOnly && casts(options) ? Number.MAX_SAFE_INTEGER : Infinity;
  const min = Math.max(options.min ?? -limit, -limit);
  const max = Math.min(options.max ?? limit, limit);
  if (parsed < min) return fail('FORM_TOO_SMALL', { min }, options.tooSmall);
  if (parsed > max) return fail('FORM_TOO_BIG', { max }, options.tooBig);
}
