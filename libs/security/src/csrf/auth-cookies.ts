import type { HttpCall } from '../http/call.js';
import { allCookies, cookieValues } from '../http/cookies.js';
import { HttpSession } from '../http/session/http-session.js';
import { cookieNamesOf } from '../http/session/native-session.js';
import { ConfigurationError } from '../support/security.error.js';
import type { BrowserLogins } from '../user/logins/browser-logins.js';
import { isSignedIn } from '../user/logins/session-login.js';

/** Whether a cookie that is listed in `csrf.authCookies`, the remember-me cookie or that of Yii's session came with the request. */
export function hasAuthCookie(call: HttpCall, names: readonly string[], logins: BrowserLogins): boolean {
  return (
    names.some((name) => cookieValues(call.request, name).length > 0) ||
    logins.rememberMe.isSent(call) ||
    logins.yii?.isSessionSent(call) === true
  );
}

/** For a request that was spared the token: throws if one of its cookies has signed it in after all. */
export function refuseUnlistedCookie(call: HttpCall): void {
  const { request } = call;
  if (!request.header('cookie')) return;
  const session = HttpSession.find(call);
  const ofSession = session && isSignedIn(session) ? cookieNamesOf(call, session.id) : [];
  const isByCookie = request.user && request.user !== call.actingUser && !request.hasCredentialHeader;
  if (ofSession.length === 0 && !isByCookie) return;
  const names = ofSession.length > 0 ? ofSession : Object.keys(allCookies(request));
  throw new ConfigurationError(
    'CONFIG_UNLISTED_AUTH_COOKIE',
    `A request without a CSRF token was signed in by a cookie (${JSON.stringify(names.join(', ').slice(0, 200))}), and so was refused. Add that cookie's name to csrf.authCookies. If no cookie signed it in, exempt such requests with csrf.skip.`,
  );
}
