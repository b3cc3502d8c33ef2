import { performance } from 'node:perf_hooks';
import { isYiiFormat } from './remember-me.js';
import type { StoredLogin } from './stored-login.js';

const CAPACITY = 10_000;
/** A request that the browser sent before it heard of a logout may arrive this much later. */
const IN_TRANSIT_MS = 10_000;

/** Yii's cookie does not tell one login from another, so it goes by the user alone. */
const nameOf = (login: StoredLogin): string => `${isYiiFormat(login) ? '' : login.since}:${login.id}`;

/** The logins that this process has lately ended or replaced, so that a request still under way does not renew them. */
export class RecentLogouts {
  readonly #endedAt = new Map<string, number>();

  add(login: StoredLogin): void {
    const name = nameOf(login);
    this.#endedAt.delete(name);
    if (this.#endedAt.size >= CAPACITY) this.#endedAt.delete(this.#endedAt.keys().next().value!);
    this.#endedAt.set(name, performance.now());
  }

  /** `time` is on the monotonic clock. */
  endedAfter(login: StoredLogin, time: number): boolean {
    return (this.#endedAt.get(nameOf(login)) ?? -Infinity) > time;
  }

  /** Whether the login ended after, or just before, a request that began at `startedAt`. */
  overtook(login: StoredLogin, startedAt: number): boolean {
    return this.endedAfter(login, startedAt - IN_TRANSIT_MS);
  }
}
