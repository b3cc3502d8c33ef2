import { isPlainObject } from '../support/option-checks.js';

/** An array, or values by key, as `qty[42]=1&qty[17]=5` gives. */
export type List<T = unknown> = readonly T[] | Readonly<Record<string, T>>;

/** No form can send an object without keys, so that is no list. */
export const isList = (value: unknown): value is List =>
  Array.isArray(value) || (isPlainObject(value) && Object.keys(value).length > 0);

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
