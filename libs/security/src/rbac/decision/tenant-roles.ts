import type { TenantRoleRow } from '../tenant-store.interface.js';
import { type ItemNode, type Reach, reachOf, type Snapshot } from './snapshot.js';

/** What holding one of a tenant's roles gives. Such a role has no rule, so it is as good as holding what it contains. */
export interface HeldRole extends Reach {
  readonly name: string;
  /** The role itself and the tenant's roles below it, each with the role through which it is reached. */
  readonly roles: ReadonlyMap<string, string | undefined>;
  /** The shared items that those contain, each with the role that does. */
  readonly items: ReadonlyMap<ItemNode, string>;
}

/** One state of a tenant's own roles. They are compiled apart from the shared hierarchy, each when first needed. */
export class TenantRoles {
  /** For the cache: when this gets too old to use, on the monotonic clock. */
  freshUntil = 0;
  /** For the cache: the rounds of refreshing since its last use. */
  idleRounds = 1;
  /** For the cache: when this state was first seen. */
  seenAt = 0;
  readonly rows: ReadonlyMap<string, TenantRoleRow>;
  private compiled: { snapshot: Snapshot; roles: Map<string, HeldRole> } | undefined;

  constructor(rows: readonly TenantRoleRow[]) {
    this.rows = new Map(rows.map((row) => [row.name, row]));
  }

  /** Those of the named roles that exist. */
  held(names: readonly string[], snapshot: Snapshot): HeldRole[] {
    if (this.compiled?.snapshot !== snapshot) this.compiled = { snapshot, roles: new Map() };
    const { roles } = this.compiled;
    return [...new Set(names)]
      .filter((name) => this.rows.has(name))
      .map((name) => roles.get(name) ?? roles.set(name, this.compile(name, snapshot)).get(name)!);
  }

  /** The role and those that contain it, at any depth. */
  above(name: string): string[] {
    const found = new Set([name]);
    for (const lower of found) for (const row of this.rows.values()) if (row.roles.includes(lower)) found.add(row.name);
    return [...found];
  }

  private compile(name: string, snapshot: Snapshot): HeldRole {
    const roles = new Map<string, string | undefined>([[name, undefined]]);
    const items = new Map<ItemNode, string>();
    for (const role of roles.keys()) {
      const row = this.rows.get(role)!;
      for (const node of snapshot.nodesOf(row.children)) if (!items.has(node)) items.set(node, role);
      for (const lower of row.roles) if (this.rows.has(lower) && !roles.has(lower)) roles.set(lower, role);
    }
    return { name, roles, items, ...reachOf([...items.keys()]) };
  }
}

export const NO_ROLES = new TenantRoles([]);

/** The roles of each of the tenants, also of those that have none. */
export function groupByTenant(tenants: Iterable<string>, rows: readonly TenantRoleRow[]): Map<string, TenantRoles> {
  const byTenant = new Map([...tenants].map((tenant) => [tenant, [] as TenantRoleRow[]]));
  for (const row of rows) byTenant.get(row.tenant)?.push(row);
  return new Map([...byTenant].map(([tenant, own]) => [tenant, new TenantRoles(own)]));
}
