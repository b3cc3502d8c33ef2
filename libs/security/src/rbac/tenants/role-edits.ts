// The admin page and the command change a tenant's role one step at a time, as they do a shared item.
import type { Draft } from '../changes/draft.js';
import { quote, RbacError } from '../rbac.error.js';
import { type TenantRole, toTenantRole } from './role-changes.js';
import { defineRole } from './tenant-changes.js';

async function findRole(draft: Draft, tenant: string, name: string): Promise<TenantRole | undefined> {
  const row = (await draft.rolesOf(tenant)).rows.get(name);
  return row && toTenantRole(row);
}

const setChildren = (draft: Draft, { tenant, name, description }: TenantRole, children: string[]): Promise<unknown> =>
  defineRole(draft, tenant, name, { description, children });

export async function addRole(
  draft: Draft,
  tenant: string,
  name: string,
  description?: string | null,
): Promise<TenantRole> {
  if (!(await findRole(draft, tenant, name))) return defineRole(draft, tenant, name, { description });
  throw new RbacError('RBAC_DUPLICATE_ITEM', `The tenant has a role named ${quote(name)} already.`, 409);
}

export async function addChild(draft: Draft, tenant: string, parent: string, child: string): Promise<void> {
  const role = await findRole(draft, tenant, parent);
  if (!role) throw new RbacError('RBAC_UNKNOWN_ITEM', `The tenant has no role named ${quote(parent)}.`, 404);
  if (role.children.includes(child))
    throw new RbacError('RBAC_DUPLICATE_CHILD', `${quote(parent)} already contains ${quote(child)}.`, 409);
  await setChildren(draft, role, [...role.children, child]);
}

export async function removeChild(draft: Draft, tenant: string, parent: string, child: string): Promise<boolean> {
  const role = await findRole(draft, tenant, parent);
  if (!role?.children.includes(child)) return false;
  const others = role.children.filter((name) => name !== child);
  await setChildren(draft, role, others);
  return true;
}
