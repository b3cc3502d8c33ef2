import { StreamableFile } from '@nestjs/common';
import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import { fieldRulesOf } from './visible-with.decorator.js';

type Fields = Record<string, unknown>;

/** A stream, a socket or a response is sent as it is, and leads to the whole app. */
const isData = (value: unknown): value is object =>
  typeof value === 'object' &&
  value !== null &&
  !types.isDate(value) &&
  !ArrayBuffer.isView(value) &&
  !(value instanceof StreamableFile) &&
  (!(value instanceof EventEmitter) || fieldRulesOf(value) !== undefined);

/** A property that is not enumerable may be behind a getter that a serializer reads. */
function childrenOf(object: object): Iterable<unknown> {
  if (Array.isArray(object) || types.isSet(object)) return object as Iterable<unknown>;
  if (types.isMap(object)) return [...object].flat();
  const names = Object.getOwnPropertyNames(object);
  const values: unknown[] = Object.values(object);
  if (values.length === names.length) return values;
  return names.map((key): unknown => {
    const descriptor = Object.getOwnPropertyDescriptor(object, key)!;
    return descriptor.get && descriptor.enumerable ? (object as Fields)[key] : descriptor.value;
  });
}

/** Every object that can be reached from the data, with those that refer to it. Cycles and depth do no harm. */
export function holdersIn(data: unknown): Map<object, object[]> {
  const holders = new Map<object, object[]>(isData(data) ? [[data, []]] : []);
  for (const object of holders.keys())
    for (const child of childrenOf(object))
      if (isData(child) && !holders.get(child)?.push(object)) holders.set(child, [object]);
  return holders;
}

/** Copies the objects that lose a field and those that lead to them. Each copy keeps its class. */
export function copyWithout<T>(data: T, hidden: Map<object, Set<string>>, holders: Map<object, object[]>): T {
  const changed = new Set(hidden.keys());
  for (const object of changed) for (const holder of holders.get(object)!) changed.add(holder);
  const copies = new Map<unknown, object>([...changed].map((object) => [object, emptyLike(object)]));
  const swap = (value: unknown): unknown => copies.get(value) ?? value;

  for (const object of changed) {
    const copy = copies.get(object)!;
    if (Array.isArray(copy)) for (const value of object as unknown[]) copy.push(swap(value));
    else if (types.isSet(copy)) for (const value of object as Set<unknown>) copy.add(swap(value));
    else if (types.isMap(copy)) for (const [key, value] of object as typeof copy) copy.set(swap(key), swap(value));
    else copyFields(object, copy, hidden.get(object), swap);
  }
  return swap(data) as T;
}

function emptyLike(object: object): object {
  const empty = Array.isArray(object) ? [] : types.isSet(object) ? new Set() : types.isMap(object) ? new Map() : null;
  return empty ?? (Object.create(Object.getPrototypeOf(object) as object | null) as object);
}

function copyFields(
  from: object,
  to: object,
  hidden: Set<string> | undefined,
  swap: (value: unknown) => unknown,
): void {
  for (const key of Reflect.ownKeys(from)) {
    if (hidden?.has(key as string)) continue;
    const descriptor = Object.getOwnPropertyDescriptor(from, key)!;
    const { enumerable } = descriptor;
    const isRead = !descriptor.get || enumerable;
    const value = isRead ? swap((from as Fields)[key as string]) : undefined;
    Object.defineProperty(to, key, isRead ? { value, enumerable, writable: true, configurable: true } : descriptor);
  }
  // A getter of the class would still answer.
  for (const key of hidden ?? []) if (key in to) Object.defineProperty(to, key, { value: undefined });
}
