import { Logger } from '@nestjs/common';
import { isHttp, type Call, type HttpCall } from '../../http/call.js';
import { HttpSession } from '../../http/session/http-session.js';
import type { Awaitable } from '../../support/untyped.js';
import type { Accounts } from '../accounts.js';
import { writeVerifiedAt } from '../passwords/verified-at.js';
import { LoginRequiredException } from '../user.error.js';
import type { LoginEvent, UserOptions } from '../user.options.js';
import type { BrowserLogins, LoginObserver } from './browser-logins.js';
import { isYiiFormat, type RememberedLogin } from './remember-me.js';
import { undoSessionLogin, writeSessionLogin } from './session-login.js';
import { sessionOwnerOf } from './session-owner.js';
import type { StoredLogin, StoredUser } from './stored-login.js';
import { WeakCookieWarning } from './weak-cookie-warning.js';

/** Makes an identity the request's user; `null` takes it back. */
export type SetIdentity = (identity: object | null) => void;

/** Starts a sign-in, in the HTTP session and the remember-me cookie, with the app's hooks around it. */
export class SignIn {
  readonly #logger = new Logger('SignIn');
  readonly #weakCookie = new WeakCookieWarning();

  constructor(
    private readonly options: UserOptions,
    private readonly accounts: Accounts,
    private readonly logins: BrowserLogins,
    private readonly observer: LoginObserver,
  ) {}

  async login(
    call: Call,
    identity: object,
    seconds: number,
    setIdentity: SetIdentity,
    via: 'login' | 'password' = 'login',
  ): Promise<boolean> {
    await HttpSession.restartAfterLogout(call);
    const session = HttpSession.require(call, 'login()');
    const http = call as HttpCall;
    this.accounts.identities.requireProvider();
    const { id, key } = this.accounts.identities.toStored(identity);
    const duration = this.options.enableAutoLogin ? seconds : 0;
    if (duration !== seconds)
      this.#logger.warn('login() ignored its duration. Set user.enableAutoLogin to remember users.');
    const authKey = duration > 0 ? this.accounts.identities.requireAuthKey(identity) : null;
    // Signing the same user in again, as after a change of password, rests on the sign-in that the request came with.
    if (via === 'login' && (await this.#isEndedElsewhere(http, id))) throw new LoginRequiredException();
    const owner = sessionOwnerOf(http, session, id, this.accounts.identities);

    const { devices, events } = this.accounts;
    const bridge = this.logins.yii?.bridge;
    const login: StoredLogin = { id, key, since: 0 };

    const start = async (): Promise<void> => {
      await devices?.endHeld(http, 'replaced');
      this.logins.end(http);
      login.since = this.logins.newSince(id);
      login.device = await devices?.record.begin(call, login, Math.max(duration, this.logins.yii?.deviceSeconds ?? 0));
      await this.#startSession(http, session, login, owner !== 'other');
      this.logins.yii?.tie(session, authKey !== null);
      if (via === 'password') writeVerifiedAt(session, id);
      if (authKey) this.logins.of(http).inCookie = this.logins.rememberMe.write(http, login, duration, authKey);
      setIdentity(identity);
      this.observer.loginReplaced(http);
      await session.save();
      await bridge?.start(http, id, this.accounts.identities.authKeyOf(identity));
      await this.logins.yii?.pair(http, login);
      await devices?.record.keepToLimit(call, login);
    };
    const undo = async (): Promise<void> => {
      setIdentity(null);
      if (login.device) await devices?.record.end(call, String(id), [login.device]).catch(() => undefined);
      await undoSessionLogin(http, owner === 'guest');
      await bridge?.undo(http);
      if (!call.canRespond) return;
      this.logins.end(http);
      this.observer.loginReplaced(http);
    };
    if (await this.#withHooks(call, { identity, via: 'login', duration }, start, undo))
      return this.#announce(http, login, via);
    events.emit('loginFailed', call, id, { reason: 'refused' });
    return false;
  }

  async byCookie(
    call: HttpCall,
    identity: object,
    remembered: RememberedLogin,
    setIdentity: SetIdentity,
  ): Promise<boolean> {
    const session = HttpSession.find(call);
    const owner = session && sessionOwnerOf(call, session, remembered.id, this.accounts.identities);
    const login: StoredLogin = { ...remembered };
    const start = async (): Promise<void> => {
      // Such a device is the session alone, or it and PHP's.
      const record = session && isYiiFormat(remembered) && !login.device ? this.accounts.devices?.record : undefined;
      if (record) login.device = await record.begin(call, login, this.logins.yii?.deviceSeconds ?? 0);
      if (session) await this.#startSession(call, session, login, owner !== 'other');
      if (session) this.logins.yii?.tie(session, remembered.duration > 0);
      await this.logins.yii?.pair(call, login);
      await record?.keepToLimit(call, login);
      this.logins.of(call).accepted = login;
      setIdentity(identity);
    };
    const undo = (): Promise<void> => (setIdentity(null), undoSessionLogin(call, owner === 'guest'));
    const isAccepted = await this.#withHooks(
      call,
      { identity, via: 'cookie', duration: remembered.duration },
      start,
      undo,
    );
    return isAccepted && this.#announce(call, login, 'cookie');
  }

  /** A login that the session holds already starts nothing, and has no hooks. */
  bySession(call: HttpCall, identity: object, login: StoredLogin, setIdentity: SetIdentity): void {
    this.logins.of(call).accepted = login;
    setIdentity(identity);
    this.accounts.passwords?.knownBrowsers?.addIfUnmarked(call, login);
  }

  byToken(call: Call, identity: object, setIdentity: SetIdentity): Promise<boolean> {
    const start = (): void => {
      setIdentity(identity);
      if (isHttp(call)) this.logins.of(call).isByToken = true;
    };
    return this.#withHooks(call, { identity, via: 'token', duration: 0 }, start, () => setIdentity(null));
  }

  async #isEndedElsewhere(call: HttpCall, id: StoredUser['id']): Promise<boolean> {
    if (await this.logins.isEndedElsewhere(call, id)) return true;
    return (await this.accounts.devices?.isEndedElsewhere(call, id)) ?? false;
  }

  async #startSession(call: HttpCall, session: HttpSession, login: StoredLogin, keepData: boolean): Promise<void> {
    await session.regenerate({ keepData });
    writeSessionLogin(session, login);
    this.#weakCookie.check(call);
  }

  #announce(call: HttpCall, login: StoredLogin, via: 'password' | 'login' | 'cookie'): true {
    const { devices, passwords, events } = this.accounts;
    passwords?.knownBrowsers?.[via === 'cookie' ? 'addSeen' : 'addKnown'](call, login);
    events.emit('login', call, login.id, { via, deviceId: devices?.currentId(call, String(login.id)) ?? null });
    return true;
  }

  async #withHooks(
    call: Call,
    login: Omit<LoginEvent<object>, 'request'>,
    start: () => Awaitable<void>,
    undo: () => Awaitable<void>,
  ): Promise<boolean> {
    const event = { ...login, request: call.request?.native };
    if ((await this.options.beforeLogin?.(event)) === false) return false;
    try {
      await start();
      await this.options.afterLogin?.(event);
    } catch (error) {
      await undo();
      throw error;
    }
    return true;
  }
}
