export type Scalar = string | number | bigint | boolean;

export const isScalar = (value: unknown): value is Scalar =>
  ['string', 'number', 'bigint', 'boolean'].includes(typeof value);

export const isEmpty = (value: unknown): boolean =>
  value == null || value === '' || (Array.isArray(value) && value.length === 0);

// No two branches can match the same text, which keeps the time linear.
export const NUMBER = /^[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?$/;
export const INTEGER = /^[-+]?\d+$/;

/** The finite number that a value is or spells. */
export function toNumber(value: unknown): number | undefined {
  if (!isScalar(value) || !NUMBER.test(String(value))) return undefined;
  return Number.isFinite(Number(value)) ? Number(value) : undefined;
}

const TICKED: readonly unknown[] = [true, 'true', 1, '1', 'on'];
const UNTICKED: readonly unknown[] = [false, 'false', 0, '0', 'off'];

export function toBoolean(value: unknown): boolean | undefined {
  if (TICKED.includes(value)) return true;
  return UNTICKED.includes(value) ? false : undefined;
}

/** A ticked box with a hidden field before it arrives as two values, of which the second counts. */
export function withoutHiddenField(value: unknown, read: typeof toBoolean = toBoolean): unknown {
  if (!Array.isArray(value) || value.length !== 2) return value;
  const [hidden, box] = value as unknown[];
  return (hidden === '' || read(hidden) === false) && read(box) === true ? box : value;
}

// What PHP takes for a number in a comparison: wider than NUMBER, by white space around it and a point at its end.
const COMPARABLE = /^[ \t-\r]*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)[ \t-\r]*$/;

/** `a - b`, exact in its sign for whole numbers of any size; NaN unless both are or spell finite numbers. */
export function difference(a: Scalar, b: Scalar): number {
  const [x, y] = [a, b].map((value) => COMPARABLE.exec(String(value))?.[1] ?? 'NaN') as [string, string];
  if (!Number.isFinite(Number(x)) || !Number.isFinite(Number(y))) return NaN;
  return INTEGER.test(x) && INTEGER.test(y) ? Number(BigInt(x) - BigInt(y)) : Number(x) - Number(y);
}

/** Equality across the types that a form turns into text. As in Yii, two spellings of one number are equal. */
export function looselyEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (a instanceof Date && b instanceof Date) return a.getTime() === b.getTime();
  if (!isScalar(a) || !isScalar(b)) return false;
  if (typeof a === 'boolean' || typeof b === 'boolean') return toBoolean(a) === toBoolean(b);
  return difference(a, b) === 0;
}

export function toList<T>(value: T | readonly T[] | undefined): readonly T[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? (value as T[]) : [value as T];
}

/** Unlike `test`, `search` neither reads nor moves the `lastIndex` of a global or sticky expression. */
export const matches = (pattern: RegExp | string, text: string): boolean => text.search(pattern) !== -1;
