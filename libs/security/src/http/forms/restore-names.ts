import { append } from '../../support/append.js';
import type { Entry } from './entry.js';

const isName = (key: string | undefined): boolean => key !== undefined && !/^\d*$/.test(key);
const isNumber = (key: string | undefined): boolean => key !== undefined && /^(0|[1-9]\d*)$/.test(key);

/**
 * The host's entries under the names, and in the order, that the client sent. Parsers renumber `qty[42]` and merge
 * `a=&a[]=1`, so only the raw body has the shape. But the values are the host's: what a middleware or a guard has
 * changed, added or removed stays so.
 */
export function restoreNames(parsed: readonly Entry[], sent: readonly Entry[], depth = 0): Entry[] {
  if (isReadAlike(sent, depth)) return [...parsed];
  const keyOf = ({ path }: Entry): string => path[depth]!;
  const allKeys = (test: typeof isName): boolean => [...parsed, ...sent].every(({ path }) => test(path[depth]));
  const [parsedByKey, sentByKey] = [groupBy(parsed, keyOf), groupBy(sent, keyOf)];
  const restoreEach = (sentKeyOf: (key: string) => string): Entry[] =>
    [...parsedByKey].flatMap(([key, own]) => {
      const sentKey = sentKeyOf(key);
      const moved =
        sentKey === key ? own : own.map(({ path, value }) => ({ path: withKey(path, depth, sentKey), value }));
      return restoreNames(moved, sentByKey.get(sentKey) ?? [], depth + 1);
    });
  if (depth === 0 || allKeys(isName)) return restoreEach((key) => key);
  if (!allKeys(isNumber) || [...sentByKey.values()].some((row) => isMixed(row, depth + 1))) {
    return withValuesOf(parsed, sent) ?? [...parsed];
  }
  // A parser that renumbers rows leaves no gap, and keeps their order.
  if ([...parsedByKey.keys()].some((key) => Number(key) >= parsedByKey.size)) return restoreEach((key) => key);
  if (parsedByKey.size !== sentByKey.size) return withValuesOf(parsed, sent) ?? [...parsed];
  const ids = [...sentByKey.keys()].sort((a, b) => Number(a) - Number(b));
  return restoreEach((position) => ids[Number(position)]!);
}

/** No parser gets a single value or a plain `[]` list wrong, so any difference is the app's doing. */
function isReadAlike(sent: readonly Entry[], depth: number): boolean {
  if (sent.length === 1 && sent[0]!.path.length === depth) return true;
  return sent.every(({ path }) => path.length === depth + 1 && path[depth] === '');
}

/** Parsers make further rows of a value that shares its key, and multer does not unfold a name such as `a[1][][b]`. */
const isMixed = (row: readonly Entry[], length: number): boolean =>
  row.some(({ path }) => (row.length > 1 && path.length === length) || path.slice(length, -1).includes(''));

const withKey = (path: readonly string[], depth: number, key: string): string[] =>
  path.map((own, at) => (at === depth ? key : own));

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
  for (const entry of entries) append(groups, keyOf(entry), entry);
  return groups;
}
