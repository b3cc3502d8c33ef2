import { performance } from 'node:perf_hooks';

const CAPACITY = 10_000;
/** A request that the browser sent before it heard of a logout may arrive this much later. */
const IN_TRANSIT_MS = 10_000;

/** The logins that this process has lately ended or replaced, so that a request still under way does not renew them. */
export class RecentLogouts {
  readonly #endedAt = new Map<string, number>();

  add(name: string): void {
    this.#endedAt.delete(name);
    if (this.#endedAt.size >= CAPACITY) this.#endedAt.delete(this.#endedAt.keys().next().value!);
    this.#endedAt.set(name, performance.now());
  }

  /** `time` is on the monotonic clock. */
  endedAfter(name: string, time: number): boolean {
    return (this.#endedAt.get(name) ?? -Infinity) > time;
  }

  /** Whether the login ended after, or just before, a request that began at `startedAt`. */
  overtook(name: string, startedAt: number): boolean {
    return this.endedAfter(name, startedAt - IN_TRANSIT_MS);
  }
}
