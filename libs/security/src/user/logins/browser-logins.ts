import { performance } from 'node:perf_hooks';
import type { HttpCall } from '../../http/call.js';
import { HttpSession } from '../../http/session/http-session.js';
import { dropSessionCookie } from '../../http/session/native-session.js';
import { refuseStaleSaves } from '../../http/session/stale-saves.js';
import type { YiiLogins } from '../yii/yii-logins.js';
import { RecentLogouts } from './recent-logouts.js';
import { isYiiFormat, type RememberedLogin, type RememberMe } from './remember-me.js';
import { isSignedIn, LOGIN_KEY, readSessionLogin, type SessionLogin } from './session-login.js';
import { isSameId, type StoredLogin, type StoredUser } from './stored-login.js';

declare module '../../http/call.js' {
  interface Call {
    /** @internal */
    logins?: RequestLogins;
  }
}

/** Told when the logins that a browser holds change, so that what is tied to them can follow. */
export interface LoginObserver {
  /** `login()` or `logout()` ran. */
  loginReplaced(call: HttpCall): void;
  /** A login that the request came with turned out to be over. */
  loginExpired(call: HttpCall): void;
}

/** What one request's session and remember-me cookie say, found without loading an identity. */
class RequestLogins {
  /** What the request came with. */
  readonly sent: { inSession?: SessionLogin; inCookie?: RememberedLogin; hasSession: boolean };
  /** What the browser's cookie holds once this response has reached it. */
  inCookie?: RememberedLogin;
  /** The login that signed this request in. */
  accepted?: StoredLogin;
  /** Set by `login()` and `logout()`: this request's cookies are then the newest. */
  isReplaced = false;
  /** Another request has ended the session that this one came with. */
  isOvertaken = false;
  /** The identity came from an access token. */
  isByToken = false;
  /** `yieldToLogouts` has run. */
  isWatched = false;
  readonly startedAt = performance.now();

  constructor(
    readonly of: BrowserLogins,
    call: HttpCall,
    session: HttpSession | undefined,
  ) {
    this.inCookie = of.rememberMe.read(call);
    this.sent = { inSession: readSessionLogin(session), inCookie: this.inCookie, hasSession: session !== undefined };
  }
}

function userIdsOf(inSession: StoredLogin | undefined, inCookie: StoredLogin | undefined): string[] {
  const ids = inSession ? [String(inSession.id)] : [];
  if (inCookie && String(inCookie.id) !== ids[0]) ids.push(String(inCookie.id));
  return ids;
}

/** The logins that a browser holds, in its session and its remember-me cookie. */
export class BrowserLogins {
  /** Once true, a request without a session means that the middleware has failed, not that the app has none. */
  appHasSessions = false;
  readonly #logouts = new RecentLogouts();

  constructor(
    /** Whether the app can call `login()`, which ends a guest's session too. */
    private readonly hasLogin: boolean,
    readonly rememberMe: RememberMe,
    /** Beside a Yii app. */
    readonly yii?: YiiLogins,
  ) {}

  /**
   * Keeps a request from bringing its session back after a login or logout has ended it. Whichever of a middleware,
   * Fastify's hook and the global guard meets the session first does the work.
   */
  protectSession(call: HttpCall, session: HttpSession | undefined = HttpSession.find(call)): void {
    if (!session) return;
    this.appHasSessions = true;
    if (this.hasLogin || isSignedIn(session)) refuseStaleSaves(call, LOGIN_KEY);
  }

  of(call: HttpCall): RequestLogins {
    const known = call.logins?.of === this ? call.logins : undefined;
    if (known?.sent.hasSession || known?.isReplaced) return known;
    // A middleware may have asked before the session's own had run.
    const session = HttpSession.find(call);
    if (known && !session) return known;
    if (session) this.protectSession(call, session);
    return (call.logins = new RequestLogins(this, call, session));
  }

  /** Whom the request's cookies could sign in when it arrived. Empty for a guest. */
  sentUserIds(call: HttpCall): string[] {
    const { inSession, inCookie } = this.of(call).sent;
    return userIdsOf(inSession, inCookie);
  }

  /** The same, once this response has reached the browser. */
  userIds(call: HttpCall): string[] {
    return userIdsOf(readSessionLogin(HttpSession.find(call)), this.of(call).inCookie);
  }

  /** When the browser's user signed in, if that is known. */
  since(call: HttpCall): number | undefined {
    const { inCookie } = this.of(call);
    // A session that a cookie of Yii's has started has only the time of that request.
    if (inCookie) return isYiiFormat(inCookie) ? undefined : inCookie.since;
    return readSessionLogin(HttpSession.find(call))?.since;
  }

  /** Notes that `login()` or `logout()` ends all that the browser holds, and deletes its remember-me cookie. */
  end(call: HttpCall): void {
    const logins = this.of(call);
    for (const login of [readSessionLogin(HttpSession.find(call)), logins.sent.inSession, logins.sent.inCookie])
      if (login) this.#logouts.add(login);
    logins.isReplaced = true;
    // Also one that was not sent, as on a callback from another site. If one was, it is an error to have no response.
    if (logins.inCookie || call.canRespond) this.rememberMe.clear(call);
    logins.inCookie = undefined;
  }

  /** Whether the request came signed in as `id`, and another request has ended that sign-in since it began. */
  async isEndedElsewhere(call: HttpCall, id: StoredUser['id']): Promise<boolean> {
    const { sent, startedAt, isReplaced, isOvertaken } = this.of(call);
    const own = [sent.inSession, sent.inCookie]
      .filter((login) => login !== undefined)
      .filter((login) => isSameId(login.id, id));
    if (isReplaced || isOvertaken || own.length === 0) return false;
    // Yii's cookie goes by the user alone, and so would count a logout in another browser.
    const isEndedHere = own.some((login) => !isYiiFormat(login) && this.#logouts.endedAfter(login, startedAt));
    return isEndedHere || (own[0] === sent.inSession && (await HttpSession.find(call)?.isGone()) === true);
  }

  /** A time for a new login that no login of this user that has just ended has. */
  newSince(id: StoredUser['id']): number {
    let since = Date.now();
    while (this.#logouts.endedAfter({ id, key: null, since }, -Infinity)) since++;
    return since;
  }

  /** Whether the login in the request's remember-me cookie has just been ended or replaced. */
  isCookieOvertaken(call: HttpCall): boolean {
    const { sent, startedAt } = this.of(call);
    return sent.inCookie !== undefined && this.#logouts.overtook(sent.inCookie, startedAt);
  }

  /**
   * Call this before a request sets cookies that nobody asked for. If a logout or another login overtakes it, its
   * response would undo theirs, so those cookies are then held back.
   */
  yieldToLogouts(call: HttpCall): void {
    const logins = this.of(call);
    if (logins.isWatched || !call.canRespond) return;
    logins.isWatched = true;
    const { response } = call;
    const sentId = HttpSession.find(call)?.id;
    const { inSession, inCookie } = logins.sent;
    // Yii's cookie is the same after a logout and a new login, so a logout that came first holds back only its renewal.
    const isInDoubt = inCookie && isYiiFormat(inCookie) && this.isCookieOvertaken(call);
    const watched = [inSession, isInDoubt ? undefined : inCookie].filter((login) => login !== undefined);
    response.beforeHeaders((drop) => {
      if (logins.isReplaced) return;
      const isOvertaken =
        logins.isOvertaken || watched.some((login) => this.#logouts.overtook(login, logins.startedAt));
      if (isOvertaken) drop((line) => response.ownCookies.some((name) => line.startsWith(`${name}=`)));
      if (sentId !== undefined && (isOvertaken || HttpSession.find(call)?.isEmpty))
        dropSessionCookie(call, sentId, drop);
    });
  }
}
