import { aBoolean, aFunction, aText } from '../../option-checks.js';
import type { Untyped } from '../../untyped.js';
import { isEmpty, looselyEqual, toBoolean, withoutHiddenField } from '../values.js';
import { anything, fail, type Definition } from './definition.js';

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

export interface TrimOptions {
  /** The characters to remove; `0..9` is a range. Default: ASCII space, tab, line breaks and NUL. */
  chars?: string;
  /** Leaves an array alone. Otherwise its strings are trimmed. */
  skipOnArray?: boolean;
}

export const trim: Definition<TrimOptions> = {
  checks: { chars: aText, skipOnArray: aBoolean },
  skipOnEmpty: false,
  validate(field, { chars, skipOnArray }) {
    const set = chars?.replace(/(.)\.\.(.)/gsu, spelledOut);
    const trimOne = (value: unknown): unknown => (typeof value === 'string' ? trimmed(value, set) : value);
    field.set(Array.isArray(field.value) && !skipOnArray ? field.value.map(trimOne) : trimOne(field.value));
  },
};

function spelledOut(range: string, first: string, last: string): string {
  const start = first.codePointAt(0)!;
  const length = last.codePointAt(0)! - start + 1;
  return length > 0 ? Array.from({ length }, (_, index) => String.fromCodePoint(start + index)).join('') : range;
}

// The default is PHP's set, so that a name trimmed by a Yii app is trimmed to the same text here.
function trimmed(text: string, chars = ' \t\n\r\v\0'): string {
  const set = [...chars];
  let start = 0;
  let end = text.length;
  for (let char; start < end && (char = set.find((c) => text.startsWith(c, start)));) start += char.length;
  for (let char; start < end && (char = set.find((c) => text.endsWith(c, end)));) end -= char.length;
  return text.slice(start, end);
}

/** A function of the value. The value is whatever the request sent, unless an earlier rule has checked it. */
export type ValueFunction<M, Result> = (value: Untyped, model: M) => Result;

export interface FilterOptions<M = unknown> {
  /** Gives the new value, or a promise of it. */
  filter: ValueFunction<M, unknown>;
  skipOnArray?: boolean;
}

export const filter: Definition<FilterOptions> = {
  checks: { filter: aFunction, skipOnArray: aBoolean },
  required: ['filter'],
  skipOnEmpty: false,
  async validate(field, options) {
    const { value } = field;
    if (options.skipOnArray && Array.isArray(value)) return;
    try {
      field.set(await options.filter(value, field.model));
    } catch (error) {
      // Most filters are written for text. That a request sent something else, or nothing, is no fault of the app.
      if (typeof value === 'string' || (error as Error | undefined)?.name !== 'TypeError') throw error;
      if (value != null) return fail('FORM_INVALID');
    }
  },
};
