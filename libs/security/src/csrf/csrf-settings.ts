import type { Keyring } from '../crypto/keyring.js';
import type { HttpCall } from '../http/call.js';
import { OwnCookie } from '../http/cookies.js';
import type { YiiSettings } from '../http/yii.options.js';
import { ConfigurationError } from '../support/security.error.js';
import type { CsrfOptions } from './csrf.options.js';
import { cookieStorage, sessionStorage, signedFormat, yiiFormat, type SecretStorage } from './secret-storage.js';
import { UserSecrets } from './user-secrets.js';

/** The options with their defaults, as the side that hands out tokens and the side that checks them both need them. */
export class CsrfSettings {
  readonly isGlobal: boolean;
  readonly options: CsrfOptions;
  readonly param: string;
  readonly header: string;
  readonly safeMethods: ReadonlySet<string>;
  readonly userSecrets: UserSecrets;
  readonly legacyTokens: boolean;
  readonly storage: SecretStorage;
  readonly xsrfCookie?: OwnCookie;

  constructor(given: CsrfOptions | boolean, keyring: Keyring, yii?: YiiSettings) {
    const options = typeof given === 'boolean' ? {} : given;
    this.isGlobal = given !== false;
    this.options = options;
    this.param = options.param ?? '_csrf';
    this.header = options.header ?? 'X-CSRF-Token';
    this.safeMethods = new Set(
      options.safeMethods?.map((method) => method.toUpperCase()) ?? ['GET', 'HEAD', 'OPTIONS'],
    );
    this.userSecrets = new UserSecrets(keyring);
    this.legacyTokens = yii?.legacyTokens ?? false;

    const cookie = new OwnCookie('_csrf', options.cookie, !yii);
    const format = yii ? yiiFormat(cookie.name, yii) : signedFormat(keyring.signer('csrf'));
    this.storage = options.storage === 'session' ? sessionStorage : cookieStorage(cookie, format);
    if (options.xsrfCookie) {
      this.xsrfCookie = new OwnCookie('', { ...options.cookie, name: 'XSRF-TOKEN', httpOnly: false }, false);
    }
  }

  /** What `bindTo` says now; `null` for a guest, or if there is no `bindTo`. */
  boundId(call: HttpCall): string | null {
    const id: unknown = this.options.bindTo?.(call.request.native, call.context);
    if (id == null) return null;
    if (typeof id === 'string' || typeof id === 'number' || typeof id === 'bigint') return String(id);
    throw new ConfigurationError(
      'CONFIG_INVALID_OPTION',
      'csrf.bindTo must return a string or a number at once, or nothing.',
    );
  }
}
