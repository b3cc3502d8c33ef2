import { unixNow } from '../../support/unix-now.js';
import type { Draft } from '../changes/draft.js';
import { TenantRoles } from '../decision/tenant-roles.js';
import { badArgument } from '../model/arguments.js';
import { cycleError, type Graph } from '../model/graph.js';
import { checkName, checkNewName, nameOf } from '../model/identifiers.js';
import { changedFields } from '../model/item.js';
import { quote, RbacError, unknownItem } from '../rbac.error.js';
import type { TenantRoleRow } from '../tenant-store.interface.js';
import { emptyPlan, planRole, type RolePlan } from './role-changes.js';

const MAX_CHILDREN = 2000;

export const checkDescription = (description: unknown): string | null =>
  changedFields({}, { description: (description ?? null) as string | null }).description ?? null;

export function checkChildren(children: unknown, what: string): string[] {
  if (children === undefined) return [];
  if (!Array.isArray(children)) throw badArgument(`${what} must be a list of names.`);
  if (children.length > MAX_CHILDREN) throw tooManyChildren();
  return [...new Set(Array.from(children, (child) => checkName(nameOf(child))))];
}

const tooManyChildren = (): RbacError =>
  new RbacError('RBAC_TOO_LARGE', `A tenant's role can have at most ${MAX_CHILDREN} children.`, 413);

/** Tries changes on one tenant's roles, and refuses what cannot be. It writes nothing. */
export class RolePlanner {
  private readonly rows: Map<string, TenantRoleRow>;
  private readonly touched = new Set<string>();

  /** `graph` has the shared items. */
  constructor(
    private readonly draft: Draft,
    private readonly graph: Graph,
    private readonly tenant: string,
    private readonly stored: TenantRoles,
  ) {
    this.rows = new Map(stored.rows);
  }

  get(name: string): TenantRoleRow | undefined {
    return this.rows.get(name);
  }

  roles(): TenantRoles {
    return new TenantRoles([...this.rows.values()]);
  }

  /** The role, which is made if it is not there. `isShared` says whether a shared item has its name. */
  open(name: string, isShared: boolean): TenantRoleRow {
    const old = this.rows.get(name);
    if (old) return old;
    checkNewName(name, this.draft.host.maxNameLength);
    if (isShared || this.draft.isConfigured(name))
      throw new RbacError('RBAC_DUPLICATE_ITEM', `The name ${quote(name)} is taken by a shared item.`, 409);
    const { maxRolesPerTenant = 200 } = this.draft.options;
    if (this.rows.size >= maxRolesPerTenant) {
      const message = `A tenant can have at most ${maxRolesPerTenant} roles of its own. Remove one first.`;
      throw new RbacError('RBAC_TOO_MANY_ROLES', message, 409);
    }
    const [tenant, now] = [this.tenant, unixNow()];
    return this.set({ tenant, name, description: null, children: [], roles: [], createdAt: now, updatedAt: now });
  }

  set(row: TenantRoleRow): TenantRoleRow {
    this.touched.add(row.name);
    this.rows.set(row.name, row);
    return row;
  }

  /** Replaces the role's children. */
  async link(name: string, children: Iterable<string>, roles: Iterable<string>): Promise<void> {
    const old = this.rows.get(name)!;
    const row = { ...old, children: [...new Set(children)].sort(), roles: [...new Set(roles)].sort() };
    if (row.children.length + row.roles.length > MAX_CHILDREN) throw tooManyChildren();
    for (const child of row.children)
      if (!old.children.includes(child) && !(await this.graph.item(child))) throw unknownItem(child);
    const above = new Set(row.roles.length > 0 ? this.roles().above(name) : []);
    for (const child of row.roles) {
      if (!this.rows.has(child) && !old.roles.includes(child)) throw unknownItem(child);
      if (above.has(child)) throw cycleError(name, child);
    }
    this.set(row);
  }

  /** Adds what differs from the stored roles to the plan. */
  plan(plan: RolePlan = emptyPlan()): RolePlan {
    for (const name of this.touched) {
      const old = this.stored.rows.get(name);
      const row = { ...this.rows.get(name)!, ...(old && { updatedAt: unixNow() }) };
      if (planRole(plan, old, row)) this.rows.set(name, row);
    }
    return plan;
  }
}
