import type { Keyring } from '../crypto/keyring.js';
import { isHttp, type Call, type HttpCall } from '../http/call.js';
import { CookieSeal } from '../http/cookie-seal.js';
import { OwnCookie } from '../http/cookies.js';
import type { YiiSettings } from '../http/yii.options.js';
import { digestKey, isStoredId, type Claim } from './identities.js';
import type { UserOptions } from './user.options.js';

export interface Remembered extends Claim {
  /** Seconds. */
  duration: number;
}

/**
 * The remember-me cookie: the sealed JSON `[id, auth key digest, duration, login time]`, or Yii's
 * `[id, auth key, duration]`. Using it does not use it up, so parallel requests all succeed.
 */
export class RememberMe {
  readonly #cookie: OwnCookie;
  readonly #seal: CookieSeal;

  constructor(
    private readonly options: UserOptions,
    keyring: Keyring,
    private readonly yii?: YiiSettings,
  ) {
    this.#cookie = new OwnCookie('_identity', options.identityCookie, !yii);
    this.#seal = new CookieSeal(keyring.signer('remember-me'), yii);
  }

  /** What the browser holds once this response has reached it. */
  read(call: Call): Remembered | undefined {
    return this.options.enableAutoLogin && isHttp(call) ? this.#held(call).value : undefined;
  }

  write(call: HttpCall, remembered: Remembered, authKey: string): void {
    const { id, key, duration, since } = remembered;
    const text = JSON.stringify(this.yii ? [id, authKey, duration] : [id, key, duration, since]);
    this.#cookie.write(call, this.#seal.seal(this.#cookie.name, text, duration), duration);
    this.#held(call).value = remembered;
  }

  /** Throws if a cookie that would sign the user in again cannot be deleted. */
  clear(call: Call): void {
    if (!this.options.enableAutoLogin || !isHttp(call)) return;
    const held = this.#held(call);
    if (held.value || (call.nativeResponse && this.#cookie.values(call).length > 0)) this.#cookie.clear(call);
    held.value = undefined;
  }

  /** For a cookie that signs nobody in, which does no harm if it cannot be deleted. */
  discard(call: HttpCall): void {
    if (this.options.enableAutoLogin) this.#held(call).value = undefined;
    this.clear(call);
  }

  #held(call: HttpCall): { value?: Remembered } {
    return call.state(this, () => ({ value: parse(this.#seal.open(this.#cookie.name, this.#cookie.values(call))) }));
  }
}

function parse(text: string | null): Remembered | undefined {
  let fields: unknown;
  try {
    fields = JSON.parse(text ?? 'null');
  } catch {
    return undefined; // The Yii app signed something else under this name.
  }
  if (!Array.isArray(fields)) return undefined;
  const [id, key, seconds, since] = fields as unknown[];
  const duration = Number(seconds);
  if (!isStoredId(id) || typeof key !== 'string' || !Number.isSafeInteger(duration) || duration < 1) return undefined;
  return typeof since === 'number'
    ? { id, key, duration, since }
    : { id, key: digestKey(key), duration, since: Date.now() };
}
