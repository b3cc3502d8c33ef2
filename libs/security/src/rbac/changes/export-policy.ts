import { compareAssignments, longestLasting } from '../model/assignment.js';
import { compareLinks } from '../model/graph.js';
import { compareText } from '../model/identifiers.js';
import { byName, listItems } from '../model/item.js';
import type { AssignmentFilter, AssignmentRow, PolicyData, RbacStoreReader } from '../store.interface.js';
import type { TenantRoleRow } from '../tenant-store.interface.js';
import { readTenantRoles } from '../tenants/tenant-store.js';
import type { Draft } from './draft.js';

export const compareRoles = (a: TenantRoleRow, b: TenantRoleRow): number =>
  compareText(a.tenant, b.tenant) || byName(a, b);

const copies = <Row>(rows: readonly Row[]): Row[] => rows.map((row) => ({ ...row }));

/** Sorted, and without dangling rows or two assignments of one key, which could not be imported again. */
export async function exportPolicy(reader: RbacStoreReader): Promise<PolicyData> {
  const { items, children, rules } = await reader.readHierarchy();
  const names = new Set(items.map((item) => item.name));
  return {
    items: listItems(items),
    children: copies(children.filter((link) => names.has(link.parent) && names.has(link.child))).sort(compareLinks),
    rules: copies(rules).sort(byName),
    ...withoutDangling((name) => names.has(name), await readTenantRoles(reader, {}), await reader.readAssignments({})),
  };
}

export async function exportTenant(draft: Draft, tenant: string, filter: AssignmentFilter): Promise<PolicyData> {
  const snapshot = await draft.snapshot();
  const roles = await readTenantRoles(draft.reader, { tenants: [tenant] });
  const own = withoutDangling((name) => snapshot.node(name) !== undefined, roles, await draft.readAssignments(filter));
  return { items: [], children: [], rules: [], ...own };
}

function withoutDangling(
  isShared: (name: string) => boolean,
  roles: readonly TenantRoleRow[],
  assignments: readonly AssignmentRow[],
): Pick<PolicyData, 'assignments' | 'tenantRoles'> {
  const own = new Set(roles.map(({ tenant, name }) => `${tenant}\0${name}`));
  const exists = (row: AssignmentRow): boolean =>
    row.tenantRole ? own.has(`${row.tenant}\0${row.itemName}`) : isShared(row.itemName);
  const tenantRoles = roles.toSorted(compareRoles).map((role) => ({
    ...role,
    children: role.children.filter(isShared).sort(),
    roles: role.roles.filter((name) => own.has(`${role.tenant}\0${name}`)).sort(),
  }));
  return {
    assignments: copies([...longestLasting(assignments).values()].filter(exists)).sort(compareAssignments),
    ...(tenantRoles.length > 0 && { tenantRoles }),
  };
}
