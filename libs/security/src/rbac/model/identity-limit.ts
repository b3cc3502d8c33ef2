import { badArgument, checkKeys } from './arguments.js';
import { type Scope, scopeKey } from './identifiers.js';

/**
 * What an identity such as an API key keeps of its user's access: what lies at or below some items, what holds in one
 * tenant, or both.
 *
 * @example
 * limitOf: ({ key }) => key && { tenant: key.orgId, items: key.items }
 */
export type IdentityLimit = readonly string[] | { readonly tenant: Scope; readonly items?: readonly string[] };

const isNames = (value: unknown): value is readonly string[] =>
  Array.isArray(value) && value.every((name) => typeof name === 'string');

/** A `null` from a database column, or a field that was not loaded, must not be taken for "no limit". */
export function checkLimit(limit: unknown): IdentityLimit | undefined {
  if (limit === undefined || isNames(limit)) return limit;
  if (typeof limit !== 'object' || limit === null || Array.isArray(limit))
    throw badArgument('A limit must be a list of item names, { tenant, items }, or undefined for none.');
  checkKeys(limit, ['tenant', 'items'], 'A limit');
  const { tenant: scope, items } = limit as Record<string, unknown>;
  const tenant = scopeKey(scope);
  if (tenant === null) throw badArgument('A limit that is an object needs a tenant. For items alone, give a list.');
  if (isNames(items)) return { tenant, items };
  if (!('items' in limit)) return { tenant };
  throw badArgument(
    "A limit's items must be a list of names. For all that the user has in the tenant, leave the key out.",
  );
}

/** Whether a checked limit is for one tenant, and this is another one or none. */
export const isForOtherTenant = (limit: IdentityLimit | undefined, tenant: string | null | undefined): boolean =>
  limit !== undefined && 'tenant' in limit && limit.tenant !== tenant;

/** The items to which a checked limit narrows its user in a tenant; `undefined` if it does not. */
export function itemsIn(
  limit: IdentityLimit | undefined,
  tenant: string | null | undefined,
): readonly string[] | undefined {
  if (limit === undefined || !('tenant' in limit)) return limit;
  return isForOtherTenant(limit, tenant) ? [] : limit.items;
}

type Limit = IdentityLimit | undefined;

/** A check has one limit, so of an actor's own and the one that is given, one must be a part of the other. */
export function narrowerLimit(own: Limit, given: Limit, tenant: string | null): Limit {
  if (!own || !given) return own ?? given;
  const isPartOf = (part: Limit, whole: Limit): boolean => {
    const [some, all] = [itemsIn(part, tenant), itemsIn(whole, tenant)];
    return all === undefined || (some !== undefined && some.every((name) => all.includes(name)));
  };
  if (isPartOf(given, own)) return given;
  if (isPartOf(own, given)) return own;
  throw badArgument("The actor has a limit already. Give a part of the actor's list as the limit, or leave it out.");
}
