import { performance } from 'node:perf_hooks';
import type { EntityManager } from 'typeorm';
import type { Awaitable } from '../../support/untyped.js';
import { ConfigurationError } from '../../support/security.error.js';
import { Draft } from '../changes/draft.js';
import { Snapshot } from '../decision/snapshot.js';
import { UserGrants } from '../decision/user-grants.js';
import type { Graph } from '../model/graph.js';
import { type UserId, userKeyOrGuest } from '../model/identifiers.js';
import { messageOf, RbacError } from '../rbac.error.js';
import type { RbacStoreReader, RbacStoreWriter } from '../store.interface.js';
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
  private compiled: { snapshot: Snapshot; writes: number } | undefined;

  constructor(
    writer: RbacStoreWriter,
    private readonly backend: Backend,
    private readonly manager?: EntityManager,
  ) {
    this.draft = new Draft(withStoreErrors(writer, backend), backend.rules);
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

  grants(userId: UserId | null): Promise<UserGrants> {
    const key = userKeyOrGuest(userId);
    return this.write(async ({ reader }) => {
      return new UserGrants(
        await this.compile(),
        key === null ? null : await reader.readAssignments({ userIds: [key] }),
      );
    });
  }

  snapshot(): Promise<Snapshot> {
    return this.write(() => this.compile());
  }

  lookUp<T>(question: (graph: Graph) => Promise<T>): Promise<T> {
    return this.write((draft) => question(draft.graph));
  }

  read<T>(query: (reader: RbacStoreReader) => Promise<T>): Promise<T> {
    return this.write((draft) => query(draft.reader));
  }

  /** Steps run one after another, even under `Promise.all`: each checks what the one before it left. */
  write<T>(change: (draft: Draft) => Promise<T>): Promise<T> {
    if (this.ended) {
      const message = 'This RbacService belongs to a transaction that has ended. Await every call inside the callback.';
      return Promise.reject(new ConfigurationError('RBAC_TRANSACTION_ENDED', message));
    }
    this.unfinished++;
    const step = this.last.then(() => this.allOrNothing(() => change(this.draft)));
    this.last = step
      .catch(() => undefined)
      .then(() => {
        this.unfinished--;
        this.lastActive = performance.now();
      });
    return step;
  }

  async transaction<T>(work: (state: PolicyState) => Awaitable<T>, manager?: EntityManager): Promise<T> {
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

  private async compile(): Promise<Snapshot> {
    const { reader, hierarchyWrites: writes } = this.draft;
    if (this.compiled?.writes !== writes)
      this.compiled = { snapshot: new Snapshot(await reader.readHierarchy(), this.backend.baseline), writes };
    return this.compiled.snapshot;
  }
}

/** Turns the driver's errors into ours where they arise, since later they cannot be told from those of the app's code. */
function withStoreErrors(writer: RbacStoreWriter, backend: Backend): RbacStoreWriter {
  return new Proxy(writer, {
    get(target, key): unknown {
      const method: unknown = Reflect.get(target, key);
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
