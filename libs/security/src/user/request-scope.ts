import type { Call } from '../http/call.js';
import { SecurityHttpException } from '../http/http.error.js';
import { invocationOf } from '../http/invocation.js';
import { badScope, type PathKey, pathKey } from '../rbac/model/scope-path.js';
import type { RbacError } from '../rbac/rbac.error.js';
import { isPlainObject } from '../support/option-checks.js';

declare module '../http/call.js' {
  interface Call {
    /** @internal The lists of scalars that the client sent, and the objects that have been searched for them. */
    sentLists?: { lists: Set<string>; seen: WeakSet<object> };
  }
}

/**
 * Checks a scope that the app gave for this request. With `scopeOf: (request) => request.query.tenant`, the URL
 * `?tenant=victim&tenant=mine` would be a path, on which what the user holds in one tenant holds in the other.
 */
export function requestScope(call: Call, scope: unknown): PathKey {
  return asClientError(() => {
    const path = pathKey(scope);
    if (typeof path === 'string' || path === null || !listsSentWith(call).has(path.join('\0'))) return path;
    throw badScope('The scope is a list that came with the request. A path must be put together by the application.');
  });
}

/** The scope usually comes from the URL, and this way an app's catch-all filter knows it for the client's mistake. */
export function asClientError<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    const { statusCode, code, message } = error as RbacError;
    throw new SecurityHttpException(statusCode, code, message);
  }
}

/** By value, as Express parses the query anew for each read and a pipe may copy the body. Each object is searched once. */
function listsSentWith(call: Call): Set<string> {
  const { lists, seen } = (call.sentLists ??= { lists: new Set(), seen: new WeakSet() });
  const { query, body, params, cookies } = (call.request?.native ?? {}) as Record<string, unknown>;
  const waiting = [query, body, params, cookies, call.context && invocationOf(call.context).input];
  while (waiting.length > 0) {
    const value = waiting.pop();
    if (!(Array.isArray(value) || isPlainObject(value)) || seen.has(value)) continue;
    seen.add(value);
    const entries: unknown[] = Object.values(value);
    if (Array.isArray(value) && entries.every(isScalar)) lists.add(entries.join('\0'));
    else for (const entry of entries) waiting.push(entry);
  }
  return lists;
}

const isScalar = (value: unknown): boolean => ['string', 'number', 'bigint'].includes(typeof value);
