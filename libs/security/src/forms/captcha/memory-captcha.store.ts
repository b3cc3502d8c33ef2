import type { CaptchaStore } from './captcha.interface.js';

/** Stays within its capacity without ever allowing a replay: it refuses all challenges as old as one it has forgotten. */
export class MemoryCaptchaStore implements CaptchaStore {
  readonly #used = new Map<string, number>();
  readonly #capacity: number;
  #forgottenUpTo: number;

  /** `forgottenUpTo` is the latest expiry of a challenge that may have been used before this store existed. */
  constructor(capacity: number, forgottenUpTo: number) {
    this.#capacity = capacity;
    this.#forgottenUpTo = forgottenUpTo;
  }

  claim(id: string, expiresAt: number): boolean {
    if (expiresAt <= this.#forgottenUpTo || this.#used.has(id)) return false;
    this.#used.set(id, expiresAt);
    const now = Date.now() / 1000;
    for (const [oldest, expiry] of this.#used) {
      if (expiry >= now && this.#used.size <= this.#capacity) break;
      this.#used.delete(oldest);
      this.#forgottenUpTo = Math.max(this.#forgottenUpTo, expiry);
    }
    return true;
  }
}
