import { performance } from 'node:perf_hooks';
import type { Awaitable } from '../../support/untyped.js';
import type { Snapshot } from '../decision/snapshot.js';
import type { ScopedGrants } from '../decision/scoped-grants.js';
import type { TenantRoles } from '../decision/tenant-roles.js';
import { UserGrants } from '../decision/user-grants.js';
import type { AssignmentRow, HierarchyRows } from '../store.interface.js';
import type { TenantRoleRow } from '../tenant-store.interface.js';
import { Refresher } from './refresher.js';
import { sameHierarchy } from './same-hierarchy.js';
import { SharedReads } from './shared-reads.js';
import type { Invalidation } from './invalidation.js';
import { TenantCache } from './tenant-cache.js';
import { BoundedCache } from './bounded-cache.js';

/** Rounds, each half of `maxStalenessMs`, for which a user and the hierarchy are kept fresh after their last use. */
const USER_ROUNDS = 6;
const HIERARCHY_ROUNDS = 24;
const MAX_ATTEMPTS = 3;

export interface CacheSource {
  readHierarchy(): Promise<HierarchyRows>;
  readAssignments(userIds: string[]): Promise<AssignmentRow[]>;
  readTenantRoles(tenants: string[]): Promise<TenantRoleRow[]>;
  compile(rows: HierarchyRows): Snapshot;
  onDangling(row: AssignmentRow): void;
  onRefreshError(error: unknown): void;
}

export interface CacheLimits {
  maxStalenessMs: number;
  maxCachedUsers: number;
  maxCachedTenants: number;
  timeoutMs: number;
}

/**
 * The compiled hierarchy and users' grants. An answer for a check that starts at time T comes from reads that began at
 * T - maxStalenessMs or later, and after the last `invalidate` that concerned it. Timers only save waiting: every use
 * looks at the clock.
 */
export class PolicyCache {
  /** Counts invalidations, so that what was remembered elsewhere can be recognised as out of date. */
  version = 0;
  private hierarchyVersion = 0;
  private current: { snapshot: Snapshot; guest: UserGrants } | undefined;
  private freshUntil = 0;
  private idleRounds = 0;
  private readonly users: BoundedCache<UserGrants>;
  private readonly tenants: TenantCache;
  private readonly hierarchyReads: SharedReads<Snapshot>;
  private readonly userReads: SharedReads<{ startedAt: number; rows: Map<string, AssignmentRow[]> }>;
  private readonly refresher: Refresher;

  constructor(
    private readonly source: CacheSource,
    private readonly limits: CacheLimits,
  ) {
    this.users = new BoundedCache(limits.maxCachedUsers);
    this.tenants = new TenantCache((tenants) => source.readTenantRoles(tenants), limits);
    this.refresher = new Refresher(limits.maxStalenessMs / 2, () => this.refresh());
    this.hierarchyReads = new SharedReads({
      read: async () => this.toSnapshot(await source.readHierarchy()),
      keep: (_key, snapshot, startedAt) => this.keepSnapshot(snapshot, startedAt),
      timeoutMs: limits.timeoutMs,
    });
    this.userReads = new SharedReads({
      read: async (userIds) => ({
        startedAt: performance.now(),
        rows: groupByUser(userIds, await source.readAssignments(userIds)),
      }),
      keep: (userId, { rows }, startedAt) => this.keepUser(userId, rows.get(userId)!, startedAt),
      timeoutMs: limits.timeoutMs,
    });
  }

  /** The user's grants, if they and what they need of the tenant's roles are at hand and fresh. This is all that a warm check does here. */
  peek(userId: string | null, tenant: string | null): UserGrants | undefined {
    const now = performance.now();
    const grants = userId === null ? this.current?.guest : this.users.get(userId);
    if (grants === undefined || now >= this.freshUntil || (userId !== null && now >= grants.freshUntil)) return;
    this.idleRounds = grants.idleRounds = 0;
    return tenant === null || grants.scoped === undefined || this.hasRoles(grants.scoped, tenant, now)
      ? grants
      : undefined;
  }

  async load(userId: string | null, tenant: string | null): Promise<UserGrants> {
    const notBefore = performance.now() - this.limits.maxStalenessMs;
    for (let attempt = 1; ; attempt++) {
      const { hierarchyVersion } = this;
      const snapshot = await this.snapshot();
      const cached = snapshot === this.current?.snapshot ? this.peek(userId, null) : undefined;
      if (userId === null) return cached ?? new UserGrants(snapshot, null);
      const read = cached ?? (await this.readUser(userId, snapshot, notBefore));
      const needsRoles = tenant !== null && read.scoped?.rolesOf(tenant) !== undefined;
      const [grants, agree] = needsRoles ? await this.withRoles(read, userId, tenant, notBefore) : [read, true];
      // Assignments from after a change, in the hierarchy from before it, could grant what neither state does.
      if ((agree && hierarchyVersion === this.hierarchyVersion) || attempt === MAX_ATTEMPTS) return grants;
    }
  }

  tenantRoles(tenant: string): Awaitable<TenantRoles> {
    const now = performance.now();
    return this.tenants.peek(tenant, now) ?? this.tenants.load(tenant, now - this.limits.maxStalenessMs);
  }

  async snapshot(): Promise<Snapshot> {
    const now = performance.now();
    this.idleRounds = 0;
    this.refresher.wake();
    if (this.current && now < this.freshUntil) return this.current.snapshot;
    return this.hierarchyReads.get('', now - this.limits.maxStalenessMs);
  }

  invalidate({ hierarchy, users, tenants = [] }: Invalidation): void {
    this.version++;
    this.tenants.invalidate(tenants);
    if (hierarchy) {
      this.hierarchyVersion++;
      this.freshUntil = 0;
      this.hierarchyReads.forget();
    }
    if (users === 'all') return this.forgetUsers();
    for (const userId of users) {
      this.users.delete(userId);
      this.userReads.forget(userId);
    }
  }

  /** Ends the refreshing. Checks still work, and read when they have to. */
  async stop(): Promise<void> {
    this.refresher.stop();
    await Promise.all([this.hierarchyReads.settled(), this.userReads.settled(), this.tenants.reads.settled()]);
  }

  /** Also tells whether the roles and the assignments can be of one state. */
  private async withRoles(
    read: UserGrants,
    userId: string,
    tenant: string,
    notBefore: number,
  ): Promise<[UserGrants, boolean]> {
    const roles = await this.tenants.load(tenant, notBefore);
    // A user who lost a role must not be given what the role gained afterwards.
    const grants = read.scoped!.readAt < roles.seenAt ? await this.readUser(userId, read.snapshot, roles.seenAt) : read;
    grants.scoped?.useRoles(tenant, roles);
    return [grants, grants === read || roles.freshUntil !== 0];
  }

  private hasRoles(grants: ScopedGrants, tenant: string, now: number): boolean {
    const known = grants.rolesOf(tenant);
    if (known === undefined) return true;
    if (now < known.freshUntil) {
      known.idleRounds = 0;
      return true;
    }
    const roles = this.tenants.peek(tenant, now);
    if (roles === undefined || grants.readAt < roles.seenAt) return false;
    grants.useRoles(tenant, roles);
    return true;
  }

  private async readUser(userId: string, snapshot: Snapshot, notBefore: number): Promise<UserGrants> {
    const { rows, startedAt } = await this.userReads.get(userId, notBefore);
    return new UserGrants(snapshot, rows.get(userId)!, startedAt);
  }

  private toSnapshot(rows: HierarchyRows): Snapshot {
    const old = this.current?.snapshot;
    return old && sameHierarchy(old.rows, rows) ? old : this.source.compile(rows);
  }

  private keepSnapshot(snapshot: Snapshot, startedAt: number): void {
    this.freshUntil = this.expiryOf(startedAt);
    if (snapshot === this.current?.snapshot) return;
    this.current = { snapshot, guest: new UserGrants(snapshot, null) };
    // Whoever changed the hierarchy may have changed assignments and tenants' roles with it.
    this.tenants.invalidate('all');
    this.forgetUsers();
  }

  private keepUser(userId: string, rows: AssignmentRow[], startedAt: number): void {
    if (!this.current) return;
    const { snapshot } = this.current;
    for (const row of rows) if (!row.tenantRole && !snapshot.node(row.itemName)) this.source.onDangling(row);
    if (this.limits.maxStalenessMs === 0) return;
    const grants = new UserGrants(snapshot, rows, startedAt);
    grants.freshUntil = this.expiryOf(startedAt);
    this.users.keep(userId, grants);
  }

  private forgetUsers(): void {
    this.users.clear();
    this.userReads.forget();
  }

  /** Rounded down to a small integer, which V8 stores in the object itself. */
  private expiryOf(startedAt: number): number {
    return Math.floor(startedAt + this.limits.maxStalenessMs);
  }

  private async refresh(): Promise<boolean> {
    if (this.idleRounds++ >= HIERARCHY_ROUNDS) return false;
    const notBefore = performance.now();
    // An idle user must not keep a tenant's roles in memory.
    const users = this.users.nextRound(USER_ROUNDS, (grants) => grants.scoped === undefined);
    const tenants = this.tenants.nextRound(USER_ROUNDS);
    const goesOn = (): boolean => this.refresher.running;
    try {
      await this.hierarchyReads.get('', notBefore);
      // Tenants first, as a user's assignments count only with roles that were seen before they were read.
      await this.tenants.reads.getAll(tenants, notBefore, goesOn);
      await this.userReads.getAll(users, performance.now(), goesOn);
    } catch (error) {
      this.source.onRefreshError(error);
    }
    return true;
  }
}

function groupByUser(userIds: string[], rows: AssignmentRow[]): Map<string, AssignmentRow[]> {
  const byUser = new Map(userIds.map((userId) => [userId, [] as AssignmentRow[]]));
  for (const row of rows) byUser.get(row.userId)?.push(row);
  return byUser;
}
