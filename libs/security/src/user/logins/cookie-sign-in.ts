import type { HttpCall } from '../../http/call.js';
import type { Awaitable } from '../../support/untyped.js';
import type { BrowserDevices } from '../devices/browser-devices.js';
import type { Identities } from '../identities.js';
import { A_DAY, hasRunOut, isRenewalDue } from '../timeouts.js';
import type { UserOptions } from '../user.options.js';
import type { YiiLogins } from '../yii/yii-logins.js';
import type { BrowserLogins, LoginObserver } from './browser-logins.js';
import { isYiiFormat, type RememberedLogin } from './remember-me.js';
import type { SetIdentity, SignIn } from './sign-in.js';
import type { StoredUser } from './stored-login.js';

/** The last identity that was loaded, so that a session and a cookie of one user share a load. */
export interface Loaded {
  id: string;
  identity: object | null | undefined;
}

/** Signs in a browser whose HTTP session has no login: by Yii's session, else by the remember-me cookie. */
export class CookieSignIn {
  constructor(
    private readonly options: UserOptions,
    private readonly identities: Identities,
    private readonly logins: BrowserLogins,
    private readonly signIn: SignIn,
    private readonly observer: LoginObserver,
    private readonly devices: BrowserDevices | undefined,
  ) {}

  attempt(call: HttpCall, setIdentity: SetIdentity, loaded?: Loaded): Awaitable<boolean> {
    const { yii, rememberMe } = this.logins;
    if (yii?.isSessionSent(call)) return this.#fromYii(yii, call, setIdentity, loaded);
    return rememberMe.isSent(call) && this.#fromCookie(call, setIdentity, loaded);
  }

  renew(call: HttpCall, remembered: RememberedLogin, identity: object): boolean {
    if (this.options.autoRenewCookie === false || !call.canRespond || this.logins.of(call).isReplaced) return false;
    if (!this.identities.matches(identity, remembered) || this.logins.isCookieOvertaken(call)) return false;
    this.logins.yieldToLogouts(call);
    this.logins.rememberMe.write(call, remembered, remembered.duration, this.identities.requireAuthKey(identity));
    return true;
  }

  async #find(id: StoredUser['id'], loaded?: Loaded): Promise<object | null | undefined> {
    return loaded?.id === String(id) ? loaded.identity : this.identities.find(id);
  }

  async #fromYii(yii: YiiLogins, call: HttpCall, setIdentity: SetIdentity, loaded?: Loaded): Promise<boolean> {
    const inPhp = await yii.bridge!.login(call);
    if (inPhp) {
      this.logins.yieldToLogouts(call);
      const identity = await this.#find(inPhp.id, loaded);
      const login = identity && (await yii.accept(call, inPhp, identity));
      if (login?.device && (await this.devices?.isLive(call, login)) === false) {
        await yii.bridge!.sessions.destroy(call);
        // It would sign the same browser straight in again, as a new device.
        this.logins.of(call).inCookie = undefined;
      } else if (login) return this.signIn.byCookie(call, identity, login, setIdentity);
      loaded = { id: String(inPhp.id), identity };
      // Yii may well accept the user whom we could not, and then the cookie's user is the wrong one.
      if (String(this.logins.of(call).inCookie?.id ?? inPhp.id) !== loaded.id) return false;
    }
    return this.logins.rememberMe.isSent(call) && this.#fromCookie(call, setIdentity, loaded);
  }

  async #fromCookie(call: HttpCall, setIdentity: SetIdentity, loaded?: Loaded): Promise<boolean> {
    const logins = this.logins.of(call);
    const remembered = logins.inCookie;
    this.logins.yieldToLogouts(call);
    const isFresh = remembered && !hasRunOut(remembered.since, this.options.absoluteAuthTimeout);
    const identity = isFresh ? await this.#find(remembered.id, loaded) : undefined;
    if (remembered && identity && this.identities.matches(identity, remembered)) {
      const isLive = !this.devices || isYiiFormat(remembered) || (await this.devices.isLive(call, remembered));
      if (isLive && (await this.signIn.byCookie(call, identity, remembered, setIdentity))) {
        if (isYiiFormat(remembered) || isRenewalDue(remembered.writtenAt!, remembered.duration, A_DAY))
          this.renew(call, remembered, identity);
        return true;
      }
    }
    const mayBeYiis = remembered ? isYiiFormat(remembered) : !logins.sent.inCookie;
    if (this.logins.yii && mayBeYiis) this.logins.yii.cookieRefused(remembered, identity);
    else {
      // It signs nobody in, so it does no harm if it cannot be deleted.
      if (call.canRespond) this.logins.rememberMe.clear(call);
      logins.inCookie = undefined;
    }
    if (remembered) this.observer.loginExpired(call);
    return false;
  }
}
