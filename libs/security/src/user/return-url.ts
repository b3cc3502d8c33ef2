import { originOf } from '../http/http-request.js';

const MAX_LENGTH = 2048;

/** `url` as a path on `origin`, read as a browser would read it; `undefined` if it could lead anywhere else. */
export function localUrl(url: unknown, origin: string): string | undefined {
  const own = originOf(origin);
  if (!own || typeof url !== 'string' || url.length > MAX_LENGTH) return undefined;
  if (!/^(\/|https?:\/\/)/.test(url) || !URL.canParse(url, own)) return undefined;
  const { origin: target, pathname, search, hash } = new URL(url, own);
  // "/.//host" stays on the origin, but its resolved path "//host" would not.
  return target === own && !pathname.startsWith('//') ? pathname + search + hash : undefined;
}
