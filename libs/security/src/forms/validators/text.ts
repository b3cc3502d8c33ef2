import { aBoolean, aText, anInteger, badOption, must } from '../../support/option-checks.js';
import { isStorableText } from '../../support/storable-text.js';
import { isScalar, matches } from '../values.js';
import { aPattern, fail, type Definition } from './definition.js';

export interface StringOptions {
  min?: number;
  max?: number;
  /** The exact length, `[min]` or `[min, max]`. Lengths count code points. */
  length?: number | readonly [min: number, max?: number];
  /** The largest size in UTF-8, such as 72 for a password that bcrypt will hash. */
  maxBytes?: number;
  /** Refuses NUL and halves of surrogate pairs, which PostgreSQL and password hashes cannot take. */
  wellFormed?: boolean;
  /** `false` accepts numbers and booleans too, and stores them as text. */
  strict?: boolean;
  tooShort?: string;
  tooLong?: string;
  notEqual?: string;
}

const isLength = (value: unknown): boolean => Number.isInteger(value) && (value as number) >= 0;

export const string: Definition<StringOptions> = {
  checks: {
    min: anInteger(0),
    max: anInteger(0),
    length: must('a whole number, [min] or [min, max]', (value) =>
      Array.isArray(value) ? [1, 2].includes(value.length) && value.every(isLength) : isLength(value),
    ),
    maxBytes: anInteger(0),
    wellFormed: aBoolean,
    strict: aBoolean,
    tooShort: aText,
    tooLong: aText,
    notEqual: aText,
  },
  inspect: checkBounds,
  validate(field, options) {
    if (options.strict === false && isScalar(field.value)) field.set(String(field.value));
    const { value } = field;
    if (typeof value !== 'string' || (options.wellFormed && !isStorableText(value))) return fail('FORM_NOT_STRING');
    const { length, maxBytes = Infinity } = options;
    const [min = options.min ?? 0, max = options.max ?? Infinity] = typeof length === 'object' ? length : [];
    const count = countCodePoints(value);
    if (count < min) return fail('FORM_TOO_SHORT', { min }, options.tooShort);
    if (count > max) return fail('FORM_TOO_LONG', { max }, options.tooLong);
    if (typeof length === 'number' && count !== length) return fail('FORM_WRONG_LENGTH', { length }, options.notEqual);
    if (Buffer.byteLength(value) > maxBytes) return fail('FORM_TOO_MANY_BYTES', { maxBytes }, options.tooLong);
  },
};

export function checkBounds({ min = -Infinity, max = Infinity }: { min?: number; max?: number }, where: string): void {
  if (min > max) throw badOption(`${where}.min`, 'must not be above max');
}

function countCodePoints(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; count++) index += text.codePointAt(index)! > 0xffff ? 2 : 1;
  return count;
}

export interface MatchOptions {
  pattern: RegExp | string;
  /** The value must not match. */
  not?: boolean;
}

export const match: Definition<MatchOptions> = {
  checks: { pattern: aPattern, not: aBoolean },
  required: ['pattern'],
  validate({ value }, { pattern, not = false }) {
    const text = value ?? '';
    const passes = (typeof text === 'string' || typeof text === 'number') && matches(pattern, String(text)) !== not;
    return passes ? undefined : fail('FORM_WRONG_FORMAT');
  },
};
