import { isHttp, type Call, type HttpCall } from '../http/call.js';
import { HttpSession } from '../http/session/http-session.js';
import { andThen } from '../support/awaitable.js';
import type { Awaitable } from '../support/untyped.js';
import type { AccessTokens } from './access-tokens.js';
import type { BrowserLogins, LoginObserver } from './browser-logins.js';
import { namesNoDevice, type BrowserDevices } from './devices/browser-devices.js';
import type { Identities } from './identities.js';
import type { RememberedLogin } from './remember-me.js';
import { touchSessionLogin, type SessionLogin } from './session-login.js';
import type { Adopt, SignIn } from './sign-in.js';
import { hasRunOut, type StoredLogin } from './stored-login.js';
import { unlessBadToken } from './token-errors.js';
import type { AccessTokenSource, UserOptions } from './user.options.js';

/** The last identity that was loaded, so that a session and a cookie of one user share a load. */
type Loaded = { id: string; identity: object | null | undefined } | undefined;

/** Each write is a chance to undo what another request did, so a timeout is extended only after a tenth of it. */
const isDue = (last: number, seconds: number, atLeastEvery: number): boolean =>
  hasRunOut(last, Math.min(seconds / 10, atLeastEvery));

const A_MINUTE = 60;
const A_DAY = 86_400;

/** Finds who is asking: by the session, else the remember-me cookie, else an access token. */
export class Identification {
  constructor(
    private readonly options: UserOptions,
    private readonly identities: Identities,
    private readonly logins: BrowserLogins,
    private readonly tokens: AccessTokens,
    private readonly signIn: SignIn,
    private readonly observer: LoginObserver,
    private readonly devices: BrowserDevices | undefined,
  ) {}

  /** Hands the identity to `adopt` before `afterLogin` runs, which may ask for it. */
  identify(call: Call, adopt: Adopt): Awaitable<unknown> {
    if (!isHttp(call)) return unlessBadToken(() => this.options.identifyMessage?.(call.context!)).then(adopt);
    if (!this.options.identityProvider) return undefined;
    const login = this.logins.of(call).sent.inSession;
    if (!login) return this.#withoutSession(call, adopt);
    if (this.#isTooOld(login) || hasRunOut(login.seen, this.options.authTimeout))
      return this.#afterSessionEnded(call, adopt);
    return andThen(this.identities.find(login.id), (identity) => {
      if (!identity || !this.identities.matches(identity, login))
        return this.#afterSessionEnded(call, adopt, { id: String(login.id), identity });
      const isLive = this.devices?.isLive(call, login) ?? true;
      if (isLive === true) return this.#accept(call, login, identity, adopt);
      return andThen(isLive, (live) =>
        live
          ? this.#accept(call, login, identity, adopt)
          : this.#afterDeviceEnded(call, adopt, { id: String(login.id), identity }),
      );
    });
  }

  async byAccessToken(
    call: Call,
    token: unknown,
    source: AccessTokenSource | undefined,
    adopt: Adopt,
  ): Promise<boolean> {
    const identity = await this.tokens.identityOf(token, source);
    return identity !== null && this.signIn.byToken(call, identity, adopt);
  }

  #isTooOld({ since }: StoredLogin): boolean {
    return hasRunOut(since, this.options.absoluteAuthTimeout);
  }

  #accept(call: HttpCall, login: SessionLogin, identity: object, adopt: Adopt): Awaitable<void> {
    adopt(identity);
    const { authTimeout } = this.options;
    const { inCookie } = this.logins.of(call);
    let isTouchDue = authTimeout !== undefined && isDue(login.seen, authTimeout, A_MINUTE);
    if (inCookie) {
      // Yii's cookie does not say when it was set, so it is renewed whenever activity is noted.
      const isUndated = inCookie.writtenAt === undefined;
      const isRenewalDue =
        (isUndated && isTouchDue) || isDue(inCookie.writtenAt ?? login.seen, inCookie.duration, A_DAY);
      if (isRenewalDue && this.#renew(call, inCookie, identity) && isUndated) isTouchDue = true;
    }
    const session = isTouchDue ? HttpSession.find(call) : undefined;
    return session && touchSessionLogin(session, login);
  }

  #renew(call: HttpCall, remembered: RememberedLogin, identity: object): boolean {
    if (this.options.autoRenewCookie === false || !call.canRespond || this.logins.of(call).isReplaced) return false;
    if (!this.identities.matches(identity, remembered)) return false;
    this.logins.yieldToLogouts(call);
    this.logins.rememberMe.write(call, remembered, remembered.duration, this.identities.requireAuthKey(identity));
    return true;
  }

  #afterDeviceEnded(call: HttpCall, adopt: Adopt, loaded: Loaded): Promise<void> {
    const logins = this.logins.of(call);
    // It would sign the same browser straight in again, as a new device.
    if (logins.inCookie && namesNoDevice(logins.inCookie)) logins.inCookie = undefined;
    return this.#afterSessionEnded(call, adopt, loaded);
  }

  async #afterSessionEnded(call: HttpCall, adopt: Adopt, loaded?: Loaded): Promise<void> {
    const session = HttpSession.find(call);
    this.logins.yieldToLogouts(call);
    // The user has signed out or in again while this request ran, and the browser has newer cookies by now.
    if (!session || (await session.isGone())) return void (this.logins.of(call).isOvertaken = true);
    // What an ended sign-in left in the session is not for whoever signs in next.
    await session.regenerate({ keepData: false });
    await this.#withoutSession(call, adopt, loaded);
    this.observer.loginExpired(call);
  }

  #withoutSession(call: HttpCall, adopt: Adopt, loaded?: Loaded): Awaitable<unknown> {
    const isRemembered = this.logins.rememberMe.isSent(call) && this.#fromCookie(call, adopt, loaded);
    return andThen(isRemembered, (isFound) => {
      const sent = isFound ? undefined : this.tokens.sent(call.request);
      return sent && this.byAccessToken(call, sent.token, sent.source, adopt);
    });
  }

  async #fromCookie(call: HttpCall, adopt: Adopt, loaded: Loaded): Promise<boolean> {
    const logins = this.logins.of(call);
    const remembered = logins.inCookie;
    this.logins.yieldToLogouts(call);
    if (remembered && !this.#isTooOld(remembered)) {
      const identity = await (loaded?.id === String(remembered.id)
        ? loaded.identity
        : this.identities.find(remembered.id));
      const isGood =
        identity &&
        this.identities.matches(identity, remembered) &&
        (!this.devices || namesNoDevice(remembered) || (await this.devices.isLive(call, remembered)));
      if (isGood && (await this.signIn.byCookie(call, identity, remembered, adopt))) {
        const { writtenAt, duration } = remembered;
        if (writtenAt === undefined || isDue(writtenAt, duration, A_DAY)) this.#renew(call, remembered, identity);
        return true;
      }
    }
    // It signs nobody in, so it does no harm if it cannot be deleted.
    if (call.canRespond) this.logins.rememberMe.clear(call);
    logins.inCookie = undefined;
    if (remembered) this.observer.loginExpired(call);
    return false;
  }
}
