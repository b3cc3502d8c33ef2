import { performance } from 'node:perf_hooks';
import { isDeepStrictEqual } from 'node:util';
import { groupByTenant, type TenantRoles } from '../decision/tenant-roles.js';
import type { TenantRoleRow } from '../tenant-store.interface.js';
import { SharedReads } from './shared-reads.js';
import { BoundedCache } from './bounded-cache.js';

/** The roles of the tenants that are in use. Each is read, refreshed and dropped apart from the others. */
export class TenantCache {
  readonly reads: SharedReads<Map<string, TenantRoles>>;
  private readonly kept: BoundedCache<TenantRoles>;

  constructor(
    read: (tenants: string[]) => Promise<TenantRoleRow[]>,
    limits: { maxStalenessMs: number; maxCachedTenants: number; timeoutMs: number },
  ) {
    this.kept = new BoundedCache(limits.maxCachedTenants, (roles) => (roles.freshUntil = 0));
    this.reads = new SharedReads({
      read: async (tenants) => this.recognise(groupByTenant(tenants, await read(tenants))),
      keep: (tenant, found, startedAt) => {
        const roles = found.get(tenant)!;
        this.kept.keep(tenant, roles);
        roles.freshUntil = Math.floor(startedAt + limits.maxStalenessMs);
      },
      timeoutMs: limits.timeoutMs,
    });
  }

  peek(tenant: string, now: number): TenantRoles | undefined {
    const roles = this.kept.get(tenant);
    if (roles === undefined || now >= roles.freshUntil) return;
    roles.idleRounds = 0;
    return roles;
  }

  /** From a read that began at `notBefore` or later. */
  async load(tenant: string, notBefore: number): Promise<TenantRoles> {
    return this.peek(tenant, performance.now()) ?? (await this.reads.get(tenant, notBefore)).get(tenant)!;
  }

  invalidate(tenants: readonly string[] | 'all'): void {
    if (tenants === 'all') this.reads.forget();
    for (const tenant of tenants === 'all' ? this.kept.keys() : tenants) {
      const roles = this.kept.get(tenant);
      if (roles) roles.freshUntil = 0;
      this.reads.forget(tenant);
    }
  }

  /** Starts a round of refreshing: gives the tenants that were used in the last `rounds`, and drops the others. */
  nextRound(rounds: number): string[] {
    return this.kept.nextRound(rounds, () => false);
  }

  /** Roles that have not changed stay the same object, so that nothing made from them is made again. */
  private recognise(found: Map<string, TenantRoles>): Map<string, TenantRoles> {
    const now = performance.now();
    for (const [tenant, roles] of found) {
      const old = this.kept.get(tenant);
      if (old && isDeepStrictEqual(old.rows, roles.rows)) found.set(tenant, old);
      else roles.seenAt = now;
    }
    return found;
  }
}
