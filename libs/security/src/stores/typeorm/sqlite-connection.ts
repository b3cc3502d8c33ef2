import { DataSource, type DataSourceOptions, type QueryRunner } from 'typeorm';
import { MemoryState } from '../memory/memory-state.js';
import type { RbacStoreReader } from '../../rbac/store.interface.js';
import { poll, Queue } from '../../support/waiting.js';
import type { Connection, JoinedLock, ReaderOn, SqlTransaction, Timeouts } from '../sql/connection.interface.js';
import type { Layout } from '../sql/layout.js';
import { runOn } from './run-on.js';
import { raw, sql, type Run } from '../sql/sql.js';
import { isLocked, SqliteTransaction, tryWithoutWaiting } from './sqlite-transaction.js';
import { createTriggers } from '../sql/sqlite-triggers.js';
import { busy } from '../sql/store-errors.js';

/** What all stores on one DataSource share, as they share its connection. */
interface Shared {
  writers: Queue;
  /** By item table: the committed rows of an in-memory database, while a joined transaction changes them. */
  committed: Map<string, RbacStoreReader>;
}

const sharedBy = new WeakMap<DataSource, Shared>();

export class SqliteConnection implements Connection {
  private readonly shared: Shared;
  private readonly inMemory: boolean;
  private second?: Promise<DataSource>;

  constructor(
    private readonly dataSource: DataSource,
    private readonly layout: Layout,
    private readonly readerOn: ReaderOn,
    private readonly timeouts: Timeouts,
  ) {
    this.shared = sharedBy.get(dataSource) ?? { writers: new Queue(), committed: new Map() };
    sharedBy.set(dataSource, this.shared);
    this.inMemory = [':memory:', ''].includes(dataSource.options.database as string);
  }

  async read<T>(query: (reader: RbacStoreReader) => Promise<T>): Promise<T> {
    const runner = this.dataSource.createQueryRunner();
    const committed = (): RbacStoreReader | undefined => this.shared.committed.get(this.layout.names.item);
    const mayBeDirty = (): boolean => (this.inMemory ? committed() !== undefined : runner.isTransactionActive);
    if (!mayBeDirty()) {
      const result = await query(await this.readerOn(runOn(runner, this.layout.dialect)));
      if (!mayBeDirty()) return result;
    }
    return query(committed() ?? (await this.readerOn(await this.secondConnection())));
  }

  transaction<T>(work: (tx: SqlTransaction) => Promise<T>): Promise<T> {
    const transact = (): Promise<T> =>
      new SqliteTransaction(this.dataSource.createQueryRunner(), this.layout, this.timeouts.lockMs).complete(
        async (run) => {
          await this.prepare(run);
          return work({ read: run, write: run });
        },
      );
    return this.shared.writers.runWithin(this.timeouts.lockMs, () => busy(this.timeouts.lockMs), transact);
  }

  async lock(runner: QueryRunner): Promise<JoinedLock> {
    const { layout, shared } = this;
    const run = runOn(runner, layout.dialect);
    // Any write takes the file's lock. It comes before any read, because two readers that both want to write deadlock.
    const write = sql`DELETE FROM ${layout.tables.itemChild} WHERE 1 = 0`;
    await poll(
      () => tryWithoutWaiting(run, write),
      this.timeouts.lockMs,
      () => busy(this.timeouts.lockMs),
    ).catch(async (error: unknown) => {
      await layout.inspect(run);
      throw error;
    });
    await this.prepare(run);
    const tx = { read: run, write: run };
    if (!this.inMemory || shared.committed.has(layout.names.item)) return { tx, release: () => Promise.resolve() };

    const reader = await this.readerOn(run);
    const rows = { ...(await reader.readHierarchy()), assignments: await reader.readAssignments({}) };
    shared.committed.set(layout.names.item, new MemoryState(rows));
    return { tx, release: () => Promise.resolve(void shared.committed.delete(layout.names.item)) };
  }

  async close(): Promise<void> {
    const second = await this.second?.catch(() => undefined);
    this.second = undefined;
    await second?.destroy();
  }

  /** `synchronize` makes no triggers, and drops those of a table that it rebuilds. */
  private async prepare(run: Run): Promise<void> {
    await this.layout.inspectForWriting(run);
    if (this.layout.hasScopedTable) for (const trigger of createTriggers(this.layout.names)) await run(raw(trigger));
  }

  /** The app's connection shows the uncommitted rows of the app's transaction. This one does not. */
  private async secondConnection(): Promise<Run> {
    const { type, database, driver, key, nativeBinding, prepareDatabase } = this.dataSource
      .options as unknown as Record<string, unknown>;
    const options = { type, database, driver, key, nativeBinding, prepareDatabase, timeout: 0 } as DataSourceOptions;
    this.second ??= new DataSource(options).initialize().catch((error: unknown) => {
      this.second = undefined;
      throw error;
    });
    const run = runOn((await this.second).createQueryRunner(), this.layout.dialect);
    const unlessLocked = (error: unknown): undefined => {
      if (!isLocked(error)) throw error;
    };
    return (statement) =>
      poll(
        () => run(statement).catch(unlessLocked),
        this.timeouts.lockMs,
        () => busy(this.timeouts.lockMs),
      );
  }
}
