import { performance } from 'node:perf_hooks';
import type { Awaitable } from '../../support/untyped.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { RbacChange } from '../model/change.js';
import { RbacError } from '../rbac.error.js';
import type { AppTransaction, RbacStoreWriter } from '../store.interface.js';
import type { Backend } from './backend.js';
import type { PolicyState } from './policy-state.js';
import { TransactionState } from './transaction-state.js';

const ADVICE =
  'Inside rbac.transaction(), use the service that the callback is given; inside a transaction of your own, use rbac.transaction(work, { manager }).';

const userIdsIn = (changes: readonly RbacChange[]): string[] =>
  changes.flatMap((change) => ('assignment' in change ? [change.assignment.userId] : []));

/** Runs transactions on the store, and gives up on one that cannot get its turn. */
export class Transactions {
  private readonly open = new Set<TransactionState>();
  private lastStart = 0;

  constructor(
    private readonly backend: Backend,
    /** Hears of the changes of every transaction whose work succeeded, when it is over. It must not reject. */
    private readonly onEnd: (changes: readonly RbacChange[], committed: boolean) => Promise<void>,
  ) {}

  async run<T>(work: (state: PolicyState) => Awaitable<T>, manager?: AppTransaction): Promise<T> {
    const wait = this.watchWait();
    let state: TransactionState | undefined;
    let workError: { error: unknown } | undefined;
    let changes: readonly RbacChange[] = [];

    const begin = async (writer: RbacStoreWriter): Promise<T> => {
      wait.end();
      if (wait.error) throw wait.error;
      this.lastStart = performance.now();
      if (state) this.open.delete(state);
      this.open.add((state = new TransactionState(writer, this.backend, manager)));
      try {
        const result = await state.run(work);
        changes = state.draft.changes;
        return result;
      } catch (error) {
        workError = { error };
        throw error;
      }
    };
    const end = async (committed: boolean): Promise<void> => {
      if (state) this.open.delete(state);
      const told = changes.length > 0 ? this.onEnd(changes, committed) : undefined;
      // A rule's row, which Yii caches too, can change without a change being reported.
      const flushed = committed || told ? this.backend.yiiCache?.afterChange(userIdsIn(changes)) : undefined;
      // The app's transaction still has its connection. A hook that waits for another could drain the pool.
      if (!manager) await Promise.all([told, flushed]);
    };

    try {
      return await Promise.race([this.onStore(begin, end, manager), wait.givenUp]);
    } catch (error) {
      // A commit that was not acknowledged may still have happened, so the cache hears of it.
      await end(false);
      changes = [];
      throw workError && workError.error === error ? error : this.backend.storeError(error);
    } finally {
      wait.end();
    }
  }

  private async onStore<T>(
    begin: (writer: RbacStoreWriter) => Promise<T>,
    end: (committed: boolean) => Promise<void>,
    manager: AppTransaction | undefined,
  ): Promise<T> {
    // A join has to see the app's very next statement, which may be its ROLLBACK.
    const store = this.backend.openStore ?? (await this.backend.open());
    if (manager) {
      if (store.join) return store.join(manager as never, begin, end);
      throw new ConfigurationError('RBAC_CANNOT_JOIN', 'Only typeOrmStore() and sqlStore() can join a transaction.');
    }
    const result = await store.transaction(begin);
    await end(true);
    return result;
  }

  /**
   * A transaction that waits for a change made outside it would wait for ever. Telling who calls would take
   * AsyncLocalStorage, which slows every promise of the app; so an open transaction that has gone quiet is the sign.
   */
  private watchWait(): { givenUp: Promise<never>; error?: RbacError; end(): void } {
    const { timeoutMs, lockTimeoutMs } = this.backend;
    const since = performance.now();
    let timer: NodeJS.Timeout;
    const wait: ReturnType<Transactions['watchWait']> = {
      end: () => clearInterval(timer),
      givenUp: new Promise((_resolve, reject) => {
        const look = (): void => {
          const waited = performance.now() - Math.max(since, this.lastStart);
          const stuck = waited >= timeoutMs && [...this.open].some((state) => state.idleMs >= timeoutMs);
          if (!stuck && waited < lockTimeoutMs) return;
          const cause = stuck
            ? 'An open transaction of this process is idle'
            : 'The store is locked or does not answer';
          reject((wait.error = new RbacError('RBAC_BUSY', `${cause}, so the change was not made. ${ADVICE}`, 503)));
        };
        timer = setInterval(look, Math.ceil(Math.min(timeoutMs, lockTimeoutMs) / 4));
      }),
    };
    return wait;
  }
}
