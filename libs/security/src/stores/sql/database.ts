import { messageOf } from '../../rbac/rbac.error.js';
import type { AppTransaction, RbacStoreWriter } from '../../rbac/store.interface.js';
import { withDeadline } from '../../support/waiting.js';
import type { Connector } from './connector.interface.js';
import type { Engine, Timeouts } from './engine.interface.js';
import { HierarchyQuery } from './hierarchy-query.js';
import { Join } from './joining/join.js';
import { WatchedTransaction } from './joining/watched-transaction.js';
import { Layout } from './layout.js';
import type { Warn } from './row-codec.js';
import { Rows, type SqlTransaction } from './rows.js';
import { ServerEngine } from './server-engine.js';
import { SqlReader } from './sql-reader.js';
import { SqlWriter } from './sql-writer.js';
import type { Run } from './sql.js';
import { explainConflict, noTransaction, transactionEnded } from './store-errors.js';
import type { RbacTableOptions } from './table-names.js';

type Work<T> = (writer: RbacStoreWriter) => Promise<T>;

/** The app keeps its connection meanwhile. A follow-up that needs another from a full pool would wait for ever. */
const FOLLOW_UP_MS = 250;

/** One set of tables in one database. */
export class Database {
  private readonly layout: Layout;
  private readonly hierarchy: HierarchyQuery;
  private readonly engine: Engine;

  constructor(
    private readonly connector: Connector,
    options: RbacTableOptions,
    private readonly timeouts: Timeouts,
    private readonly warn: Warn,
  ) {
    this.layout = new Layout(connector, options);
    this.hierarchy = new HierarchyQuery(this.layout, warn);
    this.engine = connector.engine?.(this.layout, timeouts) ?? new ServerEngine(connector, this.layout, timeouts);
  }

  read<T>(query: (reader: SqlReader) => Promise<T>): Promise<T> {
    return this.engine.read(async (run) => {
      await this.layout.inspect(run);
      return query(new SqlReader(new Rows(this.layout, { read: run, write: run }), this.hierarchy));
    });
  }

  transaction<T>(work: Work<T>): Promise<T> {
    return this.engine.transaction((tx) => this.perform(work, tx));
  }

  join<T>(manager: AppTransaction, work: Work<T>, onEnd: (committed: boolean) => Promise<void>): Promise<T> {
    if (typeof manager !== 'object') throw noTransaction();
    return this.connector.withConnectionOf(manager, (connection) => {
      const transaction = WatchedTransaction.on(connection, this.layout.dialect);
      const join = new Join(transaction, (committed) => this.followUp(onEnd(committed)));
      return join.run(this.timeouts.lockMs, () => this.engine.joined(join, (tx) => this.perform(work, tx)));
    });
  }

  close(): Promise<void> {
    return this.engine.close();
  }

  /** An error thrown from here would make the app believe that its commit failed. */
  private async followUp(ending: Promise<void>): Promise<void> {
    const logged = ending.catch((error) =>
      this.warn(`The follow-up to a joined transaction failed: ${messageOf(error)}`),
    );
    await withDeadline(logged, FOLLOW_UP_MS, () => new Error('It goes on in the background.')).catch(() => undefined);
  }

  /**
   * Nothing is sent after a statement has failed, even if `work` catches that: the database may have ended the
   * transaction. Nor after `work` has ended, when the connection may serve someone else.
   */
  private async perform<T>(work: Work<T>, tx: SqlTransaction): Promise<T> {
    let stop: { error: unknown } | undefined;
    const guard =
      <Args extends unknown[], R>(step: (...args: Args) => Promise<R>) =>
      async (...args: Args): Promise<R> => {
        if (stop) throw stop.error;
        try {
          return await step(...args);
        } catch (error) {
          throw (stop ??= { error: explainConflict(error) }).error;
        }
      };
    const [read, write] = [tx.read, tx.write].map(guard) as [Run, Run];
    const rows = new Rows(this.layout, {
      ...tx,
      read,
      write,
      assertCurrent: tx.assertCurrent && guard(tx.assertCurrent),
    });
    try {
      const result = await work(new SqlWriter(rows, this.hierarchy));
      if (stop) throw stop.error;
      return result;
    } finally {
      stop = {
        get error() {
          return transactionEnded();
        },
      };
    }
  }
}
