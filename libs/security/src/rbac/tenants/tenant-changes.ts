import { assignmentChanges, type Draft } from '../changes/draft.js';
import { checkKeys } from '../model/arguments.js';
import { checkName } from '../model/identifiers.js';
import type { ItemRef } from '../model/item.js';
import type { AssignmentFilter } from '../store.interface.js';
import { emptyPlan, planRemoval, type RolePlan, type TenantRole, toTenantRole } from './role-changes.js';
import { checkChildren, checkDescription, RolePlanner } from './role-planner.js';
import { requireTenants } from './tenant-store.js';

/** All that a tenant's role is. What is left out is cleared. */
export interface RoleDefinition {
  /** Shared items, and the tenant's other roles. */
  children?: readonly ItemRef[];
  description?: string | null;
}

export async function defineRole(
  draft: Draft,
  tenant: string,
  name: string,
  definition: RoleDefinition,
): Promise<TenantRole> {
  checkName(name);
  checkKeys(definition, ['children', 'description'], 'A role');
  const names = checkChildren(definition.children, 'children');
  const description = checkDescription(definition.description);
  await requireTenants(draft.reader);

  const planner = new RolePlanner(draft, draft.graph, tenant, await draft.rolesOf(tenant));
  const old = planner.open(name, (await draft.graph.item(name)) !== undefined);
  planner.set({ ...old, description });
  // Where a shared item has since been given the name of one of the tenant's roles, a link keeps its meaning.
  const isShared = (child: string): boolean => old.children.includes(child) || !planner.get(child);
  const own = names.filter((child) => planner.get(child) && (old.roles.includes(child) || !isShared(child)));
  await planner.link(name, names.filter(isShared), own);
  const plan = planner.plan();
  // Assignments left by a role of this name that was deleted by hand must not come back to life.
  const isNew = plan.changes[0]?.type === 'itemAdded';
  await (isNew ? revokeAndWrite(draft, plan, assignmentsOfRole(tenant, name)) : draft.writeRoles(plan));
  return toTenantRole(planner.get(name)!);
}

/** Also takes the role out of the tenant's other roles, and from all who have it. */
export async function removeRole(draft: Draft, tenant: string, name: string): Promise<boolean> {
  const roles = await draft.rolesOf(tenant);
  const role = roles.rows.get(name);
  if (!role) return false;
  const planner = new RolePlanner(draft, draft.graph, tenant, roles);
  for (const row of roles.rows.values())
    if (row !== role && row.roles.includes(name))
      planner.set({ ...row, roles: row.roles.filter((own) => own !== name) });
  const plan = planner.plan();
  planRemoval(plan, [role]);
  await revokeAndWrite(draft, plan, assignmentsOfRole(tenant, name));
  return true;
}

/** The tenant's roles, and the assignments in its scope and on its paths. */
export async function removeTenant(draft: Draft, tenant: string): Promise<void> {
  const plan = emptyPlan();
  planRemoval(plan, [...(await draft.rolesOf(tenant)).rows.values()]);
  await revokeAndWrite(draft, plan, { tenant });
}

const assignmentsOfRole = (tenant: string, name: string): AssignmentFilter => ({
  tenant,
  tenantRole: true,
  itemNames: [name],
});

async function revokeAndWrite(draft: Draft, plan: RolePlan, assignments: AssignmentFilter): Promise<void> {
  const rows = await draft.readAssignments(assignments);
  await draft.approve([...assignmentChanges('revoked', rows), ...plan.changes], [], async () => {
    await draft.deleteAssignments(assignments, rows);
    await draft.writeRoles(plan);
  });
}
