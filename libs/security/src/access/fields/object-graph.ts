import { StreamableFile } from '@nestjs/common';
import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import { isPlainObject } from '../../support/option-checks.js';
import { fieldRulesOf } from './visible-with.decorator.js';

type Fields = Record<string, unknown>;

/** A stream, a socket or a response is sent as it is, and leads to the whole app. */
export const isData = (value: unknown): value is object =>
  typeof value === 'object' &&
  value !== null &&
  !types.isDate(value) &&
  !ArrayBuffer.isView(value) &&
  !(value instanceof StreamableFile) &&
  (!(value instanceof EventEmitter) || fieldRulesOf(value) !== undefined);

/** Copies are made from what was read and judged: a getter that is read again may give other records. */
interface Contents {
  keys: unknown[];
  values: unknown[];
}

function contentsOf(object: object): Contents {
  if (Array.isArray(object) || types.isSet(object)) return { keys: [], values: [...(object as Iterable<unknown>)] };
  if (types.isMap(object)) return { keys: [...object.keys()], values: [...object.values()] };
  if (types.isPromise(object)) return { keys: [], values: [] };
  const keys = Object.getOwnPropertyNames(object);
  const areEnumerable = Object.keys(object).length === keys.length;
  // A property that is not enumerable may be behind a getter that a serializer reads.
  const values = keys.map((key) =>
    areEnumerable || isRead(Object.getOwnPropertyDescriptor(object, key)) ? (object as Fields)[key] : undefined,
  );
  return { keys, values };
}

/** A getter that is not enumerable may load something, as that of a lazy relation does. */
const isRead = (descriptor: PropertyDescriptor | undefined): boolean => !descriptor?.get || descriptor.enumerable!;

/** For each object, what it holds and those that hold it. */
type Graph = Map<object, { contents: Contents; holders: object[] }>;

/** Every object that can be reached from the data. Cycles and depth do no harm. */
export function graphOf(data: unknown): Graph {
  const graph: Graph = new Map(isData(data) ? [[data, { contents: contentsOf(data), holders: [] }]] : []);
  for (const [object, { contents }] of graph)
    for (const child of types.isMap(object) ? [...contents.keys, ...contents.values] : contents.values)
      if (isData(child) && !graph.get(child)?.holders.push(object))
        graph.set(child, { contents: contentsOf(child), holders: [object] });
  return graph;
}

/** The keys that each object loses. */
export type Hidden = Map<object, Set<string>>;

/** Where the value of a field is. A getter keeps it under a name such as `_budget`, or in an object of all values. */
export function placesOf(record: object, field: string): [object, string][] {
  const places: [object, string][] = [[record, field]];
  if (Object.getOwnPropertyDescriptor(record, field)?.value !== undefined) return places;
  for (const key of [`_${field}`, `__${field}__`]) if (Object.hasOwn(record, key)) places.push([record, key]);
  const value = (record as Fields)[field];
  for (const child of contentsOf(record).values)
    if (isPlainObject(child) && Object.is(child[field], value)) places.push([child, field]);
  return places;
}

/**
 * Copies the objects that lose a field or hold one that is `replaced`, and those that lead to them.
 * Each copy keeps its class.
 */
export function copyWithout<T>(data: T, hidden: Hidden, graph: Graph, replaced?: ReadonlyMap<object, object>): T {
  const changed = new Set([...graph.keys()].filter((object) => hidden.has(object) || replaced?.has(object)));
  for (const object of changed) for (const holder of graph.get(object)!.holders) changed.add(holder);
  const copies = new Map<unknown, object>(
    [...changed].map((object) => [object, replaced?.get(object) ?? emptyLike(object)]),
  );
  const swap = (value: unknown): unknown => copies.get(value) ?? value;

  for (const object of changed) {
    if (replaced?.has(object)) continue;
    const copy = copies.get(object)!;
    const { contents } = graph.get(object)!;
    const [keys, values] = [contents.keys.map(swap), contents.values.map(swap)];
    if (Array.isArray(copy)) for (const value of values) copy.push(value);
    else if (types.isSet(copy)) for (const value of values) copy.add(value);
    else if (types.isMap(copy)) keys.forEach((key, index) => copy.set(key, values[index]));
    else copyFields(object, copy, hidden.get(object), { keys, values });
    guardToJson(copy, hidden.get(object), hidden);
  }
  return swap(data) as T;
}

/** A `toJSON` that is an arrow function, or is bound, still reads the original. */
function guardToJson(copy: object, own: Set<string> | undefined, hidden: Hidden): void {
  const { toJSON } = copy as Fields;
  if (typeof toJSON !== 'function' || !Object.hasOwn(copy, 'toJSON')) return;
  const value = (...args: unknown[]): unknown => {
    const json: unknown = toJSON.apply(copy, args);
    return copyWithout(json, own && isData(json) ? new Map(hidden).set(json, own) : hidden, graphOf(json));
  };
  Object.defineProperty(copy, 'toJSON', { value });
}

function emptyLike(object: object): object {
  const empty = Array.isArray(object) ? [] : types.isSet(object) ? new Set() : types.isMap(object) ? new Map() : null;
  return empty ?? (Object.create(Object.getPrototypeOf(object) as object | null) as object);
}

function copyFields(from: object, to: object, hidden: Set<string> | undefined, { keys, values }: Contents): void {
  for (const [index, key] of [...(keys as string[]), ...Object.getOwnPropertySymbols(from)].entries()) {
    const descriptor = Object.getOwnPropertyDescriptor(from, key);
    if (!descriptor || hidden?.has(key as string)) continue;
    const plain = { value: values[index], enumerable: descriptor.enumerable, writable: true, configurable: true };
    Object.defineProperty(to, key, typeof key === 'string' && isRead(descriptor) ? plain : descriptor);
  }
  // A getter of the class would still answer.
  for (const key of hidden ?? []) if (key in to) Object.defineProperty(to, key, { value: undefined, writable: true });
}
