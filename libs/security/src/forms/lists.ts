import { isPlainObject } from '../support/option-checks.js';

/** An array, or values by key, as `qty[42]=1&qty[17]=5` gives. */
export type List<T = unknown> = readonly T[] | Readonly<Record<string, T>>;

/** Models by position or by id. */
export type Rows<T> = List<T> | ReadonlyMap<string | number, T>;

export const rowsOf = <T>(rows: Rows<T>): [key: string, row: T][] =>
  Symbol.iterator in rows
    ? Array.from<[string | number, T], [string, T]>(rows.entries(), ([key, row]) => [String(key), row])
    : Object.entries(rows);

/** No form can send an object without keys, so that is no list. */
export const isList = (value: unknown): value is List =>
  Array.isArray(value) || (isPlainObject(value) && Object.keys(value).length > 0);

const ID = /^(-?\d+|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})$/i;

/**
 * What `allowArray` takes. Such an attribute is often put in a query as it is, where `{ gt: 0 }` would be an operator,
 * so its keys have to be ids.
 */
export const isIdList = (value: unknown): value is List =>
  Array.isArray(value) || (isList(value) && Object.keys(value).every((key) => ID.test(key)));

/** What `each` and `nested` take. A key may be a name, but not one that poses as a property or as `$ne`. */
export function passesAsList(value: unknown, allowKeys = true): value is List {
  const poses = (key: string): boolean => key.startsWith('$') || key === 'length' || key in Object.prototype;
  return Array.isArray(value) || (allowKeys && isList(value) && !Object.keys(value).some(poses));
}

/** The elements of a list; any other value is its own one element. */
export const elementsOf = (value: unknown): unknown[] => (isList(value) ? Object.values<unknown>(value) : [value]);

/** A list with the same keys. */
export function mapList<T>(list: List, change: (element: unknown, position: number) => T): T[] | Record<string, T> {
  if (Array.isArray(list)) return list.map(change);
  return Object.fromEntries(Object.entries(list).map(([key, element], position) => [key, change(element, position)]));
}

export function filterList(list: List, keeps: (element: unknown) => boolean): List {
  if (Array.isArray(list)) return (list as unknown[]).filter(keeps);
  return Object.fromEntries(Object.entries(list).filter(([, element]) => keeps(element)));
}
