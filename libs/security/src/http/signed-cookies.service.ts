import type { Keyring } from '../crypto/keyring.js';
import { anInteger, aShape } from '../support/option-checks.js';
import { httpCall } from './call.js';
import { CookieSeal } from './cookie-seal.js';
import { aCookieName, cookieAttributeChecks, type CookieAttributes } from './cookie.options.js';
import { cookieValues, writeCookie } from './cookies.js';
import { SecurityHttpException } from './http.error.js';
import type { YiiSettings } from './yii.options.js';

export interface SignedCookieOptions extends CookieAttributes {
  /** Seconds until the browser drops the cookie and the server stops accepting it. Default: the browser's session. */
  maxAge?: number;
}

/** Browsers drop a larger cookie without a word. */
const MAX_BYTES = 4096;

const checkOptions = aShape<SignedCookieOptions>({ ...cookieAttributeChecks, maxAge: anInteger(1) });

/**
 * Cookies that the client can read but neither change nor move to another name.
 *
 * @example
 * cookies.set(request, response, 'theme', 'dark', { maxAge: 86_400 });
 * cookies.get(request, 'theme'); // 'dark' from the next request on
 */
export class SignedCookies {
  readonly #seal: CookieSeal;

  /** @internal */
  constructor(keyring: Keyring, yii?: YiiSettings) {
    this.#seal = new CookieSeal(keyring.signer('app-cookie'), yii);
  }

  /** The cookie's text; `null` if it is absent, repeated, changed or expired. */
  get(request: object, name: string): string | null {
    return this.#seal.open(name, cookieValues(httpCall(request).request, name));
  }

  set(request: object, response: object, name: string, value: string, options: SignedCookieOptions = {}): void {
    aCookieName(name, 'SignedCookies.set: name');
    checkOptions(options, 'SignedCookies.set: options');
    if (typeof value !== 'string') {
      throw new SecurityHttpException(400, 'COOKIE_INVALID_VALUE', `The value of the cookie ${name} must be text.`);
    }
    const sealed = this.#seal.seal(name, value, options.maxAge);
    if (name.length + sealed.length > MAX_BYTES) {
      throw new SecurityHttpException(400, 'COOKIE_TOO_LARGE', `The cookie ${name} would be over ${MAX_BYTES} bytes.`);
    }
    writeCookie(httpCall(request, response), name, sealed, options, options.maxAge);
  }

  /** Give the `path` and `domain` that the cookie was set with. */
  clear(request: object, response: object, name: string, options: CookieAttributes = {}): void {
    writeCookie(httpCall(request, response), name, '', options, 0);
  }
}
