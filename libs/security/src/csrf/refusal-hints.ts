import type { HttpCall } from '../http/call.js';
import type { BrowserLogins } from '../user/logins/browser-logins.js';
import type { CsrfErrorCode } from './csrf.error.js';
import type { CsrfOptions } from './csrf.options.js';

const FOREIGN: readonly CsrfErrorCode[] = ['CSRF_CROSS_SITE', 'CSRF_ORIGIN_MISMATCH', 'CSRF_REFERER_MISMATCH'];

/** Whether the request was refused for where it came from. */
export const isForeign = (code: CsrfErrorCode): boolean => FOREIGN.includes(code);

/** For the log: the option that would have let an honest request of this kind pass, after a space; or nothing. */
export function hintFor(code: CsrfErrorCode, call: HttpCall, options: CsrfOptions, logins: BrowserLogins): string {
  const trust = ' If that origin is your own front end, list it in csrf.trustedOrigins.';
  if (code === 'CSRF_ORIGIN_MISMATCH') return ` Behind a proxy, set the adapter’s proxy trust.${trust}`;
  if (code === 'CSRF_CROSS_SITE' && options.authCookies) return trust;
  const lacksToken = code === 'CSRF_TOKEN_MISSING' || code === 'CSRF_HEADER_MISSING';
  if (!lacksToken || options.authCookies || logins.sentUserIds(call).length > 0) return '';
  return ' If such clients sign in by a token or key, set csrf.authCookies to the cookies that sign users in: [] for none.';
}
