import type { ScopeOptions } from '../model/assignment.js';

const EFFECTS = { assign: 'the assignment holds in every scope', revokeAll: 'it revokes in every scope' };
const warned = new WeakMap<object, Set<string>>();

/** `scope: undefined` is most often a tenant's id that was not there. It is said once for each method and service. */
export function warnOfMissingScope(
  log: { warn(message: string): void },
  method: keyof typeof EFFECTS,
  options: ScopeOptions,
): void {
  if (!('scope' in options) || options.scope !== undefined) return;
  const methods = warned.get(log) ?? new Set();
  if (methods.has(method)) return;
  warned.set(log, methods.add(method));
  log.warn(
    `rbac.${method}() was given scope: undefined, so ${EFFECTS[method]}. If that is meant, leave the key out; if not, use rbac.in(tenant), which refuses a missing tenant.`,
  );
}
