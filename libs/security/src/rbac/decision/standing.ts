import { append } from '../../support/append.js';
import { andThen } from '../../support/awaitable.js';
import type { Awaitable } from '../../support/untyped.js';
import type { UserId } from '../model/identifiers.js';
import { checkLimit, isForOtherTenant, itemsIn } from '../model/identity-limit.js';
import { type Path, pathOf } from '../model/scope-path.js';
import type { PolicyState } from '../state/policy-state.js';
import { mayListTenants, refuseListOfTenants } from '../tenants/list-of-tenants.js';
import { checkCheckOptions, type CheckOptions } from './decide.js';
import type { Holding } from './holding.js';
import { limitHolding, namesUnshared } from './limit.js';
import type { ScopesByHolding } from './scoped-grants.js';
import type { UserGrants } from './user-grants.js';

/** All that decides a user's checks on one path. */
export interface Standing {
  readonly holding: Holding;
  /** What the limit holds, if there is one. An item is granted when both holdings grant it. */
  readonly limit: Holding | undefined;
  /** The limit is for another tenant than the path's, and so holds nothing. */
  readonly isOutsideTenant: boolean;
  readonly path: Path;
  /** The other scopes whose assignments hold under the path, by the holding of the path that goes on to them. */
  below(): Awaitable<ScopesByHolding>;
}

/** Throws for bad options. `memo` is one object for each request. */
export function standingOf(
  state: PolicyState,
  userId: UserId | null,
  options: CheckOptions | undefined,
  memo?: object,
): Awaitable<Standing> {
  checkCheckOptions(options);
  const path = pathOf(options?.scope);
  if (mayListTenants(state, path))
    return refuseListOfTenants(state).then(() => standingOf(state, userId, options, memo));
  const limit = checkLimit(options?.limit);
  const tenant = path[0] ?? null;
  const names = itemsIn(limit, tenant);
  const isOutsideTenant = isForOtherTenant(limit, tenant);
  return andThen(state.grants(userId, tenant, memo), (grants) => {
    const { snapshot } = grants;
    const holding = grants.holdingIn(path);
    let scopes: Awaitable<ScopesByHolding> | undefined;
    const below = (): Awaitable<ScopesByHolding> => (scopes ??= scopesBelow(state, userId, grants, path));
    const needsRoles = names && tenant !== null && namesUnshared(snapshot, names);
    return andThen(needsRoles ? state.tenantRoles(tenant) : undefined, (roles) => {
      return { holding, limit: names && limitHolding(snapshot, names, roles), isOutsideTenant, path, below };
    });
  });
}

function scopesBelow(
  state: PolicyState,
  userId: UserId | null,
  { scoped, snapshot }: UserGrants,
  path: Path,
): Awaitable<ScopesByHolding> {
  const scopes = scoped?.below(path) ?? new Map<Holding, string[]>();
  if (path.length > 0 || !scoped) return scopes;
  // Grants vouch for the roles of only the tenant that they were asked for, so each tenant is asked as a check would.
  const addTenant = async (tenant: string): Promise<void> => {
    const grants = await state.grants(userId, tenant);
    // The ids of another snapshot would stand for other items.
    if (grants.snapshot === snapshot) append(scopes, grants.holdingIn(tenant), tenant);
  };
  return Promise.all(scoped.tenantsWithRoles().map(addTenant)).then(() => scopes);
}
