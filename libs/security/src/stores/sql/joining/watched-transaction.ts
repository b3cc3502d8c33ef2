import { messageOf, RbacError } from '../../../rbac/rbac.error.js';
import { errorCode } from '../../../support/error-code.js';
import { Queue } from '../../../support/waiting.js';
import { type ConnectionState, stateOf } from '../borrow.js';
import type { AppConnection, AppListener } from '../connector.interface.js';
import type { Dialect } from '../dialects.js';
import { type Run, sql, type Sql } from '../sql.js';
import { endsMysqlTransaction, noTransaction, transactionEnded } from '../store-errors.js';
import { kindOf } from './statement-kind.js';
import { Timeline } from './timeline.js';

/** What a transaction tells the joins that it holds. Times are those of its timeline. */
export interface Participant {
  /** The app is undoing all that came after this time. */
  rollingBackTo(time: number): void;
  /** The app wants to commit. */
  committing(): void;
  /** It must not reject, or take long. */
  ended(committed: boolean): Promise<void>;
}

const watched = new WeakMap<object, WatchedTransaction>();
const byHandle = new WeakMap<object, WatchedTransaction>();

/**
 * A transaction of the app's, from the first join to its end.
 *
 * Every statement of the app's passes through here on its way to the connection. So the moment that the app sends
 * ROLLBACK is known exactly, and nothing of ours is sent after it; and a COMMIT that would store half of something can
 * be refused. Libraries' own events come too late for the first, and other listeners can keep them from coming at all.
 */
export class WatchedTransaction implements AppListener {
  readonly participants: Participant[] = [];
  /** Joins share the connection, whose lock cannot keep them apart. */
  readonly turns = new Queue();
  readonly timeline = new Timeline();
  private readonly connection: ReturnType<AppConnection['watch']>;
  private readonly cleanUps = new Map<string, Sql>();
  private state?: Promise<ConnectionState>;
  private broken?: { since: number; error: RbacError };
  /** After a failed statement, PostgreSQL answers COMMIT by rolling back, without an error. */
  private aborted = false;
  private confirmed = false;
  private over = false;

  static on(app: AppConnection, dialect: Dialect): WatchedTransaction {
    // Drizzle lets a transaction be used after its end, when its connection may be in someone else's.
    if (app.handle && byHandle.get(app.handle)?.over) throw transactionEnded();
    const transaction = watched.get(app.key) ?? new WatchedTransaction(app, dialect);
    watched.set(app.key, transaction);
    if (app.handle) byHandle.set(app.handle, transaction);
    return transaction;
  }

  private constructor(
    private readonly app: AppConnection,
    readonly dialect: Dialect,
  ) {
    this.connection = app.watch(this);
  }

  readonly run: Run = (statement) => {
    if (this.over) return Promise.reject(transactionEnded());
    return this.broken ? Promise.reject(this.broken.error) : this.heed(this.connection.run(statement));
  };

  /** Makes sure that the transaction is open: its ROLLBACK may have been on its way before it was watched. */
  confirm(): Promise<ConnectionState> {
    return (this.state ??= this.probe());
  }

  /** Has a statement sent once, after the end of the transaction and before its connection can serve anyone else. */
  beforeRelease(statement: Sql): void {
    this.cleanUps.set(statement.compile(this.dialect.bind)[0], statement);
  }

  /** What was done from this time on is no longer whole. Only a rollback that reaches further back mends that. */
  break(since: number, why: string, cause?: unknown): void {
    if (this.broken && this.broken.since <= since) return;
    const message = `This transaction can only be rolled back: ${why}${cause ? ` (${messageOf(cause)})` : ''}.`;
    this.broken = { since, error: new RbacError('RBAC_TRANSACTION_ABORTED', message, 409, { cause }) };
  }

  async relay(text: string, send: () => Promise<unknown>): Promise<unknown> {
    const statement = kindOf(text);
    if (statement.kind === 'rollback') return this.end(send, false);
    if (statement.kind === 'rollbackTo') return this.rollBackTo(statement.name, send);
    if (statement.kind === 'read') return this.heed(send());
    if (statement.kind === 'commit') for (const participant of this.participants) participant.committing();
    if (this.broken) throw this.broken.error;
    if (statement.kind === 'commit') return this.end(send, true);

    if (!('name' in statement)) return this.timeline.write(this.heed(send()));
    this.timeline[statement.kind](statement.name);
    return this.heed(send());
  }

  releasing(): void {
    // Whoever got the connection next would get the transaction too, with its changes and its lock.
    if (this.confirmed)
      this.connection.destroy(
        new Error('The connection was released inside a transaction that holds the policy’s lock.'),
      );
    this.stop();
    void this.report(false);
  }

  private async probe(): Promise<ConnectionState> {
    const { dialect } = this;
    await this.app.idle;
    const state =
      dialect.name === 'sqlite'
        ? await this.run(sql`SELECT 1`).then(() => ({ inTransaction: false, autocommit: true }))
        : await stateOf(this.run, dialect);
    // MySQL ends a transaction at any DDL, as in a migration, unknown to TypeORM.
    const isOpen = state.inTransaction || !state.autocommit || (dialect.name !== 'postgres' && this.app.isActive?.());
    if (!isOpen) {
      this.stop();
      throw noTransaction();
    }
    if (this.over) throw transactionEnded();
    this.confirmed = true;
    if (dialect.name === 'mysql' && state.autocommit) {
      // MySQL can roll back by itself at any moment. What is sent next must then not be committed by itself.
      this.beforeRelease(sql`ROLLBACK`);
      this.beforeRelease(sql`SET autocommit = 1`);
      await this.run(sql`SET autocommit = 0`);
    }
    return state;
  }

  private async heed<T>(answer: Promise<T>): Promise<T> {
    try {
      const result = await answer;
      this.aborted = false;
      return result;
    } catch (error) {
      if (this.dialect.name === 'postgres') this.aborted ||= /^[\dA-Z]{5}$/.test(errorCode(error));
      else if (endsMysqlTransaction(error)) this.break(0, 'the database has undone it', error);
      throw error;
    }
  }

  private async rollBackTo(name: string, send: () => Promise<unknown>): Promise<unknown> {
    const time = this.timeline.rollBackTo(name);
    for (const participant of this.participants) participant.rollingBackTo(time);
    try {
      const result = await this.heed(send());
      if (this.broken && this.broken.since > time) this.broken = undefined;
      return result;
    } catch (error) {
      this.break(time, 'a rollback to a savepoint failed', error);
      throw error;
    }
  }

  /** Everything is sent before the first `await`, so that no statement of the connection's next user comes between. */
  private async end(send: () => Promise<unknown>, commits: boolean): Promise<unknown> {
    const { run, destroy } = this.connection;
    const answer = send();
    const cleaned = Promise.all([...this.cleanUps.values()].map(run)).catch(destroy);
    this.stop();

    const answered = await answer.then(
      () => true,
      () => false,
    );
    // A ROLLBACK that did not get through leaves the transaction open.
    if (!answered && !commits) destroy(new Error('The transaction could not be rolled back.'));
    await cleaned;
    await this.report(answered && commits && !this.aborted);
    return answer;
  }

  private stop(): void {
    if (this.over) return;
    this.over = true;
    watched.delete(this.app.key);
    this.connection.stop();
  }

  private async report(committed: boolean): Promise<void> {
    await Promise.all(this.participants.map((participant) => participant.ended(committed)));
  }
}
