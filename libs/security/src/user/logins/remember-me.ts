import type { Keyring } from '../../crypto/keyring.js';
import type { HttpCall } from '../../http/call.js';
import { CookieSeal } from '../../http/cookie-seal.js';
import { OwnCookie } from '../../http/cookies.js';
import type { YiiSettings } from '../../http/yii.options.js';
import type { UserOptions } from '../user.options.js';
import { digestKey, fieldsOf, isStoredId, withDevice, type StoredLogin } from './stored-login.js';

export interface RememberedLogin extends StoredLogin {
  /** Seconds. */
  duration: number;
  /** When the cookie was last set, in Unix milliseconds. Yii's format tells neither this nor the true `since`. */
  writtenAt?: number;
}

/** Such a cookie is the same for all of a user's logins and browsers: it names no time and no device. */
export const isYiiFormat = (login: StoredLogin | RememberedLogin): boolean =>
  'duration' in login && login.writtenAt === undefined;

/**
 * The remember-me cookie: the sealed JSON `[id, auth key digest, duration, login time, device?]`, or Yii's
 * `[id, auth key, duration]`. Using it does not use it up, so parallel requests all succeed.
 */
export class RememberMe {
  readonly isOn: boolean;
  readonly #cookie: OwnCookie;
  readonly #seal: CookieSeal;

  constructor(
    options: UserOptions,
    keyring: Keyring,
    private readonly yii?: YiiSettings,
  ) {
    this.isOn = options.enableAutoLogin === true;
    this.#cookie = new OwnCookie('_identity', options.identityCookie, !yii);
    this.#seal = new CookieSeal(keyring.signer('remember-me'), yii);
  }

  /** Whether the request has a cookie of this name, good or not. */
  isSent(call: HttpCall): boolean {
    return this.isOn && this.#cookie.values(call).length > 0;
  }

  read(call: HttpCall): RememberedLogin | undefined {
    if (!this.isOn) return undefined;
    const values = this.#cookie.values(call);
    const text = this.#seal.open(this.#cookie.name, values);
    // The Yii app may have signed something else under this name.
    const [id, key, seconds, since, device] = text === null ? [] : fieldsOf(text);
    const duration = Number(seconds);
    if (!isStoredId(id) || typeof key !== 'string' || !Number.isSafeInteger(duration) || duration < 1) return undefined;
    if (typeof since !== 'number') return { id, key: digestKey(key), duration, since: Date.now() };
    const writtenAt = (this.#seal.expiryOf(values[0]!) ?? 0) - duration * 1000;
    return { id, key, duration, since, device: device as string | undefined, writtenAt };
  }

  /** Gives the login as `read` will give it from the next request on. */
  write(call: HttpCall, { id, key, since, device }: StoredLogin, duration: number, authKey: string): RememberedLogin {
    const text = this.yii ? JSON.stringify([id, authKey, duration]) : withDevice([id, key, duration, since], device);
    this.#cookie.write(call, this.#seal.seal(this.#cookie.name, text, duration), duration);
    return { id, key, since, device, duration, writtenAt: this.yii ? undefined : Date.now() };
  }

  clear(call: HttpCall): void {
    // Yii may remember users though this app does not, and its session would then sign them in here again.
    if (this.isOn || this.yii?.session) this.#cookie.clear(call);
  }
}
