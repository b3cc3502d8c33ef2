import type { HttpCall } from '../http/call.js';
import { allCookies, cookieValues } from '../http/cookies.js';
import { HttpSession } from '../http/session/http-session.js';
import { cookieNamesOf } from '../http/session/native-session.js';
import { isRecord } from '../support/option-checks.js';
import { ConfigurationError } from '../support/security.error.js';
import type { BrowserLogins } from '../user/browser-logins.js';
import { isSignedIn } from '../user/session-login.js';

/** Whether a cookie that is listed in `csrf.authCookies`, the remember-me cookie or that of Yii's session came with the request. */
export function hasAuthCookie(call: HttpCall, names: readonly string[], logins: BrowserLogins): boolean {
  return (
    names.some((name) => cookieValues(call.request, name).length > 0) ||
    logins.rememberMe.isSent(call) ||
    logins.yii?.isSessionSent(call) === true
  );
}

/** A guard such as Passport's local one signs a login form in by its fields, and the cookies beside them are idle. */
function isPasswordLogin({ request, earlyUser }: HttpCall): boolean {
  const { body } = request.native;
  return earlyUser === null && isRecord(body) && Object.keys(body).some((name) => /passw/i.test(name));
}

/** For a request that was spared the token: throws if one of its cookies has signed it in after all. */
export function refuseUnlistedCookie(call: HttpCall): void {
  const { request } = call;
  if (!request.header('cookie')) return;
  const session = HttpSession.find(call);
  const ofSession = session && isSignedIn(session) ? cookieNamesOf(call, session.id) : [];
  if (ofSession.length === 0 && (!request.user || request.hasCredentialHeader || isPasswordLogin(call))) return;
  const names = ofSession.length > 0 ? ofSession : Object.keys(allCookies(request));
  throw new ConfigurationError(
    'CONFIG_UNLISTED_AUTH_COOKIE',
    `A request without a CSRF token was signed in by a cookie (${JSON.stringify(names.join(', ').slice(0, 200))}), and so was refused. Add that cookie's name to csrf.authCookies.`,
  );
}
