import { isActive } from '../model/assignment.js';
import { holdsFrom, type Path, type PathKey } from '../model/scope-path.js';
import type { AssignmentRow } from '../store.interface.js';
import { Holding } from './holding.js';
import type { Snapshot } from './snapshot.js';
import { NO_ROLES, type TenantRoles } from './tenant-roles.js';

/** The assignments in one scope, and the holding that was last made of them, with what it was made from. */
interface Group {
  holding: Holding | undefined;
  above: Holding | undefined;
  tenant: string | null;
  roles: TenantRoles;
  rows: AssignmentRow[];
}

/** The holdings of a user who has scoped or expiring assignments, each made when first needed. */
export class ScopedGrants {
  /** Only scopes in which the user has assignments are keys, so that asking about others takes no memory. */
  private byScope!: Map<string, Group>;
  private unscoped!: Holding;
  private nextExpiry = -Infinity;
  /** The tenants of whose own roles the user has one, and those roles once they have been read. */
  private readonly tenants: Map<string, TenantRoles> | undefined;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly rows: readonly AssignmentRow[],
    readonly readAt: number,
  ) {
    for (const row of rows) if (row.tenantRole) (this.tenants ??= new Map()).set(row.tenant!, NO_ROLES);
  }

  /** The roles that were last given for the tenant; `undefined` if no answer for this user depends on them. */
  rolesOf(tenant: string): TenantRoles | undefined {
    return this.tenants?.get(tenant);
  }

  useRoles(tenant: string, roles: TenantRoles): void {
    if (this.tenants?.has(tenant)) this.tenants.set(tenant, roles);
  }

  holdingIn(path: PathKey): Holding {
    if (this.nextExpiry !== Infinity && Date.now() >= this.nextExpiry) this.regroup();
    let holding = this.unscoped;
    if (path === null) return holding;
    if (typeof path === 'string') return this.descend(holding, path, path);
    for (let i = 0; i < path.length; i++) holding = this.descend(holding, path[i]!, path[0]!);
    return holding;
  }

  /** The other scopes whose assignments hold under the path, by what the user holds there. */
  below(path: Path): Map<Holding, string[]> {
    const above = this.holdingIn(path);
    const alike = new Map<string, [Holding, string[]]>();
    for (const [scope, group] of this.byScope) {
      const tenant = path[0] ?? scope;
      const rows = path.includes(scope) ? [] : group.rows.filter((row) => holdsFrom(row, tenant));
      if (rows.length === 0) continue;
      const key = rows.map((row) => (row.tenantRole ? `${tenant}\0\0` : '') + row.itemName).join('\0');
      if (!alike.get(key)?.[1].push(scope)) alike.set(key, [this.extend(above, rows, tenant), [scope]]);
    }
    return new Map(alike.values());
  }

  private descend(above: Holding, scope: string, tenant: string): Holding {
    const group = this.byScope.get(scope);
    if (group === undefined) return above;
    const roles = this.rolesOf(tenant) ?? NO_ROLES;
    if (group.above === above && group.roles === roles && group.tenant === tenant) return group.holding!;
    const rows = group.rows.filter((row) => holdsFrom(row, tenant));
    return Object.assign(group, { holding: this.extend(above, rows, tenant), above, tenant, roles }).holding;
  }

  private extend(above: Holding, rows: readonly AssignmentRow[], tenant: string): Holding {
    const { snapshot } = this;
    const named = (own: boolean): string[] => rows.filter((row) => !row.tenantRole !== own).map((row) => row.itemName);
    const shared = new Set([...above.assigned, ...snapshot.nodesOf(named(false))]);
    const own = new Set([...above.tenantRoles, ...(this.rolesOf(tenant)?.held(named(true), snapshot) ?? [])]);
    return new Holding(snapshot, [...shared], snapshot.signedIn, [...own]);
  }

  private regroup(): void {
    const now = Date.now();
    const { snapshot } = this;
    const unscoped: string[] = [];
    const byScope = (this.byScope = new Map<string, Group>());
    this.nextExpiry = Infinity;
    for (const row of this.rows) {
      if (!isActive(row, now)) continue;
      this.nextExpiry = Math.min(this.nextExpiry, row.expiresAt ?? Infinity);
      if (row.scope === null) unscoped.push(row.itemName);
      else if (!byScope.get(row.scope)?.rows.push(row))
        byScope.set(row.scope, { holding: undefined, above: undefined, tenant: null, roles: NO_ROLES, rows: [row] });
    }
    this.unscoped =
      unscoped.length > 0 ? new Holding(snapshot, snapshot.nodesOf(unscoped), snapshot.signedIn) : nothingIn(snapshot);
  }
}

/** Most users of an app with tenants hold nothing outside them, and share this. */
const defaultsOnly = new WeakMap<Snapshot, Holding>();

function nothingIn(snapshot: Snapshot): Holding {
  if (!defaultsOnly.has(snapshot)) defaultsOnly.set(snapshot, new Holding(snapshot, [], snapshot.signedIn));
  return defaultsOnly.get(snapshot)!;
}
