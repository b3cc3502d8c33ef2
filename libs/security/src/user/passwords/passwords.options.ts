import { checkCookieOptions, type CookieOptions } from '../../http/cookie.options.js';
import { aFunction, anInteger, aShape, oneOf, orLiteral, type Check } from '../../support/option-checks.js';
import type { Untyped } from '../../support/untyped.js';
import { aUrl } from '../return-url.js';
import { MAX_COUNT_SECONDS } from '../store/limiter-count.js';

/** So many wrong passwords in so many seconds, counted from the first. */
export interface AttemptLimit {
  attempts: number;
  seconds: number;
}

/**
 * Password logins and their throttle.
 *
 * @example
 * user: { identityProvider: UsersService, store, passwords: { perAccount: { attempts: 10, seconds: 900 } } }
 */
export interface PasswordsOptions {
  /** Default: 5 attempts in 300 seconds. */
  perAccount?: AttemptLimit;
  /** Default: 10 attempts in 60 seconds. An IPv6 address counts with its whole /64. */
  perAddress?: AttemptLimit | false;
  /** While `user.store` is down, `'refuse'` (the default) answers 503, and `'memory'` lets each instance count alone. */
  whenStoreDown?: 'refuse' | 'memory';
  /** Marks a browser that has signed in before, so that strangers cannot lock it out. Its default name is `_known`. */
  knownBrowserCookie?: CookieOptions | false;
  /** Where `@RecentPassword()` sends a browser to type its password. Without it the answer is 403. */
  confirmUrl?: string;
  /** For an identity that no session holds, such as a JWT's: when its user last gave their password. */
  verifiedAtOf?: (identity: Untyped) => Date | null | undefined;
}

const aLimit = aShape<AttemptLimit>({ attempts: anInteger(1, 1_000_000), seconds: anInteger(1, MAX_COUNT_SECONDS) }, [
  'attempts',
  'seconds',
]);

export const checkPasswordsOptions: Check = aShape<PasswordsOptions>({
  perAccount: aLimit,
  perAddress: orLiteral(aLimit, false),
  whenStoreDown: oneOf('refuse', 'memory'),
  knownBrowserCookie: orLiteral(checkCookieOptions, false),
  confirmUrl: aUrl,
  verifiedAtOf: aFunction,
});
