import { isHttp, type Call, type HttpCall } from '../http/call.js';
import { HttpSession } from '../http/session/http-session.js';
import { andThen } from '../support/awaitable.js';
import type { Awaitable } from '../support/untyped.js';
import type { AccessTokens } from './access-tokens.js';
import type { BrowserDevices } from './devices/browser-devices.js';
import type { Identities } from './identities.js';
import type { BrowserLogins, LoginObserver } from './logins/browser-logins.js';
import { CookieSignIn, type Loaded } from './logins/cookie-sign-in.js';
import { isYiiFormat } from './logins/remember-me.js';
import { touchSessionLogin, type SessionLogin } from './logins/session-login.js';
import type { SetIdentity, SignIn } from './logins/sign-in.js';
import { A_DAY, A_MINUTE, hasRunOut, isRenewalDue } from './timeouts.js';
import { unlessBadToken } from './token-errors.js';
import type { AccessTokenSource, UserOptions } from './user.options.js';

/** Finds who is asking: by the session, else Yii's session or the remember-me cookie, else an access token. */
export class Identification {
  readonly #cookies: CookieSignIn;

  constructor(
    private readonly options: UserOptions,
    private readonly identities: Identities,
    private readonly logins: BrowserLogins,
    private readonly accessTokens: AccessTokens,
    private readonly signIn: SignIn,
    private readonly observer: LoginObserver,
    private readonly devices: BrowserDevices | undefined,
  ) {
    this.#cookies = new CookieSignIn(options, identities, logins, signIn, observer, devices);
  }

  /** Hands the identity to `setIdentity` before `afterLogin` runs, which may ask for it. */
  identify(call: Call, setIdentity: SetIdentity): Awaitable<unknown> {
    if (!isHttp(call)) return unlessBadToken(() => this.options.identifyMessage?.(call.context!)).then(setIdentity);
    if (!this.options.identityProvider) return undefined;
    const { inSession: login, inCookie } = this.logins.of(call).sent;
    if (!login) return this.#withoutSession(call, setIdentity);
    if (hasRunOut(login.since, this.options.absoluteAuthTimeout) || hasRunOut(login.seen, this.options.authTimeout))
      return this.#afterSessionEnded(call, setIdentity);
    if (!this.logins.yii) return this.#bySession(call, login, setIdentity);
    return andThen(this.logins.yii.holds(call, login, inCookie), (holds) =>
      holds ? this.#bySession(call, login, setIdentity) : this.#afterYiiEnded(call, setIdentity),
    );
  }

  async byAccessToken(
    call: Call,
    token: unknown,
    source: AccessTokenSource | undefined,
    setIdentity: SetIdentity,
  ): Promise<boolean> {
    const identity = await this.accessTokens.identityOf(token, source);
    return identity !== null && this.signIn.byToken(call, identity, setIdentity);
  }

  #bySession(call: HttpCall, login: SessionLogin, setIdentity: SetIdentity): Awaitable<void> {
    return andThen(this.identities.find(login.id), (identity) => {
      if (!identity || !this.identities.matches(identity, login))
        return this.#afterSessionEnded(call, setIdentity, { id: String(login.id), identity });
      const isLive = this.devices?.isLive(call, login) ?? true;
      if (isLive === true) return this.#accept(call, login, identity, setIdentity);
      return andThen(isLive, (live) =>
        live
          ? this.#accept(call, login, identity, setIdentity)
          : this.#afterDeviceEnded(call, setIdentity, { id: String(login.id), identity }),
      );
    });
  }

  #accept(call: HttpCall, login: SessionLogin, identity: object, setIdentity: SetIdentity): Awaitable<void> {
    this.signIn.bySession(call, identity, login, setIdentity);
    const { authTimeout } = this.options;
    const { inCookie } = this.logins.of(call);
    let isTouchDue = authTimeout !== undefined && isRenewalDue(login.seen, authTimeout, A_MINUTE);
    if (inCookie) {
      // Yii's cookie does not say when it was set, so it is renewed whenever activity is noted.
      const isUndated = isYiiFormat(inCookie);
      const isCookieDue =
        (isUndated && isTouchDue) || isRenewalDue(inCookie.writtenAt ?? login.seen, inCookie.duration, A_DAY);
      if (isCookieDue && this.#cookies.renew(call, inCookie, identity) && isUndated) isTouchDue = true;
    }
    const session = isTouchDue ? HttpSession.find(call) : undefined;
    return session && touchSessionLogin(session, login);
  }

  async #afterYiiEnded(call: HttpCall, setIdentity: SetIdentity): Promise<void> {
    await this.devices?.endHeld(call);
    return this.#afterSessionEnded(call, setIdentity);
  }

  async #afterDeviceEnded(call: HttpCall, setIdentity: SetIdentity, loaded: Loaded): Promise<void> {
    const logins = this.logins.of(call);
    // Either would sign the same browser straight in again, as a new device.
    await this.logins.yii?.bridge?.sessions.destroy(call);
    if (logins.inCookie && isYiiFormat(logins.inCookie)) logins.inCookie = undefined;
    return this.#afterSessionEnded(call, setIdentity, loaded);
  }

  async #afterSessionEnded(call: HttpCall, setIdentity: SetIdentity, loaded?: Loaded): Promise<void> {
    const session = HttpSession.find(call);
    this.logins.yieldToLogouts(call);
    if (!session) return;
    // Another request has ended or replaced the session while this one ran, and the browser has newer cookies by now.
    if (await session.isGone()) this.logins.of(call).isOvertaken = true;
    // What an ended sign-in left in the session is not for whoever signs in next.
    await session.regenerate({ keepData: false });
    await this.#withoutSession(call, setIdentity, loaded);
    this.observer.loginExpired(call);
  }

  #withoutSession(call: HttpCall, setIdentity: SetIdentity, loaded?: Loaded): Awaitable<unknown> {
    const isRemembered = this.#cookies.attempt(call, setIdentity, loaded);
    return andThen(isRemembered, (isFound) => {
      const sent = isFound ? undefined : this.accessTokens.sent(call.request);
      return sent && this.byAccessToken(call, sent.token, sent.source, setIdentity);
    });
  }
}
