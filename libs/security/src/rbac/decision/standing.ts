import { andThen } from '../../support/awaitable.js';
import type { Awaitable } from '../../support/untyped.js';
import type { UserId } from '../model/identifiers.js';
import { type Path, pathOf } from '../model/scope-path.js';
import type { PolicyState } from '../state/policy-state.js';
import { mayListTenants, refuseListOfTenants } from '../tenants/list-of-tenants.js';
import { checkCheckOptions, type CheckOptions } from './decide.js';
import type { Holding } from './holding.js';
import { checkLimit, limitHolding, namesUnshared } from './limit.js';

/** All that decides a user's checks on one path. */
export interface Standing {
  readonly holding: Holding;
  /** What the limit holds, if there is one. An item is granted when both holdings grant it. */
  readonly limit: Holding | undefined;
  readonly path: Path;
  /** The other scopes whose assignments hold under the path, by the holding of the path that goes on to them. */
  below(): Map<Holding, string[]>;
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
  const names = checkLimit(options?.limit);
  const tenant = path[0] ?? null;
  return andThen(state.grants(userId, tenant, memo), (grants) => {
    const { snapshot } = grants;
    const holding = grants.holdingIn(path);
    const below = (): Map<Holding, string[]> => grants.scoped?.below(path) ?? new Map<Holding, string[]>();
    const needsRoles = names && tenant !== null && namesUnshared(snapshot, names);
    return andThen(needsRoles ? state.tenantRoles(tenant) : undefined, (roles) => {
      return { holding, limit: names && limitHolding(snapshot, names, roles), path, below };
    });
  });
}
