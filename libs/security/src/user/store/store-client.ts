import { Logger } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { SecurityHttpException } from '../../http/http.error.js';
import { ConfigurationError } from '../../support/security.error.js';
import { withDeadline } from '../../support/waiting.js';
import type { SignInStore } from './sign-in-store.interface.js';

const TIMEOUT_MS = 5000;
const SWEEP_MS = 600_000;
const QUIET_MS = 10_000;

/** The only way to `user.store`. A store that fails or hangs becomes a 503, with its cause in the log. */
export class StoreClient {
  readonly #logger = new Logger('SignIn');
  #sweeper?: NodeJS.Timeout;
  #loggedAt = -Infinity;

  constructor(private readonly store: SignInStore) {}

  async open(moduleRef: ModuleRef): Promise<void> {
    await this.store.open?.({ moduleRef });
    if (!this.store.removeExpired) return;
    const sweep = (): Promise<void> => this.run((store) => store.removeExpired!(Date.now())).catch(() => undefined);
    this.#sweeper = setInterval(() => void sweep(), SWEEP_MS).unref();
    // An app that never runs for long would otherwise never sweep.
    await sweep();
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    await this.store.close?.();
  }

  async run<T>(work: (store: SignInStore) => Promise<T>): Promise<T> {
    try {
      return await withDeadline(work(this.store), TIMEOUT_MS, () => new Error(`No answer in ${TIMEOUT_MS} ms.`));
    } catch (error) {
      if (error instanceof ConfigurationError) throw error;
      if (performance.now() - this.#loggedAt >= QUIET_MS) {
        this.#loggedAt = performance.now();
        this.#logger.error('user.store failed.', (error as Error | undefined)?.stack);
      }
      throw new SecurityHttpException(
        503,
        'LOGIN_STORE_UNAVAILABLE',
        'Sign-ins cannot be checked now. Try again shortly.',
      );
    }
  }
}
