import { originOf, type HttpRequest } from '../http/http-request.js';
import type { CsrfErrorCode } from './csrf.error.js';

export const isFromTrustedOrigin = (request: HttpRequest, trusted?: readonly string[]): boolean =>
  trusted?.includes(request.header('origin') ?? '') ?? false;

/** What the headers that a page cannot forge say against a request; `undefined` if nothing. */
export function originProblem(request: HttpRequest, trusted?: readonly string[]): CsrfErrorCode | undefined {
  if (isFromTrustedOrigin(request, trusted)) return undefined;

  const site = request.header('sec-fetch-site');
  if (site !== undefined) return site === 'same-origin' || site === 'none' ? undefined : 'CSRF_CROSS_SITE';

  const origin = request.header('origin');
  if (origin !== undefined) return isOwn(origin, request) ? undefined : 'CSRF_ORIGIN_MISMATCH';

  const referer = request.header('referer');
  return referer === undefined || isOwn(originOf(referer), request) ? undefined : 'CSRF_REFERER_MISMATCH';
}

/** Whether the browser itself says that a page of this app sent the request. No other site can make it say so. */
export function isFromOwnPage(request: HttpRequest, trusted?: readonly string[]): boolean {
  if (isFromTrustedOrigin(request, trusted)) return true;
  const site = request.header('sec-fetch-site');
  return site === undefined ? isOwn(request.header('origin'), request) : site === 'same-origin';
}

function isOwn(origin: string | undefined, request: HttpRequest): boolean {
  const own = request.origin;
  // A proxy may pass on the host with a default port or capitals, which an origin never has.
  return origin !== undefined && (origin === own || origin === originOf(own));
}
