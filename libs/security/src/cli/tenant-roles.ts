import type { RbacService, ScopedRbac, TenantRole } from '../index.js';
import { CliError } from './cli.error.js';
import { quote } from './text.js';

// Each of these reads before it writes, so `rbac` must be a transaction's or a preview's.

export async function addRole(tenant: ScopedRbac, name: string, description?: string): Promise<TenantRole> {
  if (!(await tenant.getRole(name))) return tenant.defineRole(name, { description });
  throw new CliError('RBAC_DUPLICATE_ITEM', `The tenant has a role named ${quote(name)} already.`);
}

export async function link(
  rbac: RbacService,
  tenant: string | undefined,
  parent: string,
  child: string,
): Promise<void> {
  if (tenant === undefined) return rbac.addChild(parent, child);
  const role = await rbac.in(tenant).getRole(parent);
  if (!role) {
    const message = `The tenant has no role named ${quote(parent)}. For a shared item, leave out --tenant.`;
    throw new CliError('RBAC_UNKNOWN_ITEM', message);
  }
  if (role.children.includes(child))
    throw new CliError('RBAC_DUPLICATE_CHILD', `${quote(parent)} contains ${quote(child)} already.`);
  await setChildren(rbac, role, [...role.children, child]);
}

export async function unlink(
  rbac: RbacService,
  tenant: string | undefined,
  parent: string,
  child: string,
): Promise<boolean> {
  if (tenant === undefined) return rbac.removeChild(parent, child);
  const role = await rbac.in(tenant).getRole(parent);
  if (!role?.children.includes(child)) return false;
  const others = role.children.filter((name) => name !== child);
  await setChildren(rbac, role, others);
  return true;
}

const setChildren = (
  rbac: RbacService,
  { tenant, name, description }: TenantRole,
  children: string[],
): Promise<TenantRole> => rbac.in(tenant).defineRole(name, { description, children });
