import { Logger } from '@nestjs/common';
import { isHttp, type Call, type HttpCall } from '../http/call.js';
import { HttpSession } from '../http/session/http-session.js';
import type { Awaitable } from '../support/untyped.js';
import type { BrowserLogins, LoginObserver } from './browser-logins.js';
import type { Identities } from './identities.js';
import type { RememberedLogin } from './remember-me.js';
import { deleteSessionLogin, writeSessionLogin } from './session-login.js';
import { sessionOwnerOf } from './session-owner.js';
import type { StoredLogin } from './stored-login.js';
import { LogoutFailedException } from './user.error.js';
import type { LoginEvent, UserOptions } from './user.options.js';

/** Makes an identity the request's user; `null` takes it back. */
export type Adopt = (identity: object | null) => void;

/** Starts and ends a sign-in, in the HTTP session and the remember-me cookie, with the app's hooks around it. */
export class SignIn {
  readonly #logger = new Logger('SignIn');

  constructor(
    private readonly options: UserOptions,
    private readonly identities: Identities,
    private readonly logins: BrowserLogins,
    private readonly observer: LoginObserver,
  ) {}

  async login(call: Call, identity: object, seconds: number, adopt: Adopt): Promise<boolean> {
    await HttpSession.restartAfterLogout(call);
    const session = HttpSession.require(call, 'login()');
    const http = call as HttpCall;
    this.identities.requireProvider();
    const { id, key } = this.identities.loginOf(identity, 0);
    const duration = this.options.enableAutoLogin ? seconds : 0;
    if (duration !== seconds)
      this.#logger.warn('login() ignored its duration. Set user.enableAutoLogin to remember users.');
    const authKey = duration > 0 ? this.identities.requireAuthKey(identity) : null;
    const owner = sessionOwnerOf(http, session, id, this.identities);

    const start = async (): Promise<void> => {
      this.logins.end(http);
      const login = { id, key, since: this.logins.newSince(id) };
      await startSession(session, login, owner !== 'other');
      if (authKey) this.logins.of(http).inCookie = this.logins.rememberMe.write(http, login, duration, authKey);
      adopt(identity);
      this.observer.loginReplaced(http);
      await session.save();
    };
    const undo = async (): Promise<void> => {
      adopt(null);
      await undoSession(http, owner === 'guest');
      if (!call.canRespond) return;
      this.logins.end(http);
      this.observer.loginReplaced(http);
    };
    return this.#withHooks(call, { identity, via: 'login', duration }, start, undo);
  }

  byCookie(call: HttpCall, identity: object, remembered: RememberedLogin, adopt: Adopt): Promise<boolean> {
    const session = HttpSession.find(call);
    const owner = session && sessionOwnerOf(call, session, remembered.id, this.identities);
    const start = async (): Promise<void> => {
      if (session) await startSession(session, remembered, owner !== 'other');
      adopt(identity);
    };
    const undo = (): Promise<void> => (adopt(null), undoSession(call, owner === 'guest'));
    return this.#withHooks(call, { identity, via: 'cookie', duration: remembered.duration }, start, undo);
  }

  byToken(call: Call, identity: object, adopt: Adopt): Promise<boolean> {
    const start = (): void => {
      adopt(identity);
      if (isHttp(call)) this.logins.of(call).isByToken = true;
    };
    return this.#withHooks(call, { identity, via: 'token', duration: 0 }, start, () => adopt(null));
  }

  async logout(call: Call, identity: object | null, adopt: Adopt): Promise<boolean> {
    const { beforeLogout, afterLogout } = this.options;
    const event = { identity, request: call.request?.native };
    if (identity && (await beforeLogout?.(event)) === false) return false;
    const isOurs = identity === null || (isHttp(call) && !this.#hasForeignCredential(call));
    if (isHttp(call)) await this.#endBrowserLogins(call);
    if (!isOurs && !beforeLogout && !afterLogout) {
      this.#logger.error(
        'logout() cannot end a sign-in that rests on a token, a message or request.user without a session on the server. End it in user.afterLogout.',
      );
      throw new LogoutFailedException(409);
    }
    adopt(null);
    if (identity) await afterLogout?.(event);
    return true;
  }

  /** Whether the next request would be signed in again, whatever becomes of the session and our cookie. */
  #hasForeignCredential(call: HttpCall): boolean {
    const { isByToken, isReplaced } = this.logins.of(call);
    if (isReplaced || !call.request.user) return isByToken && !isReplaced;
    const session = HttpSession.find(call);
    return !session || (session.isEmpty && call.request.header('authorization') !== undefined);
  }

  async #endBrowserLogins(call: HttpCall): Promise<void> {
    this.logins.end(call);
    const session = HttpSession.find(call);
    try {
      if (session) await session.destroy();
      else if (this.logins.appHasSessions && !call.destroyedSession && call.request.header('cookie'))
        throw new Error('The request has no session. Its store is disconnected, or its middleware skips this route.');
    } catch (error) {
      this.#logger.error(`logout() could not destroy the session. ${(error as Error).message}`);
      throw new LogoutFailedException(503);
    }
    this.observer.loginReplaced(call);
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

async function startSession(session: HttpSession, login: StoredLogin, keepData: boolean): Promise<void> {
  await session.regenerate({ keepData });
  writeSessionLogin(session, login);
}

/** If the store fails here too, the session with the login in it stays under an id that no browser is given. */
async function undoSession(call: HttpCall, keepData: boolean): Promise<void> {
  const session = HttpSession.find(call);
  if (!session) return;
  deleteSessionLogin(session);
  await session.regenerate({ keepData }).catch(() => undefined);
}
