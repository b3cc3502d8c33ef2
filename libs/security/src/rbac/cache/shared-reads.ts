import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import { withTimeout } from './timeout.js';

const BATCH_SIZE = 500;
const MAX_RUNNING = 4;

interface Batch<Result> {
  keys: Set<string>;
  /** `Infinity` until the read begins. */
  startedAt: number;
  result: Promise<Result>;
}

export interface ReadPlan<Result> {
  read(keys: string[]): Promise<Result>;
  /** Gets the result for each key that was not forgotten, or read again, since the read began. */
  keep(key: string, result: Result, startedAt: number): void;
  timeoutMs: number;
}

/** Lets callers share reads: keys asked for at about the same time are read together, a few batches at once. */
export class SharedReads<Result> {
  private readonly latest = new Map<string, Batch<Result>>();
  private readonly unfinished = new Set<Promise<Result>>();
  private readonly queue: (() => void)[] = [];
  private running = 0;
  private filling: Batch<Result> | undefined;

  constructor(private readonly plan: ReadPlan<Result>) {}

  /** The result of a read of the key that began at `notBefore` or later. */
  get(key: string, notBefore: number): Promise<Result> {
    let batch = this.latest.get(key);
    if (!batch || batch.startedAt < notBefore) {
      if (this.filling?.startedAt !== Infinity || this.filling.keys.size >= BATCH_SIZE) this.filling = this.newBatch();
      batch = this.filling;
      batch.keys.add(key);
      this.latest.set(key, batch);
    }
    return batch.result;
  }

  /** Reads many keys, one batch at a time, for as long as `goesOn` says. */
  async getAll(keys: readonly string[], notBefore: number, goesOn: () => boolean): Promise<void> {
    for (let start = 0; start < keys.length && goesOn(); start += BATCH_SIZE) {
      await Promise.all(new Set(keys.slice(start, start + BATCH_SIZE).map((key) => this.get(key, notBefore))));
      // A store in memory would otherwise keep requests waiting for the whole round.
      await setImmediate();
    }
  }

  /** Reads under way may have missed a change: they are neither kept nor shared with later callers. */
  forget(key?: string): void {
    if (key === undefined) this.latest.clear();
    else this.latest.delete(key);
  }

  async settled(): Promise<void> {
    await Promise.allSettled(this.unfinished);
  }

  private newBatch(): Batch<Result> {
    const batch = { keys: new Set(), startedAt: Infinity } as Batch<Result>;
    batch.result = this.run(batch);
    this.unfinished.add(batch.result);
    return batch;
  }

  private async run(batch: Batch<Result>): Promise<Result> {
    const turn = this.turn();
    const read = turn.then(() => {
      if (!this.unfinished.has(batch.result)) throw new Error('Nobody waits for this read any more.');
      batch.startedAt = performance.now();
      return this.plan.read([...batch.keys]);
    });
    try {
      const result = await withTimeout(read, this.plan.timeoutMs);
      for (const key of batch.keys) if (this.latest.get(key) === batch) this.plan.keep(key, result, batch.startedAt);
      return result;
    } finally {
      for (const key of batch.keys) if (this.latest.get(key) === batch) this.latest.delete(key);
      if (this.filling === batch) this.filling = undefined;
      this.unfinished.delete(batch.result);
      // A read that hangs gives up its place too, or the service could never recover.
      void turn.then(() => this.passTurn());
    }
  }

  private turn(): Promise<void> {
    if (this.running >= MAX_RUNNING) return new Promise((resolve) => this.queue.push(resolve));
    this.running++;
    return Promise.resolve();
  }

  private passTurn(): void {
    const next = this.queue.shift();
    if (next) next();
    else this.running--;
  }
}
