import { unixNow } from '../../support/unix-now.js';
import { checkKeys } from '../model/arguments.js';
import {
  type Assignment,
  type AssignOptions,
  bindingOf,
  expiryTime,
  isActive,
  type ScopeOptions,
  toAssignment,
} from '../model/assignment.js';
import type { Graph } from '../model/graph.js';
import { checkName, isName, userKey } from '../model/identifiers.js';
import { distinctPath, inScope, type Path, resemblesTenant, tenantOf } from '../model/scope-path.js';
import { quote, RbacError, unknownItem } from '../rbac.error.js';
import type { AssignmentFilter, AssignmentKey, AssignmentRow } from '../store.interface.js';
import type { TenantBinding } from '../tenant-store.interface.js';
import { requireTenants } from '../tenants/tenant-store.js';
import { assignmentChanges, type Draft } from './draft.js';

/** Matches this assignment and no other. */
export const filterForKey = (key: AssignmentKey): AssignmentFilter => ({
  itemNames: [key.itemName],
  userIds: [key.userId],
  scopes: [key.scope],
  ...(key.scope !== null && { tenant: tenantOf(key)!, tenantRole: key.tenantRole ?? false }),
});

export function filterForItem(itemName: string, userId: unknown, options: ScopeOptions): AssignmentFilter {
  checkKeys(options, ['scope']);
  return { itemNames: [itemName].filter(isName), userIds: [userKey(userId)], ...inScope(options.scope) };
}

export function filterForUser(userId: unknown, options: ScopeOptions): AssignmentFilter {
  checkKeys(options, ['scope']);
  return { userIds: [userKey(userId)], ...(options.scope !== undefined && inScope(options.scope)) };
}

export interface NewAssignment {
  row: AssignmentRow;
  path: Path;
}

export function newAssignment(itemName: unknown, userId: unknown, options: AssignOptions): NewAssignment {
  checkKeys(options, ['scope', 'expiresAt']);
  const key = { itemName: checkName(itemName), userId: userKey(userId) };
  const path = distinctPath(options.scope);
  const row = { ...key, scope: path.at(-1) ?? null, expiresAt: expiryTime(options.expiresAt), createdAt: unixNow() };
  return { row, path };
}

export function duplicateAssignment({ itemName, userId, scope }: AssignmentKey, problem: string): RbacError {
  const where = scope === null ? '' : ` in the scope ${quote(scope)}`;
  const message = `The assignment of ${quote(itemName)} to the user ${quote(userId)}${where} ${problem}.`;
  return new RbacError('RBAC_DUPLICATE_ASSIGNMENT', message, 409);
}

/** A shared item that was made later can have the name of a tenant's role. `ownFirst` says which of them is meant. */
export async function resolveName(
  draft: Draft,
  graph: Graph,
  name: string,
  tenant: string | undefined,
  ownFirst: boolean,
): Promise<'shared' | 'own' | undefined> {
  const shared = (await graph.item(name)) && 'shared';
  if (tenant === undefined || (shared && !ownFirst)) return shared;
  return (await draft.rolesOf(tenant)).rows.has(name) ? 'own' : shared;
}

/** A shared item in the tenant's own scope needs no binding, and so no more than the fifth table. */
export const bindingAt = (path: Path, tenantRole: boolean, confined: boolean | undefined): TenantBinding =>
  tenantRole || path.length > 1 ? bindingOf({ tenant: path[0], tenantRole, confined }) : {};

const LOOKS_LIKE_TENANT =
  'A path has a scope that could also be the id of a tenant, whose users would then have their access there. ' +
  'Give each kind of scope a prefix of its own, as in ["acme", "project:9"].';

export async function assign(draft: Draft, wanted: NewAssignment, ownFirst: boolean): Promise<Assignment> {
  const { path } = wanted;
  const kind = await resolveName(draft, draft.graph, wanted.row.itemName, path[0], ownFirst);
  if (kind === undefined) throw unknownItem(wanted.row.itemName);
  const row = { ...wanted.row, ...bindingAt(path, kind === 'own', draft.actor?.delegated) };
  if (row.tenant !== undefined) await requireTenants(draft.reader);
  if (path.some((scope) => resemblesTenant(scope, path))) draft.host.warn(LOOKS_LIKE_TENANT);
  await draft.approve(assignmentChanges('assigned', [row]), path, async () => {
    const existing = await draft.readAssignments(filterForKey(row));
    if (existing.some((other) => isActive(other, Date.now()))) throw duplicateAssignment(row, 'already exists');
    await draft.deleteAssignments(filterForKey(row), existing);
    await draft.insertAssignments([row]);
  });
  return toAssignment(row);
}

export async function revoke(draft: Draft, filter: AssignmentFilter, path: Path): Promise<boolean> {
  const rows = await draft.readAssignments(filter);
  await draft.approve(assignmentChanges('revoked', rows), path, () => draft.deleteAssignments(filter, rows));
  return rows.length > 0;
}
