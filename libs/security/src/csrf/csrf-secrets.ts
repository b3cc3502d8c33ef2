import { maskToken } from '../crypto/token-mask.js';
import type { HttpCall } from '../http/call.js';
import { HttpSession } from '../http/session/http-session.js';
import type { BrowserLogins, LoginObserver } from '../user/logins/browser-logins.js';
import type { CsrfSettings } from './csrf-settings.js';
import { csrfStateOf } from './csrf-state.js';
import { GUEST, secretOwner, type SecretOwner } from './secret-owner.js';
import type { StoredSecret } from './secret-storage.js';
import { isTokenOf, newSecret } from './token.js';

/** Keeps the secret behind a browser's tokens, and the XSRF-TOKEN cookie, in step with who is signed in. */
export class CsrfSecrets implements LoginObserver {
  constructor(
    private readonly settings: CsrfSettings,
    private readonly logins: BrowserLogins,
  ) {}

  /** The secret that the browser holds once this response has reached it, if it is that browser's own. */
  current(call: HttpCall): Uint8Array | undefined {
    const owner = this.#owner(call);
    const { written } = csrfStateOf(call, this.settings);
    if (written) return written.owner === owner ? written.secret : undefined;
    return this.#sent(call).find((stored) => stored.isIssuedTo(owner))?.secret;
  }

  /** The current secret, or else a new one. */
  obtain(call: HttpCall): Uint8Array {
    return this.#withXsrfCookie(call, this.current(call) ?? this.#write(call, this.#next(call)));
  }

  renew(call: HttpCall): Uint8Array {
    const secret = this.#owner(call) === GUEST ? newSecret() : this.settings.userSecrets.make();
    return this.#withXsrfCookie(call, this.#write(call, secret));
  }

  lacksXsrfCookie(call: HttpCall): boolean {
    if (!this.settings.xsrfCookie || !call.canRespond) return false;
    const secret = this.current(call);
    return !secret || !this.#isInXsrfCookie(call, secret);
  }

  loginReplaced(call: HttpCall): void {
    const { isGlobal, storage, xsrfCookie, options } = this.settings;
    if (!isGlobal) return;
    Object.assign(csrfStateOf(call, this.settings), { written: undefined, isRetired: true });
    if (options.headerOnly || !call.canRespond) return;
    storage.clear(call);
    xsrfCookie?.clear(call);
    this.loginExpired(call);
  }

  /** A single-page app asks for no new token: it sends what is in the cookie with its next request, the login. */
  loginExpired(call: HttpCall): void {
    const hasStorage = this.settings.options.storage !== 'session' || HttpSession.find(call);
    if (hasStorage && this.lacksXsrfCookie(call)) this.obtain(call);
  }

  #owner(call: HttpCall): SecretOwner {
    const bridge = this.logins.yii?.bridge;
    const inPhp = bridge && !this.logins.of(call).isReplaced ? bridge.userId(call) : undefined;
    return secretOwner(this.settings.boundId(call), this.logins.userIds(call), inPhp);
  }

  #sent(call: HttpCall): StoredSecret[] {
    const stored = csrfStateOf(call, this.settings).isRetired ? [] : this.settings.storage.read(call);
    return typeof stored === 'string' ? [] : stored;
  }

  /**
   * Tabs that load at once each find no secret, and only the last one's cookie survives. So a user's secret is derived
   * from what those requests share: the login, or else the secret from before it.
   */
  #next(call: HttpCall): Buffer {
    const owner = this.#owner(call);
    if (owner === GUEST) return newSecret();
    const [before] = this.#sent(call);
    const seed = this.logins.since(call) ?? (before && Buffer.from(before.secret).toString());
    return this.settings.userSecrets.make(seed === undefined ? undefined : `${seed}${owner}`);
  }

  #write(call: HttpCall, secret: Buffer): Buffer {
    const owner = this.#owner(call);
    // A request that a logout or another login overtakes must not put the old user's cookie back.
    this.logins.yieldToLogouts(call);
    this.settings.storage.write(call, secret, owner);
    csrfStateOf(call, this.settings).written = { secret, owner };
    return secret;
  }

  #withXsrfCookie(call: HttpCall, secret: Uint8Array): Uint8Array {
    const { xsrfCookie } = this.settings;
    if (!xsrfCookie) return secret;
    // What this response has done to the cookie counts, not what the request brought.
    const { written, isRetired } = csrfStateOf(call, this.settings);
    if (written || isRetired || !this.#isInXsrfCookie(call, secret)) xsrfCookie.write(call, maskToken(secret));
    return secret;
  }

  #isInXsrfCookie(call: HttpCall, secret: Uint8Array): boolean {
    return this.settings.xsrfCookie!.values(call).some((token) => isTokenOf(secret, token, false));
  }
}
