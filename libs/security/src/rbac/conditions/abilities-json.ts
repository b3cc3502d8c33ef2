import { isDate, isPlain } from './grammar.js';

/** `true`; or the condition under which the item is granted, and the wider one under which only the server can tell. */
export type Ability = true | { yes: unknown; maybe?: unknown };

/** What `user.abilities()` gives. Pass it to `createAbilities` as it is: its contents are not for reading. */
export interface AbilitiesJson<Name extends string = string> {
  version: 1;
  abilities: { [Item in Name]?: Ability };
}

const mapParts = (part: unknown, map: (inner: unknown) => unknown): unknown =>
  Array.isArray(part)
    ? part.map(map)
    : isPlain(part)
      ? Object.fromEntries(Object.entries(part).map(([key, inner]) => [key, map(inner)]))
      : part;

/** JSON has neither dates nor big integers. */
export function toJson(part: unknown): unknown {
  if (typeof part === 'bigint') return { $bigint: `${part}` };
  return isDate(part) ? { $date: part.getTime() } : mapParts(part, toJson);
}

export function fromJson(part: unknown): unknown {
  const { $bigint, $date } = (part ?? {}) as { $bigint?: string; $date?: number };
  return $bigint ? BigInt($bigint) : $date === undefined ? mapParts(part, fromJson) : new Date($date);
}
