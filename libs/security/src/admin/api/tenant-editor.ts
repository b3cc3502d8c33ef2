import {
  RbacError,
  SecurityHttpException,
  type Item,
  type RbacService,
  type ScopedRbac,
  type TenantRole,
} from '../../index.js';
import { badRequest } from './input.js';

export type ItemFields = Pick<Item, 'name' | 'type' | 'description' | 'ruleName'>;

/** The part of `RbacService` that changes items and links. */
export interface Editor {
  add(fields: ItemFields): Promise<Item>;
  update(name: string, fields: Partial<ItemFields>): Promise<Item>;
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

  async add({ name, description, ...fields }: ItemFields): Promise<Item> {
    checkIsPlainRole(fields);
    return this.scoped.addRole(name, description);
  }

  async update(name: string, fields: Partial<ItemFields>): Promise<Item> {
    const role = await this.own(name);
    if (!role) throw new RbacError('RBAC_UNKNOWN_ITEM', 'The tenant has no role of that name.', 404);
    checkIsPlainRole(fields);
    if ((fields.name ?? name) !== name) throw badRequest('A tenant’s role cannot be renamed. Make a new one.');
    const { description = role.description } = fields;
    return this.scoped.defineRole(name, { description, children: role.children });
  }

  async remove(name: string): Promise<boolean> {
    return (await this.own(name)) !== null && this.scoped.removeRole(name);
  }

  async addChild(parent: string, child: string): Promise<void> {
    await this.own(parent);
    await this.scoped.addChild(parent, child);
  }

  async removeChild(parent: string, child: string): Promise<boolean> {
    return (await this.own(parent)) !== null && this.scoped.removeChild(parent, child);
  }

  /** It refuses the name of a shared item. */
  private async own(name: string): Promise<TenantRole | null> {
    const role = await this.scoped.getRole(name);
    if (role || !(await this.rbac.getItem(name))) return role;
    throw new SecurityHttpException(403, 'ADMIN_SHARED_ITEM', 'A shared item cannot be changed from within a tenant.');
  }
}

function checkIsPlainRole({ type = 'role', ruleName }: Partial<ItemFields>): void {
  if (type !== 'role' || ruleName != null)
    throw badRequest('A tenant can define only roles, and those without a rule.');
}
