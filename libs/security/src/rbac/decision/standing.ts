import { andThen } from '../../support/awaitable.js';
import type { Awaitable } from '../../support/untyped.js';
import { type UserId, userKeyOrGuest } from '../model/identifiers.js';
import { checkLimit, isForOtherTenant, itemsIn, narrowerLimit } from '../model/identity-limit.js';
import { type Path, pathOf } from '../model/scope-path.js';
import type { PolicyState } from '../state/policy-state.js';
import { mayListTenants, refuseListOfTenants } from '../tenants/list-of-tenants.js';
import { checkCheckOptions, type CheckOptions } from './decide.js';
import type { Holding } from './holding.js';
import { limitHolding, namesUnshared } from './limit.js';
import { type Share, sharesBelow } from './shares.js';

/** All that decides a user's checks on one path. */
export interface Standing {
  readonly holding: Holding;
  /** What the limit holds, if there is one. An item is granted when both holdings grant it. */
  readonly limit: Holding | undefined;
  /** The limit is for another tenant than the path's, and so holds nothing. */
  readonly isOutsideTenant: boolean;
  readonly path: Path;
  /** What the user holds in the scopes under the path. */
  below(): Awaitable<Share[]>;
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
  const tenant = path[0] ?? null;
  const { actor } = state;
  const own = actor && actor.id === userKeyOrGuest(userId) ? actor.limit : undefined;
  const limit = narrowerLimit(own, checkLimit(options?.limit), tenant);
  const names = itemsIn(limit, tenant);
  const isOutsideTenant = isForOtherTenant(limit, tenant);
  return andThen(state.grants(userId, tenant, memo), (grants) => {
    const { snapshot } = grants;
    const holding = grants.holdingIn(path);
    let shares: Awaitable<Share[]> | undefined;
    const below = (): Awaitable<Share[]> => (shares ??= sharesBelow(state, userId, grants, path));
    const needsRoles = names && tenant !== null && namesUnshared(snapshot, names);
    return andThen(needsRoles ? state.tenantRoles(tenant) : undefined, (roles) => {
      return { holding, limit: names && limitHolding(snapshot, names, roles), isOutsideTenant, path, below };
    });
  });
}
