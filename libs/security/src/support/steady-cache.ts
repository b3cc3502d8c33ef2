import { performance } from 'node:perf_hooks';

const CAPACITY = 10_000;
/** With more browsers than places, each would otherwise pay to be stored and be dropped before it came back. */
const MIN_LIFETIME_MS = 60_000;

/**
 * What is known of texts that a browser causes to be read on each of its requests. A seeded hash picks the entries that
 * a text is compared with, so the time taken does not lead a guesser on.
 */
export class SteadyCache<Known> {
  readonly #known = new Map<string, Known>();
  #emptiedAt = performance.now();

  get(value: string): Known | undefined {
    return this.#known.get(value);
  }

  /** Calls `describe` only if there is room. */
  offer(value: string, describe: () => Known): void {
    if (this.#known.size >= CAPACITY) {
      const now = performance.now();
      if (now - this.#emptiedAt < MIN_LIFETIME_MS) return;
      this.#known.clear();
      this.#emptiedAt = now;
    }
    // A copy, as the value may be a slice that would keep a whole Cookie header in memory.
    this.#known.set(Buffer.from(value).toString(), describe());
  }
}
