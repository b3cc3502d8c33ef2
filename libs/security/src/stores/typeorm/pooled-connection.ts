import { createHash } from 'node:crypto';
import type { DataSource, QueryRunner } from 'typeorm';
import type { RbacStoreReader } from '../../rbac/store.interface.js';
import { poll, Queue, withDeadline } from '../../support/waiting.js';
import type { Connection, JoinedLock, ReaderOn, SqlTransaction, Timeouts } from '../sql/connection.interface.js';
import type { Layout } from '../sql/layout.js';
import { runOn } from './run-on.js';
import { sql, type Run, type Sql } from '../sql/sql.js';
import { busy } from '../sql/store-errors.js';

/** A client of `pg`, or a connection of `mysql2`. */
interface DriverConnection {
  connection?: { stream?: { destroy(error: Error): void } };
  stream?: { destroy(error: Error): void };
}

/** PostgreSQL and MySQL. Writers take a named lock, which the server frees if their connection dies. */
export class PooledConnection implements Connection {
  /** Writers wait here, not each on a connection that a reader could use. */
  private readonly writers = new Queue();
  private readonly isPostgres: boolean;

  constructor(
    private readonly dataSource: DataSource,
    private readonly layout: Layout,
    private readonly readerOn: ReaderOn,
    private readonly timeouts: Timeouts,
  ) {
    this.isPostgres = layout.dialect.name === 'postgres';
  }

  read<T>(query: (reader: RbacStoreReader) => Promise<T>): Promise<T> {
    return this.borrow(async (run) => query(await this.readerOn(run)));
  }

  transaction<T>(work: (tx: SqlTransaction) => Promise<T>): Promise<T> {
    const transact = async (run: Run): Promise<T> => {
      await this.layout.inspectForWriting(run);
      try {
        // MySQL takes its snapshot at the first read of a table, which comes after the lock.
        await run(this.isPostgres ? sql`BEGIN ISOLATION LEVEL READ COMMITTED` : sql`START TRANSACTION`);
        await this.acquire(run);
        const result = await work({ read: run, write: run });
        // After a failed statement, which `work` may have caught, PostgreSQL's COMMIT would silently roll back.
        await run(this.isPostgres ? sql`SELECT 1; COMMIT` : sql`COMMIT`);
        return result;
      } catch (error) {
        await run(sql`ROLLBACK`).catch(() => undefined);
        throw error;
      } finally {
        await this.release(run);
      }
    };
    return this.writers.runWithin(
      this.timeouts.lockMs,
      () => busy(this.timeouts.lockMs),
      () => this.borrow(transact),
    );
  }

  async lock(runner: QueryRunner): Promise<JoinedLock> {
    const run = runOn(runner, this.layout.dialect);
    await this.layout.inspectForWriting(run);
    if (!this.isPostgres) await resumeAfterDdl(runner);
    await this.acquire(run);
    const tx: SqlTransaction = { read: run, write: run, snapshot: 'mysql' };
    if (this.isPostgres) {
      const { rows } = await run(sql`SHOW transaction_isolation`);
      tx.snapshot = rows[0]?.transaction_isolation === 'read committed' ? undefined : 'postgres';
    }
    return { tx, release: () => this.release(run) };
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  /** Always the primary: a replica may still show a revoked grant. */
  private async borrow<T>(use: (run: Run) => Promise<T>): Promise<T> {
    const runner = this.dataSource.createQueryRunner('master');
    const connecting = runner.connect() as Promise<DriverConnection>;
    const release = (): Promise<void> =>
      connecting.then(
        () => runner.release(),
        () => undefined,
      );
    const timedOut = (): Error => new Error(`The database did not answer within ${this.timeouts.statementMs} ms.`);
    const client = await withDeadline(connecting, this.timeouts.statementMs, timedOut).catch((error: unknown) => {
      void release();
      throw error;
    });

    const run = runOn(runner, this.layout.dialect);
    let failure: Error | undefined;
    const abandon = (): Error => {
      // A connection that hangs would keep its place in the pool for ever, and perhaps the lock.
      failure = timedOut();
      (client.stream ?? client.connection?.stream)?.destroy(failure);
      return failure;
    };
    try {
      return await use((statement) =>
        failure ? Promise.reject(failure) : withDeadline(run(statement), this.timeouts.statementMs, abandon),
      );
    } finally {
      // The driver hears of a destroyed socket a moment later, and must not lend it out before.
      if (failure) await new Promise(setImmediate);
      await release();
    }
  }

  /** Polls, because a failed wait would abort the app's transaction on PostgreSQL. */
  private async acquire(run: Run): Promise<void> {
    const attempt = this.isPostgres
      ? sql`SELECT pg_try_advisory_xact_lock(${0x72626163}, ${this.layout.paths.item}::regclass::oid::int) AS taken`
      : sql`SELECT GET_LOCK(${this.mysqlLockName()}, 0) AS taken`;
    const taken = async (): Promise<true | undefined> => Number((await run(attempt)).rows[0]?.taken) === 1 || undefined;
    await poll(taken, this.timeouts.lockMs, () => busy(this.timeouts.lockMs));
  }

  private async release(run: Run): Promise<void> {
    // It fails only when the connection is gone, and the lock with it.
    if (!this.isPostgres) await run(sql`SELECT RELEASE_LOCK(${this.mysqlLockName()})`).catch(() => undefined);
  }

  /** MySQL's locks are shared by all databases of a server, and their names are short. */
  private mysqlLockName(): Sql {
    const table = createHash('sha256').update(this.layout.names.item).digest('hex').slice(0, 16);
    return sql`CONCAT('rbac:', ${table}, ':', LEFT(SHA2(DATABASE(), 256), 32))`;
  }
}

/** MySQL ends a transaction at any DDL, as in a migration, unknown to TypeORM. Savepoints need a real one. */
async function resumeAfterDdl(runner: QueryRunner): Promise<void> {
  const inTransaction = 0x1;
  const { serverStatus } = (await runner.query('DO 0')) as { serverStatus: number };
  if (!(serverStatus & inTransaction)) await runner.query('START TRANSACTION');
}
