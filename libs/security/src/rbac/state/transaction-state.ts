import { performance } from 'node:perf_hooks';
import type { Awaitable } from '../../support/untyped.js';
import { ConfigurationError } from '../../support/security.error.js';
import { Draft } from '../changes/draft.js';
import type { Snapshot } from '../decision/snapshot.js';
import type { TenantRoles } from '../decision/tenant-roles.js';
import { UserGrants } from '../decision/user-grants.js';
import type { Graph } from '../model/graph.js';
import { type UserId, userKeyOrGuest } from '../model/identifiers.js';
import { messageOf, RbacError } from '../rbac.error.js';
import type { AppTransaction, RbacStoreReader, RbacStoreWriter } from '../store.interface.js';
import type { Backend } from './backend.js';
import type { PolicyState } from './policy-state.js';

/** One open transaction. It sees its own writes, and shares nothing with the cache. */
export class TransactionState implements PolicyState {
  readonly draft: Draft;
  private last: Promise<unknown> = Promise.resolve();
  private unfinished = 0;
  private lastActive = performance.now();
  private ended = false;
  private failure: { cause: unknown } | undefined;

  constructor(
    writer: RbacStoreWriter,
    private readonly backend: Backend,
    private readonly manager?: AppTransaction,
  ) {
    this.draft = new Draft(withStoreErrors(writer, backend), backend);
  }

  /** For how long it has been waiting for the app's code. */
  get idleMs(): number {
    return this.unfinished > 0 ? 0 : performance.now() - this.lastActive;
  }

  /** Runs the whole of the transaction's work. If this resolves, its writes may be committed. */
  async run<T>(work: (state: PolicyState) => Awaitable<T>): Promise<T> {
    let result: T;
    try {
      result = await work(this);
    } finally {
      // A step that nobody awaited must not write after the commit or the rollback.
      while (this.unfinished > 0) await this.last;
      this.ended = true;
    }
    if (this.failure) throw this.aborted();
    return result;
  }

  grants(userId: UserId | null, tenant: string | null): Promise<UserGrants> {
    const key = userKeyOrGuest(userId);
    return this.write(async (draft) => {
      const rows = key === null ? null : await draft.reader.readAssignments({ userIds: [key] });
      const grants = new UserGrants(await draft.snapshot(), rows);
      if (tenant !== null && grants.scoped?.rolesOf(tenant))
        grants.scoped.useRoles(tenant, await draft.rolesOf(tenant));
      return grants;
    });
  }

  tenantRoles(tenant: string): Promise<TenantRoles> {
    return this.write((draft) => draft.rolesOf(tenant));
  }

  snapshot(): Promise<Snapshot> {
    return this.write((draft) => draft.snapshot());
  }

  lookUp<T>(question: (graph: Graph) => Promise<T>): Promise<T> {
    return this.write((draft) => question(draft.graph));
  }

  read<T>(query: (reader: RbacStoreReader) => Promise<T>): Promise<T> {
    return this.write((draft) => query(draft.reader));
  }

  inspect<T>(question: (draft: Draft) => Promise<T>): Promise<T> {
    return this.write(question);
  }

  /** Steps run one after another, even under `Promise.all`: each checks what the one before it left. */
  write<T>(change: (draft: Draft) => Promise<T>): Promise<T> {
    if (this.ended) {
      const message = 'This RbacService belongs to a transaction that has ended. Await every call inside the callback.';
      return Promise.reject(new ConfigurationError('RBAC_TRANSACTION_ENDED', message));
    }
    this.unfinished++;
    const step = this.last.then(() => this.allOrNothing(() => this.draft.step(change)));
    this.last = step
      .catch(() => undefined)
      .then(() => {
        this.unfinished--;
        this.lastActive = performance.now();
      });
    return step;
  }

  async transaction<T>(work: (state: PolicyState) => Awaitable<T>, manager?: AppTransaction): Promise<T> {
    if (manager && manager !== this.manager)
      throw new ConfigurationError('RBAC_CANNOT_JOIN', 'Pass { manager } to the outermost rbac.transaction().');
    return this.allOrNothing(() => work(this));
  }

  /** A step that fails before it writes may be caught and ignored. One that fails half way dooms the transaction. */
  private async allOrNothing<T>(step: () => Awaitable<T>): Promise<T> {
    if (this.failure) throw this.aborted();
    const { writes } = this.draft;
    try {
      return await step();
    } catch (cause) {
      if (this.draft.writes !== writes) this.failure ??= { cause };
      throw cause;
    }
  }

  private aborted(): RbacError {
    const message = `The transaction is rolled back, as a part of it failed half way: ${messageOf(this.failure?.cause)}`;
    return new RbacError('RBAC_TRANSACTION_ABORTED', message, 409, this.failure);
  }
}

/** Turns the driver's errors into ours where they arise, since later they cannot be told from those of the app's code. */
function withStoreErrors<Writer extends object>(writer: Writer, backend: Backend): Writer {
  return new Proxy(writer, {
    get(target, key): unknown {
      const method: unknown = Reflect.get(target, key);
      if (key === 'tenants' && method) return withStoreErrors(method, backend);
      if (typeof method !== 'function') return method;
      return async (...args: unknown[]): Promise<unknown> => {
        try {
          return (await Reflect.apply(method, target, args)) as unknown;
        } catch (error) {
          throw backend.storeError(error);
        }
      };
    },
  });
}
