import { SecurityHttpException } from '../http/http.error.js';

const MESSAGES = {
  CSRF_CROSS_SITE: 'The browser says that this request came from another origin.',
  CSRF_ORIGIN_MISMATCH: 'The Origin header is not this site or a trusted one.',
  CSRF_REFERER_MISMATCH: 'The Referer header is not this site.',
  CSRF_HEADER_MISSING: 'The request lacks the CSRF header.',
  CSRF_TOKEN_MISSING: 'The request carries no CSRF token.',
  CSRF_TOKEN_MALFORMED: 'The CSRF token is not in the form in which it was handed out.',
  CSRF_TOKEN_MISMATCH: 'The CSRF token is not one of this browser’s. Reload the page and try again.',
  CSRF_COOKIE_MISSING: 'The CSRF cookie was not sent. Allow cookies, reload the page and try again.',
  CSRF_COOKIE_REPEATED: 'The CSRF cookie was sent more than once. Clear this site’s cookies and try again.',
  CSRF_COOKIE_INVALID: 'The CSRF cookie is damaged or was issued to someone else. Reload the page and try again.',
  CSRF_SESSION_MISSING: 'The session that the CSRF token belongs to has ended. Reload the page and try again.',
};

export type CsrfErrorCode = keyof typeof MESSAGES;

/** A request that could be a forgery: 400, with a `code` for the cause. */
export class CsrfException extends SecurityHttpException<CsrfErrorCode> {
  constructor(code: CsrfErrorCode) {
    super(400, code, MESSAGES[code]);
  }
}
