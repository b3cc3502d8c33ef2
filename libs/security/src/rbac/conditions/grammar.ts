// The browser runs this file, compare.ts and matches.ts, so they import nothing of Node or Nest.
import { invalid } from './condition.error.js';
import type { Value } from './condition.js';

export type Parts = Record<string, unknown>;

/** A promise or a find operator has no keys to speak of, and must not pass for the condition that always holds. */
export function isPlain(value: unknown): value is Parts {
  if (typeof value !== 'object' || value === null) return false;
  // Reading a prototype is a sixth of a check's time. Iterators have this constructor too, and a tag.
  if (value.constructor === Object) return !(Symbol.toStringTag in value);
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Also true of a date from another realm. */
export const isDate = (value: unknown): value is Date =>
  typeof value === 'object' && typeof (value as Partial<Date> | null)?.getTime === 'function';

export const isLogic = (key: string): boolean => key === 'AND' || key === 'OR' || key === 'NOT';

export function partsOf(condition: unknown): Parts {
  if (isPlain(condition)) return condition;
  throw invalid('has a part that is not true, false or a plain object');
}

export function checkValue(value: unknown, field: string): Value {
  if (typeof value === 'string' || typeof value === 'boolean' || typeof value === 'bigint') return value;
  if (Number.isFinite(isDate(value) ? value.getTime() : value)) return value as Value;
  const kind = typeof value === 'object' ? 'an object' : typeof value === 'number' ? value : typeof value;
  throw invalid(`compares "${field}" with ${kind}. Give text, a number, a boolean, a date or null`);
}

export function checkList(list: unknown, field: string): readonly unknown[] {
  if (Array.isArray(list)) return list;
  throw invalid(`needs a list for "in" or "notIn" on "${field}"`);
}

export const badOperator = (operator: string, field: string): Error =>
  invalid(`has ${operator ? `the unknown operator "${operator.slice(0, 40)}"` : 'no operator'} on "${field}"`);
