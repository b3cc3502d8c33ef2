import { setTimeout as sleep } from 'node:timers/promises';
import { isRecord, must } from '../support/option-checks.js';
import { withDeadline } from '../support/waiting.js';
import type { YiiRbacCache, YiiStoreHost } from './stores.interface.js';

/** A request to Yii that read the tables just before a commit may cache what it read just after the flush. */
const ECHO_MS = 1000;
const MAX_RETRY_MS = 30_000;

export const aYiiRbacCache = must(
  'yiiFileCache(path), yiiDbCache() or yiiRedisCache(client), or a list of them',
  (value) => [value].flat().every((cache) => isRecord(cache) && typeof cache.flush === 'function'),
);

interface FlusherHost extends YiiStoreHost {
  timeoutMs: number;
  logError(message: string, error: unknown): void;
}

/** Flushes Yii's caches after a change and once more a moment later, and goes on trying while that fails. */
export class YiiCacheFlusher {
  readonly #caches: readonly YiiRbacCache[];
  /** Whose roles the next delayed flush has to drop. */
  readonly #userIds = new Set<string>();
  #timer?: NodeJS.Timeout;
  #lastChangeAt = -Infinity;
  #running?: Promise<void>;
  #retryMs = ECHO_MS;
  #isClosed = false;

  constructor(
    caches: YiiRbacCache | readonly YiiRbacCache[],
    private readonly host: FlusherHost,
  ) {
    this.#caches = [caches].flat();
  }

  /** It flushes too: the last process may have died between a commit and its flush. */
  async open(): Promise<void> {
    for (const cache of this.#caches) await cache.open?.(this.host);
    if (!(await this.#flush([]))) this.#schedule();
  }

  /** It never rejects, as the change is made. */
  async afterChange(userIds: readonly string[]): Promise<void> {
    for (const userId of userIds) this.#userIds.add(userId);
    this.#lastChangeAt = performance.now();
    await this.#flush(userIds);
    this.#schedule();
  }

  /** Waits for the flush that is still owed. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#running;
    if (!this.#timer) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    await sleep(Math.max(0, this.#lastChangeAt + ECHO_MS - performance.now()));
    await this.#flush([...this.#userIds]);
  }

  #schedule(delayMs = ECHO_MS): void {
    if (this.#timer) return;
    this.#timer = setTimeout(() => void (this.#running = this.#flushAgain()), delayMs);
    // A script that does not close the service waits for the second flush, but not for a cache that stays down.
    if (delayMs > ECHO_MS || this.#isClosed) this.#timer.unref();
  }

  async #flushAgain(): Promise<void> {
    this.#timer = undefined;
    // A change that came while the timer ran is owed a later flush than this one.
    const isTooSoon = performance.now() - this.#lastChangeAt < ECHO_MS / 2;
    const userIds = [...this.#userIds];
    this.#userIds.clear();
    const isFlushed = await this.#flush(userIds);
    this.#retryMs = isFlushed ? ECHO_MS : Math.min(this.#retryMs * 2, MAX_RETRY_MS);
    if (isFlushed && !isTooSoon) return;
    for (const userId of userIds) this.#userIds.add(userId);
    this.#schedule(this.#retryMs);
  }

  async #flush(userIds: readonly string[]): Promise<boolean> {
    const { timeoutMs } = this.host;
    const timedOut = (): Error => new Error(`It did not answer within ${timeoutMs} ms.`);
    const results = await Promise.allSettled(
      this.#caches.map(async (cache) => withDeadline(cache.flush(userIds), timeoutMs, timedOut)),
    );
    const errors = results.flatMap((result) => (result.status === 'rejected' ? [result.reason as Error] : []));
    for (const error of errors)
      this.host.logError("Yii's RBAC cache was not flushed, so Yii may go on granting what was removed", error);
    return errors.length === 0;
  }
}
