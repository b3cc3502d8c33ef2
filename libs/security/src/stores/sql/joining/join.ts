import type { ConnectionState } from '../borrow.js';
import { raw, type Run, type Sql } from '../sql.js';
import { busy, transactionEnded } from '../store-errors.js';
import type { Participant, WatchedTransaction } from './watched-transaction.js';

/** One `rbac.transaction()` inside a transaction of the app's. It is stored whole or not at all, and costs the app no row. */
export class Join implements Participant {
  /** Known before the work begins. */
  state!: ConnectionState;
  private phase: 'waiting' | 'running' | 'done' | 'undone' = 'waiting';
  private readonly calledAt: number;
  private readonly afterwards: (() => void)[] = [];
  private savepoint?: { name: string; at: number };
  /** When it last sent something that a rollback would take away: a savepoint, a lock or a write. */
  private actedAt = 0;
  private wrote = false;
  private failed = false;

  constructor(
    private readonly transaction: WatchedTransaction,
    private readonly onEnd: (committed: boolean) => Promise<void>,
  ) {
    this.calledAt = transaction.timeline.now();
    transaction.participants.push(this);
  }

  readonly read: Run = (statement) => {
    if (this.phase !== 'running') return Promise.reject(transactionEnded());
    return this.transaction.run(statement).catch((error: unknown) => {
      this.failed = true;
      throw error;
    });
  };

  /** For statements that take locks. */
  readonly control: Run = (statement) => {
    if (this.phase === 'running') this.actedAt = this.transaction.timeline.now();
    return this.read(statement);
  };

  readonly write: Run = async (statement) => {
    // What the app has written so far stays out of reach of our rollback.
    if (!this.wrote && this.transaction.timeline.appWroteSince(this.savepoint!.at)) await this.setSavepoint();
    this.wrote = true;
    return this.control(statement);
  };

  beforeRelease(statement: Sql): void {
    this.transaction.beforeRelease(statement);
  }

  /** Throws if that has passed. */
  afterEnd(action: () => void): void {
    if (this.phase !== 'running') throw transactionEnded();
    this.afterwards.push(action);
  }

  run<T>(lockMs: number, work: () => Promise<T>): Promise<T> {
    return this.transaction.turns.runWithin(
      lockMs,
      () => busy(lockMs),
      () => this.attempt(work),
    );
  }

  rollingBackTo(time: number): void {
    if (this.phase === 'undone' || (this.calledAt < time && this.actedAt < time)) return;
    if (this.wrote && this.savepoint!.at < time)
      this.transaction.break(
        this.savepoint!.at,
        'a rollback to a savepoint has undone a part of a change to the policy',
      );
    else if (this.phase === 'done' && this.calledAt < time && this.wrote)
      this.transaction.break(
        this.calledAt,
        'a rollback to a savepoint has undone a change to the policy that ran beside it',
      );
    this.phase = 'undone';
  }

  committing(): void {
    if (this.phase === 'done' || this.phase === 'undone') return;
    // On PostgreSQL, a statement that is still on its way may yet fail, and turn the commit into a rollback.
    if (this.phase === 'running')
      this.transaction.break(
        this.calledAt,
        'a change to the policy was still running at its commit. Await rbac.transaction()',
      );
    else this.phase = 'undone';
  }

  ended(committed: boolean): Promise<void> {
    for (const action of this.afterwards) action();
    if (this.phase !== 'done') this.phase = 'undone';
    return this.onEnd(committed && this.phase === 'done');
  }

  private async attempt<T>(work: () => Promise<T>): Promise<T> {
    if (this.phase === 'undone') throw transactionEnded();
    this.phase = 'running';
    try {
      this.state = await this.transaction.confirm().catch((error: unknown) => {
        this.failed = true;
        throw error;
      });
      await this.setSavepoint();
      const result = await work();
      await this.releaseSavepoint();
      if (this.phase !== 'running') throw transactionEnded();
      this.phase = 'done';
      return result;
    } catch (error) {
      if (this.phase === 'running') await this.undo(error);
      this.phase = 'undone';
      throw error;
    }
  }

  private async setSavepoint(): Promise<void> {
    const at = this.transaction.timeline.now();
    const name = `rbac_change_${at}`;
    await this.control(raw(`SAVEPOINT ${name}`));
    this.savepoint = { name, at };
  }

  /** It fails if the database has ended the transaction meanwhile. */
  private async releaseSavepoint(): Promise<void> {
    const { name, at } = this.savepoint!;
    // It would take the app's later savepoints with it.
    if (this.transaction.timeline.steeredAt < at) await this.read(raw(`RELEASE SAVEPOINT ${name}`));
  }

  private async undo(cause: unknown): Promise<void> {
    const { transaction, savepoint } = this;
    // A failed statement stops a whole transaction on PostgreSQL only.
    const mustRollBack = this.wrote || (this.failed && transaction.dialect.name === 'postgres');
    const giveUp = (why: string): void => transaction.break(savepoint?.at ?? this.calledAt, why, cause);
    try {
      if (!savepoint) {
        if (mustRollBack) giveUp('a change to the policy failed as it began');
        return;
      }
      if (mustRollBack) {
        await this.read(raw(`ROLLBACK TO SAVEPOINT ${savepoint.name}`));
        if (transaction.timeline.appWroteSince(savepoint.at))
          return giveUp(
            'a change to the policy failed, and undoing it also undid statements of yours that ran beside it',
          );
      }
      await this.releaseSavepoint();
    } catch {
      giveUp('a change to the policy failed, and could not be undone alone');
    }
  }
}
