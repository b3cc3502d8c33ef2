import { append } from '../../support/append.js';
import { eachRow } from '../changes/bulk.js';
import type { Draft } from '../changes/draft.js';
import type { HierarchyPlan } from '../changes/hierarchy-plan.js';
import { groupByTenant, type TenantRoles } from '../decision/tenant-roles.js';
import { checkKeys, checkTime } from '../model/arguments.js';
import { checkName, type Scope, scopeKey } from '../model/identifiers.js';
import { badScope, type Path } from '../model/scope-path.js';
import { quote, RbacError } from '../rbac.error.js';
import type { AssignmentRow } from '../store.interface.js';
import { outside } from './outside.js';
import { emptyPlan, type RolePlan } from './role-changes.js';
import { checkChildren, checkDescription, RolePlanner } from './role-planner.js';
import { readTenantRoles, requireTenants } from './tenant-store.js';

export interface ImportedTenantRole {
  /** It may be left out in `rbac.in(tenant).import()`. */
  tenant?: Scope;
  name: string;
  description?: string | null;
  /** Shared items or, where no shared item has the name, the tenant's other roles. */
  children?: readonly string[];
  /** The tenant's other roles. */
  roles?: readonly string[];
  createdAt?: number | null;
  updatedAt?: number | null;
}

export interface PlannedRoles {
  plan: RolePlan;
  /** A tenant's roles as the import leaves them. */
  rolesOf: (tenant: string) => Promise<TenantRoles>;
  /** Left by roles that were deleted by hand. They must not come back to life with a new role of the same name. */
  dangling: AssignmentRow[];
}

const KEYS = ['tenant', 'name', 'description', 'children', 'roles', 'createdAt', 'updatedAt'];

/** Like the rest of an import it removes nothing: a role keeps the children that it has. */
export async function planTenantRoles(
  draft: Draft,
  { graph, newItems }: HierarchyPlan,
  inputs: readonly ImportedTenantRole[],
  within: Path,
): Promise<PlannedRoles> {
  const tenantOf = (input: ImportedTenantRole): string => scopeKey(input.tenant ?? within[0])!;
  const listed = new Set<string>();
  await eachRow('tenantRoles', inputs, (input) => {
    checkKeys(input, KEYS, "A tenant's role");
    const tenant = tenantOf(input);
    if (tenant === null) throw badScope("A tenant's role needs its tenant.");
    if (within.length > 0 && tenant !== within[0]) throw outside(draft.actor, within, "another tenant's role");
    const key = `${tenant}\0${checkName(input.name)}`;
    if (listed.has(key)) throw new RbacError('RBAC_DUPLICATE_ITEM', `${quote(input.name)} is listed twice.`, 409);
    listed.add(key);
  });
  if (inputs.length > 0) await requireTenants(draft.reader);

  const tenants = [...new Set(inputs.map(tenantOf))];
  const known = groupByTenant(tenants, await readTenantRoles(draft.reader, { tenants }));
  const planners = new Map([...known].map(([tenant, roles]) => [tenant, new RolePlanner(draft, graph, tenant, roles)]));
  // An export can have a shared item that was made after a tenant's role of its name, and must be importable.
  const newNames = new Set(newItems.map((item) => item.name));
  await eachRow('tenantRoles', inputs, async (input) => {
    const planner = planners.get(tenantOf(input))!;
    const isNew = !planner.get(input.name);
    const row = { ...planner.open(input.name, !newNames.has(input.name) && !!(await graph.item(input.name))) };
    if (input.description !== undefined) row.description = checkDescription(input.description);
    for (const time of isNew ? (['createdAt', 'updatedAt'] as const) : [])
      row[time] = checkTime(input[time] ?? row[time], time);
    planner.set(row);
  });
  await eachRow('tenantRoles', inputs, async (input) => {
    const planner = planners.get(tenantOf(input))!;
    const old = planner.get(input.name)!;
    const [shared, own] = [[...old.children], [...old.roles, ...checkChildren(input.roles, 'roles')]];
    for (const child of checkChildren(input.children, 'children'))
      ((await graph.item(child)) ? shared : own).push(child);
    await planner.link(input.name, shared, own);
  });

  const plan = emptyPlan();
  for (const [tenant, planner] of planners) {
    planner.plan(plan);
    known.set(tenant, planner.roles());
  }
  const rolesOf = async (tenant: string): Promise<TenantRoles> =>
    known.get(tenant) ?? known.set(tenant, await draft.rolesOf(tenant)).get(tenant)!;
  return { plan, rolesOf, dangling: await assignmentsOfNew(draft, plan) };
}

async function assignmentsOfNew(draft: Draft, { changes }: RolePlan): Promise<AssignmentRow[]> {
  const added = new Map<string, string[]>();
  for (const change of changes) if (change.type === 'itemAdded') append(added, change.tenant!, change.item.name);
  if (added.size === 0) return [];
  const tenant = added.size === 1 ? [...added.keys()][0] : undefined;
  const rows = await draft.readAssignments({ tenant, tenantRole: true });
  return rows.filter((row) => added.get(row.tenant!)?.includes(row.itemName));
}
