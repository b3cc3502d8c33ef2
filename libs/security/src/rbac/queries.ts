import { closure, type ItemNode, type Snapshot } from './decision/snapshot.js';
import { badArgument, checkFlag, checkKeys } from './model/arguments.js';
import { type Assignment, compareAssignments, type ScopeOptions, toAssignment } from './model/assignment.js';
import { checkNewLink, compareLinks, type Graph } from './model/graph.js';
import { isIdentifier, nameOf, scopeKey, scopesHoldingIn, type UserId, userKey } from './model/identifiers.js';
import { type Item, type ItemRef, listItems } from './model/item.js';
import { RbacError, unknownItem } from './rbac.error.js';
import type { PolicyState } from './state/policy-state.js';
import type { AssignmentFilter, ChildRow, PageRange } from './store.interface.js';

export interface PageOptions {
  offset?: number;
  /** Without it, there is no limit. */
  limit?: number;
}

/** Conditions that must all hold. */
export interface AssignmentQuery extends ScopeOptions {
  item?: ItemRef;
  userId?: UserId;
  /** Exactly this scope; `null` for unscoped assignments. Without it, any. */
  scope?: ScopeOptions['scope'];
  includeExpired?: boolean;
}

const MAX_ROWS = 2 ** 31 - 1;

export function toPage(options: PageOptions): PageRange {
  const { offset = 0, limit = MAX_ROWS } = options;
  for (const value of [offset, limit])
    if (!Number.isInteger(value) || value < 0 || value > MAX_ROWS)
      throw badArgument('offset and limit must be whole numbers from 0 to 2^31 - 1.');
  return { offset, limit };
}

export function toFilter(query: AssignmentQuery): AssignmentFilter {
  checkKeys(query, ['item', 'userId', 'scope', 'includeExpired', 'offset', 'limit'], 'The query');
  return {
    itemNames: query.item === undefined ? undefined : [nameOf(query.item)].filter(isIdentifier),
    userIds: query.userId === undefined ? undefined : [userKey(query.userId)],
    scopes: query.scope === undefined ? undefined : [scopeKey(query.scope)],
    activeAt: checkFlag(query.includeExpired, 'includeExpired') ? undefined : Date.now(),
  };
}

export function scopeIn(options: ScopeOptions): string | null {
  checkKeys(options, ['scope']);
  return scopeKey(options.scope);
}

export const itemsOfType = (nodes: readonly ItemNode[], type: Item['type']): Item[] =>
  listItems([...new Set(nodes)].map((node) => node.item).filter((item) => item.type === type));

export function childRoles(snapshot: Snapshot, name: string): Item[] {
  const node = snapshot.node(name);
  if (!node) throw unknownItem(name);
  return itemsOfType(closure([node], 'children'), 'role');
}

export const permissionsBelow = (nodes: readonly ItemNode[]): Item[] =>
  itemsOfType(closure(nodes, 'children'), 'permission');

export const allLinks = ({ nodes }: Snapshot): ChildRow[] =>
  nodes
    .flatMap((node) => node.children.map((child) => ({ parent: node.item.name, child: child.item.name })))
    .sort(compareLinks);

export async function canAddChild(graph: Graph, parent: string, child: string): Promise<boolean> {
  try {
    await checkNewLink(graph, parent, child);
    return true;
  } catch (error) {
    if (error instanceof RbacError && error.statusCode < 500) return false;
    throw error;
  }
}

export async function activeAssignments(state: PolicyState, filter: AssignmentFilter): Promise<Assignment[]> {
  const rows = await state.read((reader) => reader.readAssignments({ ...filter, activeAt: Date.now() }));
  return rows.toSorted(compareAssignments).map(toAssignment);
}

/** The users to whom one of the items is assigned, now and in the scope. */
export function holders(state: PolicyState, names: string[], options: ScopeOptions & PageOptions): Promise<string[]> {
  checkKeys(options, ['scope', 'offset', 'limit']);
  const page = toPage(options);
  const filter = {
    itemNames: names.filter(isIdentifier),
    scopes: scopesHoldingIn(options.scope),
    activeAt: Date.now(),
  };
  return state.read((reader) => reader.readUserIds(filter, page));
}
