import { TenantRoles } from '../decision/tenant-roles.js';
import type { RbacChange } from '../model/change.js';
import { blankItem, type Item } from '../model/item.js';
import type { TenantRoleRow } from '../tenant-store.interface.js';

/** A role that one tenant has defined. */
export interface TenantRole extends Item {
  tenant: string;
  /** Shared items and the tenant's other roles, by name. */
  children: string[];
}

/** What to write for a change of tenants' roles. */
export interface RolePlan {
  saved: TenantRoleRow[];
  removed: { tenant: string; names: string[] }[];
  changes: RbacChange[];
}

const toItem = ({ name, description, createdAt, updatedAt }: TenantRoleRow): Item => ({
  ...blankItem(name, 'role'),
  description,
  createdAt,
  updatedAt,
});

export const toTenantRole = (row: TenantRoleRow): TenantRole => ({
  ...toItem(row),
  tenant: row.tenant,
  children: [...new Set([...row.children, ...row.roles])].sort(),
});

/** Adds to the plan what makes `row` of `old`, and tells whether anything does. */
export function planRole(plan: RolePlan, old: TenantRoleRow | undefined, row: TenantRoleRow): boolean {
  const { changes } = plan;
  const { tenant, name: parent } = row;
  const before = changes.length;
  if (!old) changes.push({ type: 'itemAdded', item: toItem(row), tenant });
  else if (old.description !== row.description)
    changes.push({ type: 'itemUpdated', item: toItem(row), previous: toItem(old), tenant });
  for (const list of ['children', 'roles'] as const) {
    const link = { parent, tenant, ...(list === 'roles' && { tenantRole: true as const }) };
    const [had, has] = [new Set(old?.[list]), new Set(row[list])];
    for (const child of had) if (!has.has(child)) changes.push({ type: 'childRemoved', ...link, child });
    for (const child of has) if (!had.has(child)) changes.push({ type: 'childAdded', ...link, child });
  }
  if (changes.length > before) plan.saved.push(row);
  return changes.length > before;
}

export function planRemoval(plan: RolePlan, rows: readonly TenantRoleRow[]): void {
  for (const row of rows) {
    const last = plan.removed.at(-1);
    if (last?.tenant === row.tenant) last.names.push(row.name);
    else plan.removed.push({ tenant: row.tenant, names: [row.name] });
    plan.changes.push({ type: 'itemRemoved', item: toItem(row), tenant: row.tenant });
  }
}

export const emptyPlan = (): RolePlan => ({ saved: [], removed: [], changes: [] });

/** A tenant's roles as the changes would leave them. */
export function rolesAfter(tenant: string, roles: TenantRoles, changes: readonly RbacChange[]): TenantRoles {
  const rows = new Map(roles.rows);
  for (const change of changes) {
    if (change.tenant !== tenant) continue;
    if (change.type === 'itemAdded') rows.set(change.item.name, { ...change.item, tenant, children: [], roles: [] });
    else if (change.type === 'itemRemoved') rows.delete(change.item.name);
    else if ('child' in change) {
      const [row, list] = [rows.get(change.parent)!, change.tenantRole ? 'roles' : 'children'] as const;
      const others = row[list].filter((child) => child !== change.child);
      rows.set(row.name, { ...row, [list]: change.type === 'childAdded' ? [...others, change.child] : others });
    }
  }
  return new TenantRoles([...rows.values()]);
}
