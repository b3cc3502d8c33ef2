import { setTimeout as sleep } from 'node:timers/promises';

/** How long a writer waits for others: `rbac.lockTimeoutMs`. */
export const lockTimeoutOf = (settings: { lockTimeoutMs?: number } | undefined): number =>
  settings?.lockTimeoutMs ?? 30_000;

/** Settles like `promise`, or rejects with what `onTimeout` returns. */
export async function withDeadline<T>(promise: Promise<T>, timeoutMs: number, onTimeout: () => Error): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  let lastChance: NodeJS.Immediate | undefined;
  const deadline = new Promise<never>((_, reject) => {
    // After a blocked event loop, timers run first: the extra turn lets an answer that has arrived be heard.
    timer = setTimeout(() => (lastChance = setImmediate(() => reject(onTimeout()))), timeoutMs);
  });
  try {
    return await Promise.race([promise, deadline]);
  } finally {
    clearTimeout(timer);
    clearImmediate(lastChance);
  }
}

/** Repeats `attempt` until it gives something other than `undefined`. */
export async function poll<T>(
  attempt: () => Promise<T | undefined>,
  timeoutMs: number,
  onTimeout: () => Error,
): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  for (let pause = 1; ; pause = Math.min(pause * 2, 16)) {
    const result = await attempt();
    if (result !== undefined) return result;
    if (performance.now() > deadline) throw onTimeout();
    // The jitter keeps two waiters from trying in step.
    await sleep(pause * (0.5 + Math.random()));
  }
}

/** Runs tasks one at a time, in the order of their arrival. */
export class Queue {
  private last: Promise<unknown> = Promise.resolve();
  private finished = 0;

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(task).finally(() => this.finished++);
    this.last = result.catch(() => undefined);
    return result;
  }

  /** Gives up if the queue stands still for `timeoutMs`, as it does when a task waits for one behind it. */
  runWithin<T>(timeoutMs: number, onTimeout: () => Error, task: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let seen = this.finished;
      let abandoned = false;
      const timer = setInterval(() => {
        abandoned = seen === this.finished;
        seen = this.finished;
        if (!abandoned) return;
        clearInterval(timer);
        reject(onTimeout());
      }, timeoutMs);
      void this.run(async () => {
        clearInterval(timer);
        if (!abandoned) await task().then(resolve, reject);
      }).catch(reject);
    });
  }
}
