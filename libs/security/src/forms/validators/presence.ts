import { aBoolean, aFunction } from '../../support/option-checks.js';
import { isEmpty, looselyEqual, toBoolean, withoutHiddenField } from '../values.js';
import { anything, fail, type Definition } from './definition.js';
import { trimmed } from './trim.js';

export interface RequiredOptions {
  /** The one value that passes, such as `true` for a box that has to be ticked. */
  requiredValue?: unknown;
  /** Only `undefined` and `null` are missing, and `requiredValue` is compared with `===`. */
  strict?: boolean;
}

export const required: Definition<RequiredOptions & { isEmpty?: (value: unknown) => boolean }> = {
  checks: { requiredValue: anything, strict: aBoolean, isEmpty: aFunction },
  skipOnEmpty: false,
  validate(field, { requiredValue, strict, isEmpty: isMissing = isEmpty }) {
    if (requiredValue == null) {
      const value = typeof field.value === 'string' ? trimmed(field.value) : field.value;
      return (strict ? value == null : isMissing(value)) ? fail('FORM_REQUIRED') : undefined;
    }
    const isBox = !strict && toBoolean(requiredValue) === true;
    if (isBox) field.set(withoutHiddenField(field.value));
    const passes = strict ? field.value === requiredValue : looselyEqual(field.value, isBox || requiredValue);
    return passes ? undefined : fail('FORM_REQUIRED_VALUE', { requiredValue });
  },
};

export const safe: Definition<Record<never, never>> = { checks: {}, validate: () => undefined };

export interface DefaultOptions<M = unknown> {
  /** The value, or a function that gives it. Default `null`. */
  value?: ((model: M, attribute: string) => unknown) | string | number | bigint | boolean | object | null;
}

export const defaultValue: Definition<DefaultOptions & { isEmpty?: (value: unknown) => boolean }> = {
  checks: { value: anything, isEmpty: aFunction },
  skipOnEmpty: false,
  async validate(field, { value = null, isEmpty: isMissing = isEmpty }) {
    if (!isMissing(field.value)) return;
    field.set(
      typeof value === 'function'
        ? await (value as (...args: unknown[]) => unknown)(field.model, field.attribute)
        : value,
    );
  },
};
