import type { DataSource, DataSourceOptions } from 'typeorm';
import { chunks } from '../../support/chunks.js';
import { poll, Queue } from '../../support/waiting.js';
import { runAll } from '../sql/create-tables.js';
import type { Engine, Timeouts } from '../sql/engine.interface.js';
import type { Join } from '../sql/joining/join.js';
import type { Layout } from '../sql/layout.js';
import { tableKeys } from '../sql/rbac-tables.js';
import type { SqlTransaction } from '../sql/rows.js';
import { joinSql, raw, sql, type Run } from '../sql/sql.js';
import { createTriggers } from '../sql/sqlite-triggers.js';
import { busy, explainConflict } from '../sql/store-errors.js';
import { assertInitialized } from './find-data-source.js';
import { runOn } from './run-on.js';
import { isLocked, SqliteTransaction, tryWithoutWaiting } from './sqlite-transaction.js';

/** What all stores on one DataSource share, as they share its connection. */
interface Shared {
  writers: Queue;
  /** By item table: the committed rows of an in-memory database, while a joined transaction changes them. */
  copies: Map<string, DataSource>;
}

const sharedBy = new WeakMap<DataSource, Shared>();

/** TypeORM gives all of an app's SQLite queries one connection, which the store has to share. */
export class SqliteEngine implements Engine {
  private readonly shared: Shared;
  private readonly inMemory: boolean;
  private second?: Promise<DataSource>;

  constructor(
    private readonly dataSource: DataSource,
    private readonly layout: Layout,
    private readonly timeouts: Timeouts,
  ) {
    this.shared = sharedBy.get(dataSource) ?? { writers: new Queue(), copies: new Map() };
    sharedBy.set(dataSource, this.shared);
    this.inMemory = [':memory:', ''].includes(dataSource.options.database as string);
  }

  async read<T>(query: (run: Run) => Promise<T>): Promise<T> {
    assertInitialized(this.dataSource);
    const runner = this.dataSource.createQueryRunner();
    const copy = (): DataSource | undefined => this.shared.copies.get(this.layout.names.item);
    const mayBeDirty = (): boolean => (this.inMemory ? copy() !== undefined : runner.isTransactionActive);
    if (!mayBeDirty()) {
      const result = await query(this.runOn(this.dataSource));
      if (!mayBeDirty()) return result;
    }
    if (!this.inMemory) return query(await this.secondConnection());
    const used = copy()!;
    // A copy is closed when its transaction ends, perhaps in the middle of this read.
    return query(this.runOn(used)).catch((error: Error) =>
      used === copy() ? Promise.reject(error) : this.read(query),
    );
  }

  transaction<T>(work: (tx: SqlTransaction) => Promise<T>): Promise<T> {
    assertInitialized(this.dataSource);
    const transact = (): Promise<T> =>
      new SqliteTransaction(this.dataSource.createQueryRunner(), this.layout, this.timeouts.lockMs).complete(
        async (run) => {
          await this.prepare(run);
          return work({ read: run, write: run });
        },
      );
    return this.shared.writers.runWithin(this.timeouts.lockMs, () => busy(this.timeouts.lockMs), transact);
  }

  async joined<T>(join: Join, work: (tx: SqlTransaction) => Promise<T>): Promise<T> {
    const { layout, shared } = this;
    // Any write takes the file's lock. It comes before any read, because two readers that both want to write deadlock.
    const write = sql`DELETE FROM ${layout.tables.itemChild} WHERE 1 = 0`;
    await poll(
      () => tryWithoutWaiting(this.runOn(this.dataSource), () => join.control(write)),
      this.timeouts.lockMs,
      () => busy(this.timeouts.lockMs),
    ).catch(async (error: unknown) => {
      await layout.inspect(join.read);
      throw explainConflict(error);
    });
    await this.prepare(join.control);
    if (this.inMemory && !shared.copies.has(layout.names.item)) await this.keepCopy(join);
    return work({ read: join.read, write: join.write });
  }

  async close(): Promise<void> {
    const second = await this.second?.catch(() => undefined);
    this.second = undefined;
    await second?.destroy();
  }

  /** `synchronize` makes no triggers, and a change of the schema drops them. */
  private async prepare(run: Run): Promise<void> {
    await this.layout.inspectForWriting(run);
    await runAll(
      run,
      createTriggers(
        this.layout.names,
        tableKeys.filter((key) => this.layout.has(key)),
      ),
    );
  }

  /** An in-memory database has no second connection, so the tables are copied into another for checks to read. */
  private async keepCopy(join: Join): Promise<void> {
    const { layout, shared } = this;
    const copy = await this.connect();
    const run = this.runOn(copy);
    try {
      for (const key of tableKeys.filter((table) => layout.has(table))) {
        const columns = raw(
          layout
            .columnsOf(key)
            .map((column) => layout.dialect.quote(column))
            .join(', '),
        );
        await run(sql`CREATE TABLE ${layout.tables[key]} (${columns})`);
        for (const rows of chunks((await join.read(sql`SELECT ${columns} FROM ${layout.tables[key]}`)).rows, 500)) {
          const tuples = rows.map((row) => sql`(${joinSql(Object.values(row))})`);
          await run(sql`INSERT INTO ${layout.tables[key]} VALUES ${joinSql(tuples)}`);
        }
      }
      join.afterEnd(() => {
        shared.copies.delete(layout.names.item);
        copy.destroy().catch(() => undefined);
      });
      shared.copies.set(layout.names.item, copy);
    } catch (error) {
      await copy.destroy();
      throw error;
    }
  }

  /** The app's connection shows the uncommitted rows of the app's transaction. This one does not. */
  private async secondConnection(): Promise<Run> {
    this.second ??= this.connect().catch((error: unknown) => {
      this.second = undefined;
      throw error;
    });
    const run = this.runOn(await this.second);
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

  private connect(): Promise<DataSource> {
    const { type, database, driver, key, nativeBinding, prepareDatabase } = this.dataSource
      .options as unknown as Record<string, unknown>;
    const options = { type, database, driver, key, nativeBinding, prepareDatabase, timeout: 0 } as DataSourceOptions;
    return new (this.dataSource.constructor as typeof DataSource)(options).initialize();
  }

  private runOn(dataSource: DataSource): Run {
    return runOn(dataSource.createQueryRunner(), this.layout.dialect);
  }
}
