import type { Awaitable } from '../../support/untyped.js';
import { quote, RbacError, unknownItem } from '../rbac.error.js';
import type { ChildRow, ItemRow } from '../store.interface.js';
import { compareText } from './identifiers.js';
import { checkNesting } from './item.js';

export type Direction = 'parents' | 'children';
/** The hierarchy by name, whether it is all in memory or is read as needed. */
export interface Graph {
  item(name: string): Awaitable<ItemRow | undefined>;
  linked(name: string, direction: Direction): Awaitable<ReadonlySet<string>>;
}

export const compareLinks = (a: ChildRow, b: ChildRow): number =>
  compareText(a.parent, b.parent) || compareText(a.child, b.child);

export async function existingItem(graph: Graph, name: string): Promise<ItemRow> {
  const item = await graph.item(name);
  if (!item) throw unknownItem(name);
  return item;
}

export async function linkedItems(graph: Graph, name: string, direction: Direction): Promise<ItemRow[]> {
  const items: ItemRow[] = [];
  for (const other of await graph.linked(name, direction)) {
    const item = await graph.item(other);
    if (item) items.push(item);
  }
  return items;
}

/** Throws unless the item, with its new type, can keep the links that it has under `name`. */
export async function checkNewType(graph: Graph, name: string, item: ItemRow): Promise<void> {
  for (const parent of await linkedItems(graph, name, 'parents')) checkNesting(parent, item);
  for (const child of await linkedItems(graph, name, 'children')) checkNesting(item, child);
}

/** Throws unless the link can be added. */
export async function checkNewLink(graph: Graph, parent: string, child: string): Promise<void> {
  checkNesting(await existingItem(graph, parent), await existingItem(graph, child));
  if ((await graph.linked(parent, 'children')).has(child))
    throw new RbacError('RBAC_DUPLICATE_CHILD', `${quote(parent)} already contains ${quote(child)}.`, 409);
  if (await contains(graph, child, parent)) throw cycleError(parent, child);
}

export const cycleError = (parent: string, child: string): RbacError =>
  new RbacError('RBAC_CYCLE', `${quote(parent)} cannot contain ${quote(child)}: it would contain itself.`, 409);

/** Searches from both ends, a link at a time, so that it costs no more than the smaller side, in any building order. */
async function contains(graph: Graph, upper: string, lower: string): Promise<boolean> {
  if (upper === lower) return true;
  let [side, other] = [searchFrom(upper, 'children'), searchFrom(lower, 'parents')];
  for (; ; [side, other] = [other, side]) {
    const link = side.links.next();
    if (!link.done) {
      if (other.seen.has(link.value)) return true;
      side.seen.add(link.value);
      continue;
    }
    const next = side.queue.next();
    if (next.done) return false;
    const names = graph.linked(next.value, side.direction);
    side.links = ('then' in names ? await names : names).values();
  }
}

interface Search {
  direction: Direction;
  seen: Set<string>;
  queue: Iterator<string>;
  links: Iterator<string>;
}

function searchFrom(name: string, direction: Direction): Search {
  const seen = new Set([name]);
  // A set's iterator also yields what is added later, which makes it the queue.
  return { direction, seen, queue: seen.values(), links: [].values() };
}
