import { performance } from 'node:perf_hooks';
import type { HttpCall } from '../http/call.js';
import { HttpSession } from '../http/session/http-session.js';
import { dropSessionCookie } from '../http/session/native-session.js';
import { RecentLogouts } from './recent-logouts.js';
import type { RememberedLogin, RememberMe } from './remember-me.js';
import { isSignedIn, protectSession, readSessionLogin, type SessionLogin } from './session-login.js';
import type { StoredLogin } from './stored-login.js';
import type { YiiLogins } from './yii/yii-logins.js';

declare module '../http/call.js' {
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
export class RequestLogins {
  /** What the request came with. */
  readonly sent: { inSession?: SessionLogin; inCookie?: RememberedLogin; hasSession: boolean };
  /** What the browser's cookie holds once this response has reached it. */
  inCookie?: RememberedLogin;
  /** Set by `login()` and `logout()`: this request's cookies are then the newest. */
  isReplaced = false;
  /** Another request has ended the session that this one came with. */
  isOvertaken = false;
  /** The identity came from an access token. */
  isByToken = false;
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

/** Yii's cookie does not tell one login from another, so it goes by the user alone. */
function nameOf(login: StoredLogin | RememberedLogin): string {
  return `${'duration' in login && login.writtenAt === undefined ? '' : login.since}:${login.id}`;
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

  /** Runs for every request, whether or not it asks for its user. */
  admit(call: HttpCall): void {
    const session = HttpSession.find(call);
    if (!session) return;
    this.appHasSessions = true;
    if (this.hasLogin || isSignedIn(session)) protectSession(call);
  }

  of(call: HttpCall): RequestLogins {
    const known = call.logins?.of === this ? call.logins : undefined;
    if (known?.sent.hasSession || known?.isReplaced) return known;
    // A middleware may have asked before the session's own had run.
    const session = HttpSession.find(call);
    if (known && !session) return known;
    this.admit(call);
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
    if (inCookie) return inCookie.writtenAt === undefined ? undefined : inCookie.since;
    return readSessionLogin(HttpSession.find(call))?.since;
  }

  /** Notes that `login()` or `logout()` ends all that the browser holds, and deletes its remember-me cookie. */
  end(call: HttpCall): void {
    const logins = this.of(call);
    for (const login of [readSessionLogin(HttpSession.find(call)), logins.sent.inSession, logins.sent.inCookie])
      if (login) this.#logouts.add(nameOf(login));
    logins.isReplaced = true;
    // Also one that was not sent, as on a callback from another site. If one was, it is an error to have no response.
    if (logins.inCookie || call.canRespond) this.rememberMe.clear(call);
    logins.inCookie = undefined;
  }

  /** Whether the request came signed in as `id`, and another request has ended that sign-in since it began. */
  async isEndedElsewhere(call: HttpCall, id: StoredLogin['id']): Promise<boolean> {
    const { sent, startedAt, isReplaced, isOvertaken } = this.of(call);
    const own = [sent.inSession, sent.inCookie].filter((login) => login && String(login.id) === String(id));
    if (isReplaced || isOvertaken || own.length === 0) return false;
    // Yii's cookie goes by the user alone, and so would count a logout in another browser.
    const isEndedHere = own.some(
      (login) => !nameOf(login!).startsWith(':') && this.#logouts.endedAfter(nameOf(login!), startedAt),
    );
    return isEndedHere || (own[0] === sent.inSession && (await HttpSession.find(call)?.isGone()) === true);
  }

  /** A time for a new login that no login of this user that has just ended has. */
  newSince(id: StoredLogin['id']): number {
    let since = Date.now();
    while (this.#logouts.endedAfter(nameOf({ id, key: null, since }), -Infinity)) since++;
    return since;
  }

  /** Whether the login in the request's remember-me cookie has just been ended or replaced. */
  isCookieOvertaken(call: HttpCall): boolean {
    const { sent, startedAt } = this.of(call);
    return sent.inCookie !== undefined && this.#logouts.overtook(nameOf(sent.inCookie), startedAt);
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
    const isInDoubt = inCookie?.writtenAt === undefined && this.isCookieOvertaken(call);
    const names = [inSession, isInDoubt ? undefined : inCookie].flatMap((login) => (login ? [nameOf(login)] : []));
    response.beforeHeaders((drop) => {
      if (logins.isReplaced) return;
      const isOvertaken = logins.isOvertaken || names.some((name) => this.#logouts.overtook(name, logins.startedAt));
      if (isOvertaken) drop((line) => response.ownCookies.some((name) => line.startsWith(`${name}=`)));
      if (sentId !== undefined && (isOvertaken || HttpSession.find(call)?.isEmpty))
        dropSessionCookie(call, sentId, drop);
    });
  }
}
