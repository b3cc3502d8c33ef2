import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import type { Snapshot } from '../decision/snapshot.js';
import { UserGrants } from '../decision/user-grants.js';
import type { AssignmentRow, HierarchyRows } from '../store.interface.js';
import { Refresher } from './refresher.js';
import { sameHierarchy } from './same-hierarchy.js';
import { BATCH_SIZE, SharedReads } from './shared-reads.js';
import type { Staleness } from './staleness.js';
import { UserCache } from './user-cache.js';

/** Rounds, each half of `maxStalenessMs`, for which a user and the hierarchy are kept fresh after their last use. */
const USER_ROUNDS = 6;
const HIERARCHY_ROUNDS = 24;
const MAX_ATTEMPTS = 3;

export interface CacheSource {
  readHierarchy(): Promise<HierarchyRows>;
  readAssignments(userIds: string[]): Promise<AssignmentRow[]>;
  compile(rows: HierarchyRows): Snapshot;
  onDangling(row: AssignmentRow): void;
  onRefreshError(error: unknown): void;
}

export interface CacheLimits {
  maxStalenessMs: number;
  maxCachedUsers: number;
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
  private readonly users: UserCache;
  private readonly hierarchyReads: SharedReads<Snapshot>;
  private readonly userReads: SharedReads<Map<string, AssignmentRow[]>>;
  private readonly refresher: Refresher;

  constructor(
    private readonly source: CacheSource,
    private readonly limits: CacheLimits,
  ) {
    this.users = new UserCache(limits.maxCachedUsers);
    this.refresher = new Refresher(limits.maxStalenessMs / 2, () => this.refresh());
    this.hierarchyReads = new SharedReads({
      read: async () => this.toSnapshot(await source.readHierarchy()),
      keep: (_key, snapshot, startedAt) => this.keepSnapshot(snapshot, startedAt),
      timeoutMs: limits.timeoutMs,
    });
    this.userReads = new SharedReads({
      read: async (userIds) => groupByUser(userIds, await source.readAssignments(userIds)),
      keep: (userId, rows, startedAt) => this.keepUser(userId, rows.get(userId)!, startedAt),
      timeoutMs: limits.timeoutMs,
    });
  }

  /** The user's grants, if they are at hand and fresh. This is all that a warm check does here. */
  peek(userId: string | null): UserGrants | undefined {
    const now = performance.now();
    const grants = userId === null ? this.current?.guest : this.users.get(userId);
    if (grants === undefined || now >= this.freshUntil || (userId !== null && now >= grants.freshUntil)) return;
    this.idleRounds = grants.idleRounds = 0;
    return grants;
  }

  async load(userId: string | null): Promise<UserGrants> {
    const notBefore = performance.now() - this.limits.maxStalenessMs;
    for (let attempt = 1; ; attempt++) {
      const { hierarchyVersion } = this;
      const snapshot = await this.snapshot();
      const cached = snapshot === this.current?.snapshot ? this.peek(userId) : undefined;
      if (cached || userId === null) return cached ?? new UserGrants(snapshot, null);
      const rows = (await this.userReads.get(userId, notBefore)).get(userId)!;
      // Assignments from after a change, in the hierarchy from before it, could grant what neither state does.
      if (hierarchyVersion === this.hierarchyVersion || attempt === MAX_ATTEMPTS) return new UserGrants(snapshot, rows);
    }
  }

  async snapshot(): Promise<Snapshot> {
    const now = performance.now();
    this.idleRounds = 0;
    this.refresher.wake();
    if (this.current && now < this.freshUntil) return this.current.snapshot;
    return this.hierarchyReads.get('', now - this.limits.maxStalenessMs);
  }

  invalidate({ hierarchy, users }: Staleness): void {
    this.version++;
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
    await Promise.all([this.hierarchyReads.settled(), this.userReads.settled()]);
  }

  private toSnapshot(rows: HierarchyRows): Snapshot {
    const old = this.current?.snapshot;
    return old && sameHierarchy(old.rows, rows) ? old : this.source.compile(rows);
  }

  private keepSnapshot(snapshot: Snapshot, startedAt: number): void {
    this.freshUntil = this.expiryOf(startedAt);
    if (snapshot === this.current?.snapshot) return;
    this.current = { snapshot, guest: new UserGrants(snapshot, null) };
    // Whoever changed the hierarchy may have changed assignments with it.
    this.forgetUsers();
  }

  private keepUser(userId: string, rows: AssignmentRow[], startedAt: number): void {
    if (!this.current) return;
    const { snapshot } = this.current;
    for (const row of rows) if (!snapshot.node(row.itemName)) this.source.onDangling(row);
    if (this.limits.maxStalenessMs === 0) return;
    const grants = new UserGrants(snapshot, rows);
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
    const active = this.users.nextRound(USER_ROUNDS);
    try {
      await this.hierarchyReads.get('', notBefore);
      for (let start = 0; start < active.length && this.refresher.running; start += BATCH_SIZE) {
        const reads = active.slice(start, start + BATCH_SIZE).map((userId) => this.userReads.get(userId, notBefore));
        await Promise.all(new Set(reads));
        // A store in memory would otherwise keep requests waiting for the whole round.
        await setImmediate();
      }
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
