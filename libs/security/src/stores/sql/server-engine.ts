import { createHash } from 'node:crypto';
import { poll, Queue } from '../../support/waiting.js';
import { borrow, type Borrowed } from './borrow.js';
import type { Connector } from './connector.interface.js';
import type { Engine, Timeouts } from './engine.interface.js';
import type { Join } from './joining/join.js';
import { snapshotCheck, withSecondConnection } from './joining/snapshot-check.js';
import type { Layout } from './layout.js';
import type { SqlTransaction } from './rows.js';
import { raw, type Run, sql, type Sql } from './sql.js';
import { busy } from './store-errors.js';

const locking = 'LOCK IN SHARE MODE';
const sha256 = (value: string | Buffer): string => createHash('sha256').update(value).digest('hex');

/** PostgreSQL and MySQL. Writers take a named lock, which the server frees if their connection dies. */
export class ServerEngine implements Engine {
  /** Writers wait here, not each on a connection that a reader could use. */
  private readonly writers = new Queue();
  private readonly isPostgres: boolean;
  private mysqlLockName?: string;

  constructor(
    private readonly connector: Connector,
    private readonly layout: Layout,
    private readonly timeouts: Timeouts,
  ) {
    this.isPostgres = layout.dialect.name === 'postgres';
  }

  read<T>(query: (run: Run) => Promise<T>): Promise<T> {
    return borrow(this.connector, { timeoutMs: this.timeouts.statementMs, writes: false }, ({ run }) => query(run));
  }

  transaction<T>(work: (tx: SqlTransaction) => Promise<T>): Promise<T> {
    const { lockMs, statementMs } = this.timeouts;
    return this.writers.runWithin(
      lockMs,
      () => busy(lockMs),
      () => borrow(this.connector, { timeoutMs: statementMs, writes: true }, (lent) => this.transact(lent, work)),
    );
  }

  async joined<T>(join: Join, work: (tx: SqlTransaction) => Promise<T>): Promise<T> {
    const { read, write, control } = join;
    await this.layout.inspectForWriting(read);
    await this.lock(control, (unlock) => join.beforeRelease(unlock));
    if (!this.isPostgres) return work({ read, write, locking });
    if (!join.state.hasSnapshot) return work({ read, write });
    // One that has written before it became read-only has rows that no other connection sees.
    const hasNoOwnRows =
      join.state.isReadOnly && (await read(sql`SELECT 1 WHERE txid_current_if_assigned() IS NULL`)).rows.length > 0;
    return withSecondConnection(this.connector, read, this.timeouts.statementMs, (outside) =>
      work(hasNoOwnRows ? { read: outside, write } : { read, write, assertCurrent: snapshotCheck(control, outside) }),
    );
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private async transact<T>({ run, destroy, wrapped }: Borrowed, work: (tx: SqlTransaction) => Promise<T>): Promise<T> {
    await this.layout.inspectForWriting(run);
    const [begin, commit, rollBack] = wrapped
      ? ['SAVEPOINT rbac_change', 'RELEASE SAVEPOINT rbac_change', 'ROLLBACK TO SAVEPOINT rbac_change']
      : [this.isPostgres ? 'BEGIN ISOLATION LEVEL READ COMMITTED' : 'START TRANSACTION', 'COMMIT', 'ROLLBACK'];
    const unlocks: Sql[] = [];
    try {
      // MySQL takes its snapshot at the first read of a table, which comes after the lock.
      await run(raw(begin));
      await this.lock(run, (unlock) => unlocks.push(unlock));
      const result = await work({ read: run, write: run, ...(wrapped && !this.isPostgres && { locking }) });
      await run(raw(commit));
      return result;
    } catch (error) {
      await run(raw(rollBack)).catch(destroy);
      throw error;
    } finally {
      for (const unlock of unlocks) await run(unlock).catch(destroy);
    }
  }

  /**
   * Polls, because a failed wait would abort the app's transaction on PostgreSQL. MySQL's lock outlives a transaction,
   * so `owe` learns how to free it before the attempt whose answer may never come.
   */
  private async lock(run: Run, owe: (unlock: Sql) => unknown): Promise<void> {
    let attempt = sql`SELECT pg_try_advisory_xact_lock(${0x72626163}, ${this.layout.places.item.path}::regclass::oid::int)::int AS taken`;
    if (!this.isPostgres) {
      const name = (this.mysqlLockName ??= await this.findMysqlLockName(run));
      // The server counts how often a connection has taken the lock. This way it is once at most.
      attempt = sql`SELECT IF(IS_USED_LOCK(${name}) = CONNECTION_ID(), 1, GET_LOCK(${name}, 0)) AS taken`;
      owe(raw(`DO RELEASE_LOCK('${name}')`));
    }
    const taken = async (): Promise<true | undefined> => Number((await run(attempt)).rows[0]?.taken) === 1 || undefined;
    await poll(taken, this.timeouts.lockMs, () => busy(this.timeouts.lockMs));
  }

  /** MySQL's locks are shared by all databases of a server, and their names are short. Every release uses this one. */
  private async findMysqlLockName(run: Run): Promise<string> {
    const { rows } = await run(raw(`SELECT ${this.layout.dialect.text('DATABASE()')} AS name`));
    return `rbac:${sha256(this.layout.names.item).slice(0, 16)}:${sha256(rows[0]!.name as Buffer).slice(0, 32)}`;
  }
}
