import type { INestApplication } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { ConfigurationError, CsrfService, SECURITY_OPTIONS, type SecurityOptions } from '../index.js';
import { aBoolean, aShape } from '../support/option-checks.js';
import { ActingGuard } from './acting.guard.js';
import { refuseProduction } from './refuse-production.js';

export interface ActingOptions {
  /** `false` sends no CSRF token, to test the refusal. Default `true`. */
  csrf?: boolean;
}

/**
 * Lets a test's requests act as any user, with a valid CSRF token. All of the app's guards still run. Make it before
 * `app.init()`.
 *
 * @example
 * const security = new SecurityTester(app);
 * await app.init();
 * await request(app.getHttpServer()).delete('/posts/1').set(security.as({ id: 7 })).expect(403);
 */
export class SecurityTester {
  readonly #guard: ActingGuard;

  constructor(app: INestApplication) {
    refuseProduction('SecurityTester');
    // Nest reads the guards of each route in init(), and has no public way to ask whether that has happened.
    if ((app as { isInitialized?: boolean }).isInitialized) {
      const message = 'Make the SecurityTester before app.init() or app.listen(): Nest takes no guard after that.';
      throw new ConfigurationError('TESTING_TOO_LATE', message);
    }
    const { csrf } = app.get<SecurityOptions>(SECURITY_OPTIONS);
    this.#guard = new ActingGuard(app.get(CsrfService), typeof csrf === 'object' ? csrf : {});
    // useGlobalGuards() would put it after the CSRF check.
    app.get(ApplicationConfig).getGlobalGuards().unshift(this.#guard);
  }

  /** Headers that make `identity` the request's user. They can be used again, on this app only. */
  as(identity: object, options: ActingOptions = {}): Record<string, string> {
    if (typeof identity !== 'object' || identity === null) {
      const message = 'as() takes an identity, such as { id: 7 }. For a guest, call asGuest().';
      throw new ConfigurationError('TESTING_NO_IDENTITY', message);
    }
    aShape<ActingOptions>({ csrf: aBoolean })(options, 'as() options');
    return this.#guard.admit({ identity, csrf: options.csrf ?? true });
  }

  /** Headers that give a request a valid CSRF token and no user, as for a login form. */
  asGuest(): Record<string, string> {
    return this.#guard.admit({ csrf: true });
  }
}
