import { originOf, type HttpRequest } from '../http/http-request.js';
import { must } from '../support/option-checks.js';

const MAX_LENGTH = 2048;

export const aUrl = must(
  'a path that starts with "/" or an http(s) URL, percent-encoded',
  (value) => typeof value === 'string' && /^(\/|https?:\/\/)[!-~]*$/.test(value),
);

/** `url` as a path on `origin`, read as a browser would read it; `undefined` if it could lead anywhere else. */
export function localUrl(url: unknown, origin: string): string | undefined {
  const own = originOf(origin);
  if (!own || typeof url !== 'string' || url.length > MAX_LENGTH) return undefined;
  if (!/^(\/|https?:\/\/)/.test(url) || !URL.canParse(url, own)) return undefined;
  const { origin: target, pathname, search, hash } = new URL(url, own);
  // "/.//host" stays on the origin, but its resolved path "//host" would not.
  return target === own && !pathname.startsWith('//') ? pathname + search + hash : undefined;
}

/** Whether `url`, with or without an origin, names the requested page. A proxy may hide the scheme, so that is left out. */
export function isSamePage(url: string, request: HttpRequest): boolean {
  const own = originOf(request.origin) ?? 'http://unknown.invalid';
  if (!URL.canParse(url, own)) return false;
  const { host, pathname } = new URL(url, own);
  const trim = (path: string): string => path.replace(/\/$/, '');
  return host === new URL(own).host && trim(pathname) === trim(request.path);
}
