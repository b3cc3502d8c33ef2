import { aBoolean, must } from '../../support/option-checks.js';
import { isScalar, looselyEqual, toBoolean, withoutHiddenField, type Scalar } from '../values.js';
import { fail, type Definition } from './definition.js';

export interface BooleanOptions {
  /** Default: `1`, `true` or `on`. */
  trueValue?: Scalar;
  /** Default: `0`, `false` or `off`. */
  falseValue?: Scalar;
  /** Compares with `===`; the defaults are then the strings `'1'` and `'0'`. */
  strict?: boolean;
  /** Stores `true` or `false`, and `null` in place of empty text. */
  cast?: boolean;
}

const aScalar = must('a string, a number or a boolean', isScalar);

export const boolean: Definition<BooleanOptions> = {
  checks: { trueValue: aScalar, falseValue: aScalar, strict: aBoolean, cast: aBoolean },
  validate(field, { trueValue, falseValue, strict, cast }) {
    const read = (value: unknown): boolean | undefined => {
      // A value that was cast has to pass again when the model is validated a second time.
      if (cast && typeof value === 'boolean') return value;
      const is = (expected: Scalar | undefined, meaning: boolean): boolean => {
        if (strict) return value === (expected ?? (meaning ? '1' : '0'));
        return (
          looselyEqual(value, expected ?? Number(meaning)) || (expected === undefined && toBoolean(value) === meaning)
        );
      };
      if (is(trueValue, true)) return true;
      return is(falseValue, false) ? false : undefined;
    };
    const value = withoutHiddenField(field.value, read);
    const meaning = read(value);
    if (meaning === undefined) return fail('FORM_NOT_BOOLEAN');
    field.set(cast ? meaning : value);
  },
};
