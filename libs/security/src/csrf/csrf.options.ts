import type { ExecutionContext } from '@nestjs/common';
import { aCookieName, checkCookieOptions, type CookieOptions } from '../http/cookie.options.js';
import { aMethod, isOwnHeader, originOf } from '../http/http-request.js';
import { aBoolean, aFunction, aListOf, aShape, badOption, must, oneOf, type Check } from '../support/option-checks.js';
import type { Awaitable, Untyped } from '../support/untyped.js';

export interface CsrfOptions {
  /** The body field that carries the token. Default `_csrf`. */
  param?: string;
  /** The header that carries the token. Default `X-CSRF-Token`. */
  header?: string;
  /** Where the secret behind the tokens is kept. Default `'cookie'`. */
  storage?: 'cookie' | 'session';
  /** The cookie that holds the secret; its default name is `_csrf`. */
  cookie?: CookieOptions;
  /** Methods that need no token. Default GET, HEAD and OPTIONS. */
  safeMethods?: readonly string[];
  /** Other origins that may send requests, such as `https://app.example.com`. They still need the token. */
  trustedOrigins?: readonly string[];
  /**
   * The app's cookies that can sign a request in, such as the session's. A request with none of them, and no remember-me
   * cookie, then needs no token; the origin checks still run. An API that takes only tokens or keys sets `[]`.
   */
  authCookies?: readonly string[];
  /** For an app with its own login: the id of the signed-in user or of their session; nothing for a guest. */
  bindTo?: (request: Untyped, context?: ExecutionContext) => string | number | bigint | null | undefined;
  /** Returning `true` exempts a request. */
  skip?: (request: Untyped, context: ExecutionContext) => Awaitable<boolean>;
  /** A path at which GET answers `{ token, param, header }`. */
  tokenRoute?: string;
  /** The app's own decorators for that route, such as the `Public()` that its global guard looks for. */
  tokenRouteDecorators?: readonly MethodDecorator[];
  /** Keeps a token in the cookie `XSRF-TOKEN` and takes it from `X-XSRF-TOKEN`, as axios and Angular expect. */
  xsrfCookie?: boolean;
  /** For JSON APIs: after the origin checks, `header` must be present, with any value. No token or cookie is needed. */
  headerOnly?: boolean;
  /** Logs what would be refused and lets it through. */
  reportOnly?: boolean;
}

const matching = (expected: string, pattern: RegExp): Check =>
  must(expected, (value) => typeof value === 'string' && pattern.test(value));

const anOrigin = must(
  'an origin such as "https://app.example.com": in lower case, with no path, trailing slash, default port or wildcard',
  (value) =>
    typeof value === 'string' && /^[a-z][\w+.-]*:\/\/[^/*]+$/.test(value) && (originOf(value) ?? value) === value,
);

const shape = aShape<CsrfOptions>({
  param: matching('a field name of letters, digits, "_", "-" and "."', /^[\w.-]+$/),
  header: must('a header of your own, such as "X-CSRF-Token"', isOwnHeader),
  storage: oneOf('cookie', 'session'),
  cookie: checkCookieOptions,
  safeMethods: aListOf(aMethod),
  trustedOrigins: aListOf(anOrigin),
  authCookies: aListOf(aCookieName),
  bindTo: aFunction,
  skip: aFunction,
  tokenRoute: matching('a path such as "/csrf-token"', /^[\w/.-]+$/),
  tokenRouteDecorators: aListOf(aFunction),
  xsrfCookie: aBoolean,
  headerOnly: aBoolean,
  reportOnly: aBoolean,
});

export const checkCsrfOptions: Check = (value, path) => {
  shape(value, path);
  const options = value as CsrfOptions;
  if (options.safeMethods?.some((method) => method.toUpperCase() === 'POST')) {
    throw badOption(`${path}.safeMethods`, 'cannot hold POST, which any page can send: exempt routes with @SkipCsrf()');
  }
  if (options.tokenRouteDecorators && !options.tokenRoute)
    throw badOption(`${path}.tokenRouteDecorators`, `needs ${path}.tokenRoute: set it`);
  const idle = (['bindTo', 'xsrfCookie', 'tokenRoute'] as const).find((key) => options[key]);
  if (options.headerOnly && idle)
    throw badOption(`${path}.${idle}`, 'does nothing with headerOnly: remove one of them');
};
