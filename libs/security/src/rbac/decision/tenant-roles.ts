import type { TenantRoleRow } from '../tenant-store.interface.js';
import type { Holding } from './holding.js';
import type { Ranges } from './ranges.js';
import { type ItemNode, type Reach, reachOf, type Snapshot } from './snapshot.js';

/** What holding one of a tenant's roles gives. Such a role has no rule, so it is as good as holding what it contains. */
export class HeldRole implements Reach {
  readonly sure: Ranges;
  readonly possible: Ranges;
  /** The holding of those who have this role and nothing else, which they share. */
  alone: Holding | undefined;
  /** Most checks need only the ranges, and this takes several times their memory, so it is kept once it is asked for. */
  private below: Below | undefined;

  constructor(
    readonly name: string,
    private readonly rows: ReadonlyMap<string, TenantRoleRow>,
    private readonly snapshot: Snapshot,
  ) {
    ({ sure: this.sure, possible: this.possible } = reachOf([...this.descend().items.keys()]));
  }

  /** The role itself and the tenant's roles below it, each with the role through which it is reached. */
  get roles(): ReadonlyMap<string, string | undefined> {
    return (this.below ??= this.descend()).roles;
  }

  /** The shared items that those contain, each with the role that does. */
  get items(): ReadonlyMap<ItemNode, string> {
    return (this.below ??= this.descend()).items;
  }

  private descend(): Below {
    const roles = new Map<string, string | undefined>([[this.name, undefined]]);
    const items = new Map<ItemNode, string>();
    for (const role of roles.keys()) {
      const row = this.rows.get(role)!;
      for (const node of this.snapshot.nodesOf(row.children)) if (!items.has(node)) items.set(node, role);
      for (const lower of row.roles) if (this.rows.has(lower) && !roles.has(lower)) roles.set(lower, role);
    }
    return { roles, items };
  }
}

type Below = Pick<HeldRole, 'roles' | 'items'>;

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
      .map((name) => roles.get(name) ?? roles.set(name, new HeldRole(name, this.rows, snapshot)).get(name)!);
  }

  /** The role and those that contain it, at any depth. */
  above(name: string): string[] {
    const found = new Set([name]);
    for (const lower of found) for (const row of this.rows.values()) if (row.roles.includes(lower)) found.add(row.name);
    return [...found];
  }
}

export const NO_ROLES = new TenantRoles([]);

/** The roles of each of the tenants, also of those that have none. */
export function groupByTenant(tenants: Iterable<string>, rows: readonly TenantRoleRow[]): Map<string, TenantRoles> {
  const byTenant = new Map([...tenants].map((tenant) => [tenant, [] as TenantRoleRow[]]));
  for (const row of rows) byTenant.get(row.tenant)?.push(row);
  return new Map([...byTenant].map(([tenant, own]) => [tenant, new TenantRoles(own)]));
}
