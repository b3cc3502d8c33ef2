import type { Entry } from './entry.js';

const isName = (key: string | undefined): boolean => key !== undefined && !/^\d*$/.test(key);

/**
 * The host's entries under the names, and in the order, that the client sent. Parsers renumber `qty[42]` and merge
 * `a=&a[]=1`, so only the raw body has the shape. But the values are the host's: what a middleware or a guard has
 * changed, added or removed stays so.
 */
export function restoreNames(parsed: readonly Entry[], sent: readonly Entry[], depth = 0): Entry[] {
  const hasNamesOnly = depth === 0 || [...parsed, ...sent].every(({ path }) => isName(path[depth]));
  if (!hasNamesOnly) return withValuesOf(parsed, sent) ?? [...parsed];
  const keyOf = ({ path }: Entry): string => path[depth]!;
  const sentByKey = groupBy(sent, keyOf);
  return [...groupBy(parsed, keyOf)].flatMap(([key, own]) => restoreNames(own, sentByKey.get(key) ?? [], depth + 1));
}

/** `undefined` if the two differ by more than positions and values. */
function withValuesOf(parsed: readonly Entry[], sent: readonly Entry[]): Entry[] | undefined {
  if (parsed.length !== sent.length) return undefined;
  const namesOf = ({ path }: Entry): string => JSON.stringify(path.filter(isName));
  const parsedByNames = groupBy(parsed, namesOf);
  const changed = new Map<Entry, unknown>();
  for (const [names, own] of groupBy(sent, namesOf)) {
    const others = parsedByNames.get(names);
    if (others?.length !== own.length) return undefined;
    if (haveSameValues(own, others)) continue;
    others.sort(byPosition);
    for (const [n, entry] of own.sort(byPosition).entries()) changed.set(entry, others[n]!.value);
  }
  return sent.map((entry) => (changed.has(entry) ? { path: entry.path, value: changed.get(entry) } : entry));
}

function haveSameValues(some: readonly Entry[], others: readonly Entry[]): boolean {
  const byValue = groupBy(others, ({ value }) => value);
  return some.every(({ value }) => byValue.get(value)?.pop());
}

/** The order of a parser's lists: a plain name first, then the numbers, then what `[]` adds. */
function byPosition({ path: a }: Entry, { path: b }: Entry): number {
  const rank = (key: string | undefined): number => (key === undefined ? -1 : key === '' ? Infinity : Number(key));
  for (let depth = 0; depth < Math.max(a.length, b.length); depth++) {
    const order = rank(a[depth]) - rank(b[depth]);
    if (order) return order;
  }
  return 0;
}

function groupBy<Key>(entries: readonly Entry[], keyOf: (entry: Entry) => Key): Map<Key, Entry[]> {
  const groups = new Map<Key, Entry[]>();
  for (const entry of entries) {
    const key = keyOf(entry);
    if (groups.has(key)) groups.get(key)!.push(entry);
    else groups.set(key, [entry]);
  }
  return groups;
}
