import { Logger } from '@nestjs/common';
import { setTimeout as sleep } from 'node:timers/promises';
import { isBytes } from '../../crypto/bytes.js';
import { CryptoError } from '../../crypto/crypto.error.js';
import { parseHash } from '../../crypto/password-hash-format.js';
import type { SecurityService } from '../../crypto/security.service.js';

const MAX_LENGTH = 4096;
/** One odd row must not make every failed login hang. */
const MAX_WAIT_MS = 2000;
const SAMPLES = 9;

const median = (times: readonly number[]): number => [...times].sort((a, b) => a - b)[(times.length - 1) >> 1]!;

/**
 * Verifies passwords so that a failure takes as long whoever it was for. An unknown user costs a decoy hash; but stored
 * hashes differ in cost and algorithm too, so a failure also waits as long as the slowest kind has lately taken.
 */
export class EvenVerifier {
  readonly #logger = new Logger('SignIn');
  readonly #recentMs = new Map<string, number[]>();

  constructor(private readonly security: SecurityService) {}

  async verify(password: unknown, hash: string | null): Promise<boolean> {
    // These are refused without hashing, for every account alike, and so must not be timed.
    if (!isBytes(password) || password.length === 0 || password.length > MAX_LENGTH) return false;
    if (typeof password === 'string' && /\p{Surrogate}/u.test(password)) return false;
    const startedAt = performance.now();
    try {
      if (await this.#timed(password, hash)) return true;
    } catch (error) {
      if (!(error instanceof CryptoError)) throw error;
      this.#logger.error(`A login failed on its account's hash. ${error.message}`);
      return this.verify(password, null);
    }
    if (!this.#recentMs.has(this.#kindOf(null))) await this.#timed(password, null);
    const slowest = Math.min(MAX_WAIT_MS, Math.max(...[...this.#recentMs.values()].map(median)));
    const left = startedAt + slowest - performance.now();
    if (left > 0) await sleep(left);
    return false;
  }

  async #timed(password: unknown, hash: string | null): Promise<boolean> {
    const kind = this.#kindOf(hash);
    const startedAt = performance.now();
    const isRight = await this.security.validatePassword(password, hash);
    this.#recentMs.set(kind, [performance.now() - startedAt, ...(this.#recentMs.get(kind) ?? [])].slice(0, SAMPLES));
    return isRight;
  }

  #kindOf(hash: string | null): string {
    return JSON.stringify(parseHash(hash ?? this.security.passwords.decoy));
  }
}
