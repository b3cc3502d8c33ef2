import { aBoolean, aText } from '../../support/option-checks.js';
import { isList, mapList } from '../lists.js';
import type { Definition } from './definition.js';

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
    field.set(isList(field.value) && !skipOnArray ? mapList(field.value, trimOne) : trimOne(field.value));
  },
};

function spelledOut(range: string, first: string, last: string): string {
  const start = first.codePointAt(0)!;
  const length = last.codePointAt(0)! - start + 1;
  return length > 0 ? Array.from({ length }, (_, index) => String.fromCodePoint(start + index)).join('') : range;
}

// The default is PHP's set, so that a name trimmed by a Yii app is trimmed to the same text here.
export function trimmed(text: string, chars: string = ' \t\n\r\v\0'): string {
  const set = [...chars];
  let start = 0;
  let end = text.length;
  for (let char; start < end && (char = set.find((c) => text.startsWith(c, start)));) start += char.length;
  for (let char; start < end && (char = set.find((c) => text.endsWith(c, end)));) end -= char.length;
  return text.slice(start, end);
}
