import {
  RbacError,
  SecurityHttpException,
  type Item,
  type RbacService,
  type ScopedRbac,
  type TenantRole,
} from '../../index.js';
import { badRequest } from './input.js';

export type Fields = Pick<Item, 'name' | 'type' | 'description' | 'ruleName'>;

/** The part of `RbacService` that changes items and links. */
export interface Editor {
  add(fields: Fields): Promise<Item>;
  update(name: string, fields: Partial<Fields>): Promise<Item>;
  remove(name: string): Promise<boolean>;
  addChild(parent: string, child: string): Promise<void>;
  removeChild(parent: string, child: string): Promise<boolean>;
}

/** The same changes, of one tenant's own roles. It reads before it writes, so `rbac` must be a transaction's. */
export class TenantEditor implements Editor {
  private readonly scoped: ScopedRbac;

  constructor(
    private readonly rbac: RbacService,
    tenant: string,
  ) {
    this.scoped = rbac.in(tenant);
  }

  async add({ name, description, ...fields }: Fields): Promise<Item> {
    checkIsPlainRole(fields);
    if (await this.scoped.getRole(name))
      throw new RbacError('RBAC_DUPLICATE_ITEM', 'The tenant has a role of that name already.', 409);
    return this.scoped.defineRole(name, { description });
  }

  async update(name: string, fields: Partial<Fields>): Promise<Item> {
    const role = await this.existing(name);
    checkIsPlainRole(fields);
    if ((fields.name ?? name) !== name) throw badRequest('A tenant’s role cannot be renamed. Make a new one.');
    return this.redefine({ ...role, ...(fields.description !== undefined && { description: fields.description }) });
  }

  async remove(name: string): Promise<boolean> {
    return (await this.own(name)) !== null && this.scoped.removeRole(name);
  }

  async addChild(parent: string, child: string): Promise<void> {
    const role = await this.existing(parent);
    if (role.children.includes(child))
      throw new RbacError('RBAC_DUPLICATE_CHILD', 'The role contains it already.', 409);
    await this.redefine({ ...role, children: [...role.children, child] });
  }

  async removeChild(parent: string, child: string): Promise<boolean> {
    const role = await this.own(parent);
    if (!role?.children.includes(child)) return false;
    await this.redefine({ ...role, children: role.children.filter((name) => name !== child) });
    return true;
  }

  private redefine({ name, description, children }: TenantRole): Promise<TenantRole> {
    return this.scoped.defineRole(name, { description, children });
  }

  private async own(name: string): Promise<TenantRole | null> {
    const role = await this.scoped.getRole(name);
    if (role || !(await this.rbac.getItem(name))) return role;
    throw new SecurityHttpException(403, 'ADMIN_SHARED_ITEM', 'A shared item cannot be changed from within a tenant.');
  }

  private async existing(name: string): Promise<TenantRole> {
    const role = await this.own(name);
    if (role) return role;
    throw new RbacError('RBAC_UNKNOWN_ITEM', 'The tenant has no role of that name.', 404);
  }
}

function checkIsPlainRole({ type = 'role', ruleName }: Partial<Fields>): void {
  if (type !== 'role' || ruleName != null)
    throw badRequest('A tenant can define only roles, and those without a rule.');
}
