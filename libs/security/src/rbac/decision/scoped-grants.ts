import { isActive, namesAssigned } from '../model/assignment.js';
import { holdsFrom, type Path, type PathKey, tenantOfKey } from '../model/scope-path.js';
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

interface HeldInScopes {
  holding: Holding;
  scopes: string[];
}

/** The holdings of a user who has scoped or expiring assignments, each made when first needed. */
export class ScopedGrants {
  // A user mostly stays in one tenant. A check's time goes on reads from main memory, and these spare it two maps.
  private lastTenant: string | undefined;
  private lastRoles: TenantRoles | undefined;
  private lastHolding: Holding | undefined;
  /** Only scopes in which the user has assignments are keys, so that asking about others takes no memory. */
  private byScope!: Map<string, Group>;
  private unscoped!: Holding;
  /** When the groups go out of date; `null`, which unlike `Infinity` takes no read from memory, for never. */
  private nextExpiry: number | null = 0;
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
    this.turnTo(tenant);
    return this.lastRoles;
  }

  useRoles(tenant: string, roles: TenantRoles): void {
    if (this.tenants?.has(tenant)) this.tenants.set(tenant, roles);
    this.lastTenant = undefined;
  }

  holdingIn(path: PathKey): Holding {
    if (this.nextExpiry !== null && Date.now() >= this.nextExpiry) this.regroup();
    const tenant = tenantOfKey(path);
    if (tenant === null) return this.unscoped;
    this.turnTo(tenant);
    let holding = (this.lastHolding ??= this.descend(this.unscoped, tenant, tenant));
    if (typeof path !== 'string')
      for (let i = 1; i < path!.length; i++) holding = this.descend(holding, path![i]!, tenant);
    return holding;
  }

  /** The tenants that the assignments are bound to. */
  boundTenants(): string[] {
    return [...new Set(this.rows.flatMap((row) => row.tenant ?? []))];
  }

  /** What the picked assignments add to the path's holding, by scope. Own roles among them are those of `tenant`. */
  shares(path: Path, tenant: string | null, picks: (row: AssignmentRow) => boolean): HeldInScopes[] {
    const above = this.holdingIn(path);
    const alike = new Map<string, HeldInScopes>();
    for (const [scope, group] of this.byScope) {
      const rows = group.rows.filter(picks);
      if (rows.length === 0) continue;
      const key = rows.map((row) => (row.tenantRole ? '\0' : '') + row.itemName).join('\0');
      if (!alike.get(key)?.scopes.push(scope))
        alike.set(key, { holding: this.extend(above, rows, tenant ?? scope), scopes: [scope] });
    }
    return [...alike.values()];
  }

  private turnTo(tenant: string): void {
    if (tenant === this.lastTenant) return;
    this.lastTenant = tenant;
    this.lastRoles = this.tenants?.get(tenant);
    this.lastHolding = undefined;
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
    const shared = new Set([...above.assigned, ...snapshot.nodesOf(namesAssigned(rows, 'shared'))]);
    const own = new Set([
      ...above.tenantRoles,
      ...(this.rolesOf(tenant)?.held(namesAssigned(rows, 'own'), snapshot) ?? []),
    ]);
    const create = (): Holding => new Holding(snapshot, [...shared], snapshot.signedIn, [...own]);
    const [only] = shared.size === 0 && own.size === 1 ? own : [];
    return only ? (only.alone ??= create()) : create();
  }

  private regroup(): void {
    const now = Date.now();
    const { snapshot } = this;
    const unscoped: string[] = [];
    const byScope = (this.byScope = new Map<string, Group>());
    this.nextExpiry = null;
    this.lastHolding = undefined;
    for (const row of this.rows) {
      if (!isActive(row, now)) continue;
      if (row.expiresAt !== null) this.nextExpiry = Math.min(this.nextExpiry ?? Infinity, row.expiresAt);
      if (row.scope === null) unscoped.push(row.itemName);
      else if (!byScope.get(row.scope)?.rows.push(row))
        byScope.set(row.scope, { holding: undefined, above: undefined, tenant: null, roles: NO_ROLES, rows: [row] });
    }
    this.unscoped =
      unscoped.length > 0
        ? new Holding(snapshot, snapshot.nodesOf(unscoped), snapshot.signedIn)
        : defaultHolding(snapshot);
  }
}

/** Most users of an app with tenants hold nothing outside them, and share this. */
const defaultHoldings = new WeakMap<Snapshot, Holding>();

function defaultHolding(snapshot: Snapshot): Holding {
  if (!defaultHoldings.has(snapshot)) defaultHoldings.set(snapshot, new Holding(snapshot, [], snapshot.signedIn));
  return defaultHoldings.get(snapshot)!;
}
