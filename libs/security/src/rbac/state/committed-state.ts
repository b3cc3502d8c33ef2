import { isPending } from '../../support/awaitable.js';
import type { Awaitable } from '../../support/untyped.js';
import { PolicyCache } from '../cache/policy-cache.js';
import { RequestMemos } from '../cache/request-memo.js';
import { EVERYTHING, invalidationOf } from '../cache/invalidation.js';
import { withTimeout } from '../cache/timeout.js';
import { Draft } from '../changes/draft.js';
import type { Snapshot } from '../decision/snapshot.js';
import type { TenantRoles } from '../decision/tenant-roles.js';
import type { UserGrants } from '../decision/user-grants.js';
import type { RbacChange } from '../model/change.js';
import type { Graph } from '../model/graph.js';
import { type UserId, userKey, userKeyOrGuest } from '../model/identifiers.js';
import { messageOf, quote } from '../rbac.error.js';
import type { AppTransaction, RbacStore, RbacStoreReader } from '../store.interface.js';
import { readTenantRoles } from '../tenants/tenant-store.js';
import { Announcer } from './announcer.js';
import type { Backend } from './backend.js';
import type { PolicyState } from './policy-state.js';
import { Transactions } from './transactions.js';

/** The committed policy: checks come from the cache, and each change is a transaction of its own. */
export class CommittedState implements PolicyState {
  private readonly cache: PolicyCache;
  private readonly memos = new RequestMemos();
  private readonly transactions: Transactions;
  private readonly announcer: Announcer | undefined;

  constructor(private readonly backend: Backend) {
    const { maxStalenessMs = 5000, maxCachedUsers = 100_000, maxCachedTenants = 20_000, push } = backend.options;
    this.cache = new PolicyCache(
      {
        readHierarchy: async () => (await this.store()).readHierarchy(),
        readAssignments: async (userIds) => (await this.store()).readAssignments({ userIds }),
        readTenantRoles: async (tenants) => readTenantRoles(await this.store(), { tenants }),
        compile: (rows) => backend.compile(rows),
        onDangling: ({ itemName }) =>
          backend.warn(`An assignment of ${quote(itemName)} is dangling and is ignored: no such item was found.`),
        onRefreshError: (error) => backend.warn(`The RBAC store failed: ${messageOf(error)}`),
      },
      { maxStalenessMs, maxCachedUsers, maxCachedTenants, timeoutMs: backend.timeoutMs },
    );
    this.transactions = new Transactions(backend, (changes, committed) => this.afterTransaction(changes, committed));
    this.announcer = push && new Announcer(push, backend, (invalidation) => this.cache.invalidate(invalidation));
  }

  grants(userId: UserId | null, tenant: string | null, memo?: object): Awaitable<UserGrants> {
    // Only ids that were checked are in the cache, so a string that is found there needs no check.
    const key = typeof userId === 'string' || userId === null ? userId : userKey(userId);
    return this.cache.peek(key, tenant) ?? this.load(userKeyOrGuest(key), tenant, memo);
  }

  tenantRoles(tenant: string): Awaitable<TenantRoles> {
    const roles = this.cache.tenantRoles(tenant);
    return isPending(roles) ? roles.catch(this.failCheck) : roles;
  }

  snapshot(): Promise<Snapshot> {
    return this.cache.snapshot().catch(this.fail);
  }

  async lookUp<T>(question: (graph: Graph) => Promise<T>): Promise<T> {
    return question(await this.snapshot());
  }

  read<T>(query: (reader: RbacStoreReader) => Promise<T>): Promise<T> {
    return withTimeout(this.store().then(query), this.backend.timeoutMs).catch(this.fail);
  }

  inspect<T>(question: (draft: Draft) => Promise<T>): Promise<T> {
    return this.read((reader) => question(Draft.reading(reader, this.backend)));
  }

  write<T>(change: (draft: Draft) => Promise<T>): Promise<T> {
    return this.transactions.run((state) => state.write(change));
  }

  transaction<T>(work: (state: PolicyState) => Awaitable<T>, manager?: AppTransaction): Promise<T> {
    return this.transactions.run(work, manager);
  }

  async open(): Promise<void> {
    await this.backend.open();
    await this.announcer?.open();
  }

  /** Compiles ahead of the first request. A failure is only logged: the app may yet run its migrations. */
  async warmUp(): Promise<void> {
    try {
      const snapshot = await this.cache.snapshot();
      for (const name of Object.values(this.backend.baseline).flat() as string[])
        if (!snapshot.node(name)) this.backend.warn(`The default role ${quote(name)} is not in the store.`);
      // Rows that the app seeds by SQL after start-up should not have to wait for the bound.
      this.cache.invalidate(EVERYTHING);
    } catch (error) {
      this.backend.warn(`Roles and permissions cannot be read yet; checks fail until they can: ${messageOf(error)}`);
    }
  }

  /** Requests that are still running can be checked afterwards. */
  async stopBackgroundWork(): Promise<void> {
    await Promise.all([this.cache.stop(), this.announcer?.close(), this.backend.yiiCache?.close()]);
  }

  async close(): Promise<void> {
    await this.stopBackgroundWork();
    await this.backend.close();
    this.cache.invalidate(EVERYTHING);
  }

  private readonly fail = (error: unknown): never => {
    throw this.backend.storeError(error);
  };

  private readonly failCheck = (error: unknown): never => {
    throw this.backend.checkError(error);
  };

  private async store(): Promise<RbacStore> {
    const store = await this.backend.open();
    this.announcer?.listen();
    return store;
  }

  private load(userId: string | null, tenant: string | null, memo: object | undefined): Awaitable<UserGrants> {
    const { version } = this.cache;
    const known = memo && this.memos.recall(memo, userId, tenant, version);
    if (known) return known;
    const loading = this.cache.load(userId, tenant).catch(this.failCheck);
    if (memo) this.memos.remember(memo, userId, tenant, version, loading);
    return loading;
  }

  private async afterTransaction(changes: readonly RbacChange[], committed: boolean): Promise<void> {
    const invalidation = invalidationOf(changes);
    this.cache.invalidate(invalidation);
    if (!committed) return;
    this.announcer?.announce(invalidation);
    const { onChange } = this.backend.options;
    if (!onChange) return;
    for (const change of changes) {
      try {
        const result = onChange(change);
        if (isPending(result)) await result;
      } catch (error) {
        this.backend.logError(`rbac.onChange failed for a committed change (${change.type})`, error);
      }
    }
  }
}
