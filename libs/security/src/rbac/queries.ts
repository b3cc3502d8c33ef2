import { closure, type ItemNode, type Snapshot } from './decision/snapshot.js';
import type { Standing } from './decision/standing.js';
import { NO_ROLES } from './decision/tenant-roles.js';
import { badArgument, checkFlag, checkKeys } from './model/arguments.js';
import { type Assignment, compareAssignments, type ScopeOptions, toAssignment } from './model/assignment.js';
import { checkNewLink, compareLinks, type Graph } from './model/graph.js';
import { isIdentifier, nameOf, type UserId, userKey } from './model/identifiers.js';
import { byName, type Item, type ItemRef, listItems } from './model/item.js';
import { holdingOn, inScope, type Path, pathOf } from './model/scope-path.js';
import { RbacError, unknownItem } from './rbac.error.js';
import type { PolicyState } from './state/policy-state.js';
import type { AssignmentFilter, ChildRow, PageRange } from './store.interface.js';
import { toTenantRole } from './tenants/role-changes.js';
import { filterFor } from './tenants/tenant-store.js';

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

function toFilter(query: AssignmentQuery, within: AssignmentFilter): AssignmentFilter {
  checkKeys(query, ['item', 'userId', 'scope', 'includeExpired', 'offset', 'limit'], 'The query');
  const asked = query.scope === undefined ? {} : inScope(query.scope);
  const elsewhere =
    asked.pathStart !== undefined && asked.pathStart !== (within.tenant ?? within.pathStart ?? asked.pathStart);
  return {
    itemNames: query.item === undefined ? undefined : [nameOf(query.item)].filter(isIdentifier),
    userIds: query.userId === undefined ? undefined : [userKey(query.userId)],
    activeAt: checkFlag(query.includeExpired, 'includeExpired') ? undefined : Date.now(),
    ...asked,
    ...within,
    scopes: elsewhere ? [] : (asked.scopes?.filter((scope) => within.scopes?.includes(scope) ?? true) ?? within.scopes),
  };
}

/** The conditions in `within` hold whatever the query says. */
export async function findAssignments(
  state: PolicyState,
  query: AssignmentQuery & PageOptions,
  within: AssignmentFilter = {},
): Promise<Assignment[]> {
  const [filter, page] = [toFilter(query, within), toPage(query)];
  return (await state.read((reader) => reader.readAssignments(filterFor(reader, filter), page))).map(toAssignment);
}

export async function countAssignments(
  state: PolicyState,
  query: AssignmentQuery,
  within: AssignmentFilter = {},
): Promise<number> {
  const filter = toFilter(query, within);
  return state.read((reader) => reader.countAssignments(filterFor(reader, filter)));
}

export function pathIn(options: ScopeOptions): Path {
  checkKeys(options, ['scope']);
  return pathOf(options.scope);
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
  const rows = await state.read((reader) =>
    reader.readAssignments(filterFor(reader, { ...filter, activeAt: Date.now() })),
  );
  return rows.toSorted(compareAssignments).map(toAssignment);
}

/** The assigned and default roles, the tenant's own among them. */
export async function rolesHeld(state: PolicyState, { holding, path }: Standing): Promise<Item[]> {
  const shared = itemsOfType([...holding.assigned, ...holding.baseline.nodes], 'role');
  if (holding.tenantRoles.length === 0) return shared;
  const { rows } = await state.tenantRoles(path[0]!);
  const own = holding.tenantRoles.flatMap(({ name }) => rows.get(name) ?? []);
  return [...shared, ...own.map(toTenantRole)].sort(byName);
}

/** The users to whom the item or, with `orAbove`, one above it is assigned, now and on the path. */
export async function holders(
  state: PolicyState,
  name: string,
  options: ScopeOptions & PageOptions,
  orAbove: boolean,
): Promise<string[]> {
  checkKeys(options, ['scope', 'offset', 'limit']);
  const [page, path] = [toPage(options), pathOf(options.scope)];
  const node = orAbove || path.length > 0 ? (await state.snapshot()).node(name) : undefined;
  const shared = orAbove ? closure(node ? [node] : [], 'parents').map(({ item }) => item.name) : [name];
  const roles = path.length > 0 ? await state.tenantRoles(path[0]!) : NO_ROLES;
  const direct = [...roles.rows.values()].filter((role) =>
    node ? orAbove && role.children.some((child) => shared.includes(child)) : role.name === name,
  );
  const own = [...new Set(direct.flatMap((role) => (orAbove ? roles.above(role.name) : role.name)))];

  const filter = { ...holdingOn(path), activeAt: Date.now() };
  const ofShared = { ...filter, itemNames: shared.filter(isIdentifier), tenantRole: false };
  return state.read(async (reader) => {
    if (own.length === 0) return reader.readUserIds(filterFor(reader, ofShared), page);
    const members = await reader.readUserIds({ ...filter, itemNames: own, tenantRole: true });
    const all = new Set([...members, ...(await reader.readUserIds(ofShared))]);
    return [...all].sort().slice(page.offset, page.offset + page.limit);
  });
}
