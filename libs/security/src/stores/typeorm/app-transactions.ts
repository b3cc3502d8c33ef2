import type { DataSource, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { withDeadline } from '../../support/waiting.js';

/** The app keeps its connection meanwhile. A follow-up that needs another from a full pool would wait for ever. */
const followUpMs = 250;

interface Watch {
  /** How many transactions the app has opened inside the one that was joined. */
  depth: number;
  undone: boolean;
  onEnd(committed: boolean): Promise<void>;
}

interface TransactionEvent {
  queryRunner: QueryRunner;
}

/** Reports how the app's transactions end. */
export class AppTransactions implements EntitySubscriberInterface {
  private readonly watches = new Map<QueryRunner, Watch[]>();
  private closed = false;
  private sweeper?: NodeJS.Timeout;

  constructor(
    private readonly dataSource: DataSource,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** `committed` is false also when only a savepoint around this moment was rolled back. */
  watch(runner: QueryRunner, onEnd: Watch['onEnd']): void {
    if (!this.dataSource.subscribers.includes(this)) this.dataSource.subscribers.push(this);
    const watch = { depth: 0, undone: false, onEnd };
    if (!this.watches.get(runner)?.push(watch)) this.watches.set(runner, [watch]);
    // TypeORM has no event for a transaction whose connection is lost.
    this.sweeper ??= setInterval(() => {
      for (const watched of this.watches.keys()) if (watched.isReleased) void this.end(watched, false);
    }, 250).unref();
  }

  /** A transaction that is still open holds the lock, so it is watched to its end. */
  close(): void {
    this.closed = true;
    this.rest();
  }

  afterTransactionStart({ queryRunner }: TransactionEvent): void {
    for (const watch of this.watches.get(queryRunner) ?? []) watch.depth++;
  }

  async beforeTransactionCommit({ queryRunner }: TransactionEvent): Promise<void> {
    const watches = this.watches.get(queryRunner);
    if (!watches || this.dataSource.options.type !== 'postgres') return;
    // After a failed statement, PostgreSQL answers COMMIT by rolling back, without an error.
    await queryRunner.query('SELECT 1').catch(() => {
      for (const watch of watches) watch.undone ||= watch.depth === 0;
    });
  }

  afterTransactionCommit({ queryRunner }: TransactionEvent): Promise<void> | undefined {
    return this.leave(queryRunner, true);
  }

  afterTransactionRollback({ queryRunner }: TransactionEvent): Promise<void> | undefined {
    return this.leave(queryRunner, false);
  }

  private leave(runner: QueryRunner, committed: boolean): Promise<void> | undefined {
    const watches = this.watches.get(runner);
    if (!watches) return undefined;
    if (!runner.isTransactionActive) return this.end(runner, committed);
    for (const watch of watches) {
      if (watch.depth > 0) watch.depth--;
      else watch.undone ||= !committed;
    }
    return undefined;
  }

  private async end(runner: QueryRunner, committed: boolean): Promise<void> {
    const watches = this.watches.get(runner) ?? [];
    this.watches.delete(runner);
    for (const watch of watches) {
      const ending = watch.onEnd(committed && !watch.undone).catch(this.onError);
      // An error thrown from here would make the app believe that its commit failed.
      await withDeadline(ending, followUpMs, () => new Error('It goes on in the background.')).catch(() => undefined);
    }
    this.rest();
  }

  private rest(): void {
    if (this.watches.size > 0) return;
    clearInterval(this.sweeper);
    this.sweeper = undefined;
    const index = this.dataSource.subscribers.indexOf(this);
    if (this.closed && index >= 0) this.dataSource.subscribers.splice(index, 1);
  }
}
