import { availableParallelism } from 'node:os';

/** Runs at most `limit` tasks at a time; the others wait in the order of arrival. */
export class WorkQueue {
  readonly #waiting: (() => void)[] = [];
  #free: number;

  constructor(limit: number) {
    this.#free = limit;
  }

  async run<T>(task: () => Promise<T>): Promise<T> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await task();
    } finally {
      // Handing the place over, rather than freeing it, keeps a newcomer from jumping the queue.
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }
}

/** Leaves a thread of libuv's pool to files, DNS and zlib. More hashes than cores would finish no sooner. */
export function slowWorkLimit(poolSetting: string | undefined, cores: number): number {
  const poolSize = poolSetting === undefined ? 4 : parseInt(poolSetting, 10) || 1;
  return Math.max(1, Math.min(poolSize - 1, cores));
}

let queue: WorkQueue | undefined;

/** For work that holds a pool thread for long. All services share one queue, as they share the pool. */
export function runSlowWork<T>(task: () => Promise<T>): Promise<T> {
  queue ??= new WorkQueue(slowWorkLimit(process.env.UV_THREADPOOL_SIZE, availableParallelism()));
  return queue.run(task);
}
