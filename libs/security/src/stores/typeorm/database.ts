import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { ConfigurationError } from '../../support/security.error.js';
import { messageOf } from '../../rbac/rbac.error.js';
import type { RbacStoreReader, RbacStoreWriter } from '../../rbac/store.interface.js';
import { Queue } from '../../support/waiting.js';
import { AppTransactions } from './app-transactions.js';
import type { Connection, ReaderOn, SqlTransaction, Timeouts } from '../sql/connection.interface.js';
import { dataSourceOf } from './find-data-source.js';
import { HierarchyQuery } from '../sql/hierarchy-query.js';
import { Layout } from '../sql/layout.js';
import { PooledConnection } from './pooled-connection.js';
import type { Warn } from '../sql/row-codec.js';
import { SqlReader } from '../sql/sql-reader.js';
import { SqlWriter } from '../sql/sql-writer.js';
import { sql, type Run } from '../sql/sql.js';
import { SqliteConnection } from './sqlite-connection.js';
import { busy, transactionEnded } from '../sql/store-errors.js';
import type { RbacTableOptions } from '../sql/table-names.js';

type Work<T> = (writer: RbacStoreWriter) => Promise<T>;

/** Joins of one transaction share its connection, whose lock cannot keep them apart. */
const joinsOf = new WeakMap<QueryRunner, Queue>();

/** One set of tables in one DataSource. */
export class Database {
  private readonly layout: Layout;
  private readonly hierarchy: HierarchyQuery;
  private readonly connection: Connection;
  private readonly appTransactions: AppTransactions;

  constructor(
    private readonly dataSource: DataSource,
    options: RbacTableOptions,
    private readonly timeouts: Timeouts,
    warn: Warn,
  ) {
    this.layout = new Layout(dataSource, options);
    this.hierarchy = new HierarchyQuery(this.layout, warn);
    const readerOn: ReaderOn = async (run) => {
      await this.layout.inspect(run);
      return new SqlReader(this.layout, this.hierarchy, run);
    };
    const Kind = this.layout.dialect.name === 'sqlite' ? SqliteConnection : PooledConnection;
    this.connection = new Kind(dataSource, this.layout, readerOn, timeouts);
    this.appTransactions = new AppTransactions(dataSource, (error) =>
      warn(`The follow-up to a joined transaction failed: ${messageOf(error)}`),
    );
  }

  read<T>(query: (reader: RbacStoreReader) => Promise<T>): Promise<T> {
    return this.connection.read(query);
  }

  transaction<T>(work: Work<T>): Promise<T> {
    return this.connection.transaction((tx) => this.perform(work, tx));
  }

  async join<T>(manager: EntityManager, work: Work<T>, onEnd: (committed: boolean) => Promise<void>): Promise<T> {
    const runner = this.runnerOf(manager);
    const joins = joinsOf.get(runner) ?? new Queue();
    joinsOf.set(runner, joins);
    return joins.runWithin(
      this.timeouts.lockMs,
      () => busy(this.timeouts.lockMs),
      async () => {
        const lock = await this.connection.lock(this.runnerOf(manager));
        if (!runner.isTransactionActive) {
          await lock.release();
          throw transactionEnded();
        }
        let succeeded = false;
        this.appTransactions.watch(runner, async (committed) => {
          await lock.release();
          await onEnd(committed && succeeded);
        });
        const result = await this.inSavepoint(work, lock.tx, runner);
        succeeded = true;
        return result;
      },
    );
  }

  close(): Promise<void> {
    this.appTransactions.close();
    return this.connection.close();
  }

  /** The savepoint comes with the first write, so that a refused change undoes none of the app's own statements. */
  private async inSavepoint<T>(work: Work<T>, tx: SqlTransaction, runner: QueryRunner): Promise<T> {
    let savepoint: Promise<unknown> | undefined;
    const write: Run = async (statement) => {
      await (savepoint ??= tx.write(sql`SAVEPOINT rbac_change`));
      if (!runner.isTransactionActive) throw transactionEnded();
      return tx.write(statement);
    };
    try {
      const result = await this.perform(work, { ...tx, write });
      if (savepoint) await tx.write(sql`RELEASE SAVEPOINT rbac_change`);
      return result;
    } catch (error) {
      // This fails only if the whole transaction is lost, and then the first error tells why.
      if (savepoint) await tx.write(sql`ROLLBACK TO SAVEPOINT rbac_change`).catch(() => undefined);
      throw error;
    }
  }

  /** A call that outlives `work` must not reach a connection that now serves someone else. */
  private async perform<T>(work: Work<T>, tx: SqlTransaction): Promise<T> {
    let ended = false;
    const guard =
      (run: Run): Run =>
      (statement) =>
        ended ? Promise.reject(transactionEnded()) : run(statement);
    try {
      return await work(
        new SqlWriter(this.layout, this.hierarchy, {
          ...tx,
          read: guard(tx.read),
          write: guard(tx.write),
        }),
      );
    } finally {
      ended = true;
    }
  }

  private runnerOf(manager: EntityManager): QueryRunner {
    const runner = manager.queryRunner;
    if (!runner?.isTransactionActive || runner.isReleased) {
      const message =
        'This manager is not in a transaction. Pass the one that dataSource.transaction() gives its callback.';
      throw new ConfigurationError('RBAC_NO_TRANSACTION', message);
    }
    if (dataSourceOf(runner) !== this.dataSource) {
      const message = "This manager belongs to another DataSource than the store's. Set typeOrmStore({ dataSource }).";
      throw new ConfigurationError('RBAC_WRONG_DATA_SOURCE', message);
    }
    return runner;
  }
}
