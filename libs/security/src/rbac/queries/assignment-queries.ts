import { filterForItem } from '../changes/assignment-changes.js';
import { closure } from '../decision/snapshot.js';
import { standingOf } from '../decision/standing.js';
import { NO_ROLES } from '../decision/tenant-roles.js';
import { checkFlag, checkKeys } from '../model/arguments.js';
import { type Assignment, compareAssignments, type ScopeOptions, toAssignment } from '../model/assignment.js';
import { isName, nameOf, type UserId, userKey } from '../model/identifiers.js';
import { byName, type Item, type ItemRef } from '../model/item.js';
import { holdingOn, inScope, pathOf } from '../model/scope-path.js';
import type { PolicyState } from '../state/policy-state.js';
import type { AssignmentFilter } from '../store.interface.js';
import { toTenantRole } from '../tenants/role-changes.js';
import { supportedFilter } from '../tenants/tenant-store.js';
import { itemsOfType, permissionsBelow } from './hierarchy-queries.js';
import { pageOf, type PageOptions, toPage } from './page.js';

/** Conditions that must all hold. */
export interface AssignmentQuery extends ScopeOptions {
  item?: ItemRef;
  userId?: UserId;
  /** Exactly this scope; `null` for unscoped assignments. Without it, any. */
  scope?: ScopeOptions['scope'];
  includeExpired?: boolean;
}

function toFilter(query: AssignmentQuery, within: AssignmentFilter): AssignmentFilter {
  checkKeys(query, ['item', 'userId', 'scope', 'includeExpired', 'offset', 'limit'], 'The query');
  const asked = query.scope === undefined ? {} : inScope(query.scope);
  const elsewhere =
    asked.pathStart !== undefined && asked.pathStart !== (within.tenant ?? within.pathStart ?? asked.pathStart);
  return {
    itemNames: query.item === undefined ? undefined : [nameOf(query.item)].filter(isName),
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
  return (await state.read((reader) => reader.readAssignments(supportedFilter(reader, filter), page))).map(
    toAssignment,
  );
}

export async function countAssignments(
  state: PolicyState,
  query: AssignmentQuery,
  within: AssignmentFilter = {},
): Promise<number> {
  const filter = toFilter(query, within);
  return state.read((reader) => reader.countAssignments(supportedFilter(reader, filter)));
}

export async function assignmentOf(
  state: PolicyState,
  item: ItemRef,
  userId: UserId | null,
  options: ScopeOptions,
): Promise<Assignment | null> {
  if (userId === null) return null;
  return (await activeAssignments(state, filterForItem(nameOf(item), userId, options)))[0] ?? null;
}

export async function assignmentsOf(
  state: PolicyState,
  userId: UserId | null,
  options: ScopeOptions,
): Promise<Assignment[]> {
  checkKeys(options, ['scope']);
  const onPath = options.scope === undefined ? {} : holdingOn(pathOf(options.scope));
  return userId === null ? [] : activeAssignments(state, { userIds: [userKey(userId)], ...onPath });
}

async function activeAssignments(state: PolicyState, filter: AssignmentFilter): Promise<Assignment[]> {
  const rows = await state.read((reader) =>
    reader.readAssignments(supportedFilter(reader, { ...filter, activeAt: Date.now() })),
  );
  return rows.toSorted(compareAssignments).map(toAssignment);
}

/** The assigned and default roles, the tenant's own among them. */
export async function rolesOf(state: PolicyState, userId: UserId | null, options: ScopeOptions): Promise<Item[]> {
  checkKeys(options, ['scope']);
  const { holding, path } = await standingOf(state, userId, options);
  const shared = itemsOfType([...holding.assigned, ...holding.baseline.nodes], 'role');
  if (holding.tenantRoles.length === 0) return shared;
  const { rows } = await state.tenantRoles(path[0]!);
  const own = holding.tenantRoles.flatMap(({ name }) => rows.get(name) ?? []);
  return [...shared, ...own.map(toTenantRole)].sort(byName);
}

export async function permissionsOf(state: PolicyState, userId: UserId | null, options: ScopeOptions): Promise<Item[]> {
  checkKeys(options, ['scope']);
  return permissionsBelow((await standingOf(state, userId, options)).holding.assignedItems());
}

/** The users to whom the item or, with `orAbove`, one above it is assigned, now and on the path. */
export async function holders(
  state: PolicyState,
  name: string,
  options: ScopeOptions & PageOptions,
  { orAbove }: { orAbove: boolean },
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
  const ofShared = { ...filter, itemNames: shared.filter(isName), tenantRole: false };
  return state.read(async (reader) => {
    if (own.length === 0) return reader.readUserIds(supportedFilter(reader, ofShared), page);
    const members = await reader.readUserIds({ ...filter, itemNames: own, tenantRole: true });
    const all = new Set([...members, ...(await reader.readUserIds(ofShared))]);
    return pageOf([...all].sort(), page);
  });
}
