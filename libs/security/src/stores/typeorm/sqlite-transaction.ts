import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { QueryRunner } from 'typeorm';
import { RbacError } from '../../rbac/rbac.error.js';
import { errorCode } from '../../support/error-code.js';
import { intercept } from '../../support/intercept.js';
import { poll, Queue } from '../../support/waiting.js';
import type { Layout } from '../sql/layout.js';
import { runOn } from './run-on.js';
import { raw, sql, type Run, type Sql, type SqlResult } from '../sql/sql.js';
import { busy } from '../sql/store-errors.js';

/** Waiting does not help a transaction whose snapshot is out of date. */
export const isLocked = (error: unknown): boolean => /^SQLITE_BUSY(?!_SNAPSHOT)/.test(errorCode(error));

/** Runs a statement unless the file is locked. SQLite's own wait would stop the event loop, and perhaps the holder. */
export async function tryWithoutWaiting(run: Run, attempt: () => Promise<SqlResult>): Promise<SqlResult | undefined> {
  const usual = Number((await run(sql`PRAGMA busy_timeout`)).rows[0]?.timeout);
  await run(sql`PRAGMA busy_timeout = 0`);
  try {
    return await attempt();
  } catch (error) {
    if (isLocked(error)) return undefined;
    throw error;
  } finally {
    await run(raw(`PRAGMA busy_timeout = ${usual}`));
  }
}

/**
 * A transaction on the one connection that TypeORM gives to all of an app's SQLite queries.
 *
 * Anyone else's statement would land inside it, see its rows and be erased by its rollback. So others wait while it is
 * busy. When it pauses, they cannot wait, for it may be waiting for them: it then steps aside by rolling back, and
 * later runs its statements again. If any result differs the second time, it fails.
 */
export class SqliteTransaction {
  private readonly direct: Run;
  private readonly steps = new Queue();
  private readonly history: [Sql, SqlResult][] = [];
  private readonly waiting = new Set<Promise<void>>();
  private readonly restorers: (() => void)[] = [];
  private open = false;
  private stepsAsked = 0;
  /** What running the history again would cost. */
  private spentMs = 0;
  private othersRunning = 0;
  private conflict?: RbacError;

  constructor(
    private readonly runner: QueryRunner,
    private readonly layout: Layout,
    private readonly timeoutMs: number,
  ) {
    this.direct = runOn({ query: runner.query.bind(runner) }, layout.dialect);
  }

  async complete<T>(work: (run: Run) => Promise<T>): Promise<T> {
    this.intercept('query');
    this.intercept('startTransaction');
    try {
      // Lets a statement finish that was already on its way.
      await nextTurn();
      await this.step(() => Promise.resolve());
      const result = await work((statement) => this.step(() => this.record(statement)));
      await this.step(async () => {
        await this.direct(sql`COMMIT`);
        this.open = false;
      });
      return result;
    } finally {
      await this.steps.run(() => this.rollBack());
      for (const restore of this.restorers) restore();
      await Promise.all(this.waiting);
    }
  }

  private async record(statement: Sql): Promise<SqlResult> {
    const start = performance.now();
    const result = await this.direct(statement);
    this.spentMs += performance.now() - start;
    this.history.push([statement, result]);
    return result;
  }

  private async step<T>(action: () => Promise<T>): Promise<T> {
    const attempt = (): Promise<{ result: T } | undefined> => {
      this.stepsAsked++;
      return this.steps.run(async () => (this.open || (await this.begin()) ? { result: await action() } : undefined));
    };
    return (await poll(attempt, this.timeoutMs, () => busy(this.timeoutMs))).result;
  }

  private async begin(): Promise<boolean> {
    if (this.conflict) throw this.conflict;
    if (this.othersRunning > 0 || this.runner.isTransactionActive) return false;
    this.open = true;
    let begun: SqlResult | undefined;
    try {
      begun = await tryWithoutWaiting(this.direct, () => this.direct(sql`BEGIN IMMEDIATE`));
    } catch (error) {
      // The app has begun a transaction with plain SQL.
      if (!String(error).includes('within a transaction')) throw error;
    } finally {
      this.open = begun !== undefined;
    }
    if (this.open) await this.replay();
    return this.open;
  }

  private async replay(): Promise<void> {
    for (const [statement, before] of this.history) {
      const now = await this.direct(statement).catch((error: unknown) => error);
      if (isDeepStrictEqual(now, before)) continue;
      await this.rollBack();
      const message = 'Rows that this transaction used were changed while it waited. Nothing was written; try again.';
      this.conflict = new RbacError('RBAC_STORE_CONFLICT', message, 409, now instanceof Error ? { cause: now } : {});
      throw this.conflict;
    }
  }

  private async rollBack(): Promise<void> {
    // After some errors SQLite has rolled back already.
    if (this.open) await this.direct(sql`ROLLBACK`).catch(() => undefined);
    this.open = false;
  }

  private intercept(name: 'query' | 'startTransaction'): void {
    const restore = intercept(this.runner, name, async (next, args) => {
      if (name === 'query' && this.readsOtherTables(String(args[0]))) return next(...args);
      while (this.open) {
        const turn = this.awaitPause();
        this.waiting.add(turn);
        await turn.finally(() => this.waiting.delete(turn));
      }
      this.othersRunning++;
      try {
        return await next(...args);
      } finally {
        this.othersRunning--;
      }
    });
    this.restorers.push(restore);
  }

  private readsOtherTables(statement: string): boolean {
    const text = statement.trimStart().toLowerCase();
    return (
      text.startsWith('select') && !Object.values(this.layout.names).some((name) => text.includes(name.toLowerCase()))
    );
  }

  /** A pause counts once it has lasted as long as starting again would take. */
  private async awaitPause(): Promise<void> {
    while (this.open) {
      const seen = await this.steps.run(() => Promise.resolve(this.stepsAsked));
      const isIdle = (): boolean => this.open && seen === this.stepsAsked;
      const patience = performance.now() + this.spentMs;
      await nextTurn();
      while (isIdle() && performance.now() < patience) await sleep(1);
      if (isIdle()) await this.steps.run(() => this.rollBack());
    }
    // One waiter to a turn, as they arrived: TypeORM cannot start two transactions on this connection at once.
    await nextTurn();
  }
}
