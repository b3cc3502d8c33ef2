import { invalid } from './condition.error.js';
import type { Value } from './condition.js';
import { isDate } from './grammar.js';

/** As databases and `String()` write numbers: `07` is other text than `7`, as it is another user. */
export const isNumeral = (text: string): boolean => /^(?!-0(\.0+)?$)-?(0|[1-9]\d*)(\.\d+)?$/.test(text);

/** The most that MariaDB's decimals have. */
export const MAX_DECIMALS = 38;

export function equals(actual: unknown, value: Value, field: string): boolean {
  if (typeof value === 'string') {
    if (typeof actual === 'string') return actual === value;
    if (typeof actual === 'bigint' || Number.isSafeInteger(actual)) return `${actual as number}` === value;
    return compare(actual, value, field) === 0 && (typeof actual !== 'number' || `${actual}` === value);
  }
  if (typeof value === 'boolean' && typeof actual === 'boolean') return actual === value;
  if (compare(actual, value, field) !== 0) return false;
  // A query on a text column looks for a number with only so many.
  if (typeof actual === 'string' && (actual.split('.')[1]?.length ?? 0) > MAX_DECIMALS)
    throw invalid(`cannot judge "${field}", which has more than ${MAX_DECIMALS} decimals`);
  return true;
}

/** Negative if the record's value comes first; `NaN` if the two have no order, like a number and a word. */
export function compare(actual: unknown, value: Value, field: string): number {
  if (typeof actual === 'number' && typeof value === 'number') return actual - value;
  if (isDate(value)) {
    // JSON has no dates, so a browser's records have them as text.
    const time = isDate(actual) ? actual.getTime() : typeof actual === 'string' ? Date.parse(actual) : NaN;
    if (!isNaN(time)) return time - value.getTime();
  } else if (isDate(actual)) {
    // Only in this spelling is the order of text that of time.
    if (typeof value === 'string' && /^.{10}T.{12}Z$/.test(value)) return compareText(actual.toISOString(), value);
  } else if (typeof value !== 'boolean') {
    const text = textOf(actual);
    if (text !== undefined) {
      if (typeof value === 'string' && !isNumeral(value))
        return typeof actual === 'string' ? compareText(text, value) : NaN;
      if (typeof actual !== 'number') return isNumeral(text) ? compareNumerals(text, `${value}`) : NaN;
      if (actual !== Number(value) || Math.abs(actual) < 2 ** 53) return actual - Number(value);
      throw invalid(`cannot judge "${field}", which was rounded when it was loaded. Load it as text or a bigint`);
    }
  }
  throw invalid(`cannot compare "${field}" in this way with a value of this type`);
}

function textOf(actual: unknown): string | undefined {
  if (typeof actual === 'string' || typeof actual === 'number' || typeof actual === 'bigint') return `${actual}`;
  // Prisma loads decimals as objects.
  const decimal = actual as { toFixed?: () => string };
  return typeof decimal.toFixed === 'function' ? decimal.toFixed() : undefined;
}

/** By code point, which is the order of the bytes in a database. */
function compareText(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a[index] === b[index]) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

/** Exact, also where the two are one floating-point number. */
function compareNumerals(a: string, b: string): number {
  const difference = Number(a) - Number(b);
  if (difference !== 0 || a === b || !isNumeral(b)) return difference;
  const scaled = (numeral: string): bigint => {
    const [whole, fraction = ''] = numeral.split('.');
    return BigInt(whole! + fraction.padEnd(a.length + b.length, '0'));
  };
  return Number(scaled(a) - scaled(b));
}
