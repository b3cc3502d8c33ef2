import { append } from '../../support/append.js';
import { accessTo } from '../decision/held-permissions.js';
import { NO_BASELINE } from '../decision/limit.js';
import { groupByTenant } from '../decision/tenant-roles.js';
import { checkKeys } from '../model/arguments.js';
import { namesAssigned } from '../model/assignment.js';
import { compareText, type Scope, scopeKey, type UserId, userKey } from '../model/identifiers.js';
import { homeOf, tenantOf } from '../model/scope-path.js';
import { pageOf, type PageOptions, toPage } from '../queries/page.js';
import type { PolicyState } from '../state/policy-state.js';
import type { AssignmentRow } from '../store.interface.js';
import { Holding } from '../decision/holding.js';
import { readTenantRoles } from './tenant-store.js';

/** A scope whose own assignments give a user an item. */
export interface HeldScope {
  /** `null` stands for every scope: the user has the item without one. */
  scope: string | null;
  /** The first entry of the path that it was assigned on. */
  tenant: string | null;
  /** `false` when it is granted there only on a condition. */
  always: boolean;
}

export interface HeldScopeQuery extends PageOptions {
  /** Only this tenant's scopes. */
  tenant?: Scope;
}

/** By tenant and scope. No rule is run. */
export async function scopesWith(
  state: PolicyState,
  userId: UserId,
  name: string,
  query: HeldScopeQuery,
): Promise<HeldScope[]> {
  checkKeys(query, ['tenant', 'offset', 'limit'], 'The query');
  const [{ offset, limit }, only] = [toPage(query), scopeKey(query.tenant)];
  const filter = { userIds: [userKey(userId)], activeAt: Date.now() };
  const snapshot = await state.snapshot();
  const { rows, roles } = await state.read(async (reader) => {
    const all = await reader.readAssignments(filter);
    const rows = all.filter((row) => only === null || row.scope === null || tenantOf(row) === only);
    const tenants = [...new Set(rows.flatMap((row) => (row.tenantRole ? row.tenant! : [])))];
    return { rows, roles: groupByTenant(tenants, await readTenantRoles(reader, { tenants })) };
  });

  const places = new Map<string, AssignmentRow[]>([['', []]]);
  for (const row of rows) append(places, homeOf(row).join('\0'), row);
  const found: HeldScope[] = [];
  for (const [key, here] of [...places].sort(([a], [b]) => compareText(a, b))) {
    if (found.length >= offset + limit) break;
    const [tenant, scope] = here[0] ? [tenantOf(here[0]), here[0].scope] : [null, null];
    const own = roles.get(tenant ?? '')?.held(namesAssigned(here, 'own'), snapshot);
    const holding = new Holding(
      snapshot,
      snapshot.nodesOf(namesAssigned(here, 'shared')),
      key ? NO_BASELINE : snapshot.signedIn,
      own,
    );
    const access = accessTo({ holding, limit: undefined }, name);
    if (access !== 'never') found.push({ scope, tenant, always: access === 'always' });
  }
  return found.slice(offset);
}

export async function listTenants(state: PolicyState, options: PageOptions): Promise<string[]> {
  checkKeys(options, ['offset', 'limit']);
  const page = toPage(options);
  return state.read(async (reader) => {
    if (reader.tenants) return reader.tenants.readTenants(page);
    const scopes = (await reader.readAssignments({})).flatMap((row) => row.scope ?? []);
    return pageOf([...new Set(scopes)].sort(), page);
  });
}
