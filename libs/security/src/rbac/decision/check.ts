import { andThen } from '../../support/awaitable.js';
import type { Awaitable } from '../../support/untyped.js';
import { nameOf, type UserId } from '../model/identifiers.js';
import type { ItemRef } from '../model/item.js';
import type { RuleParams } from '../model/rule.js';
import { type PathKey, pathKey, tenantOfKey } from '../model/scope-path.js';
import type { PolicyState } from '../state/policy-state.js';
import { mayListTenants } from '../tenants/list-of-tenants.js';
import { checkCheckOptions, type CheckOptions, decide, decideFor } from './decide.js';
import type { RuleRegistry } from './rule-registry.js';
import { standingOf } from './standing.js';
import type { UserGrants } from './user-grants.js';

/** A whole check, from its arguments to its answer. It has no closure, which every warm check would have to allocate. */
export function check(
  state: PolicyState,
  rules: RuleRegistry,
  userId: UserId | null,
  item: ItemRef,
  params: RuleParams | undefined,
  options: CheckOptions | undefined,
  memo: object | undefined,
): Awaitable<boolean> {
  const name = typeof item === 'string' ? item : nameOf(item);
  if (state.actor?.limit) return checkByStanding(state, rules, userId, name, params, options, memo);
  let path: PathKey = null;
  if (options != null) {
    checkCheckOptions(options);
    path = pathKey(options.scope);
    if (options.limit !== undefined || (Array.isArray(path) && mayListTenants(state, path)))
      return checkByStanding(state, rules, userId, name, params, options, memo);
  }
  const grants = state.grants(userId, path === null ? null : tenantOfKey(path), memo);
  if ('then' in grants) return checkLater(grants, path, rules, userId, name, params, options);
  return decide(grants.holdingIn(path), rules, userId, name, params, options);
}

const checkByStanding = (
  state: PolicyState,
  rules: RuleRegistry,
  userId: UserId | null,
  name: string,
  params: RuleParams | undefined,
  options: CheckOptions | undefined,
  memo: object | undefined,
): Awaitable<boolean> =>
  andThen(standingOf(state, userId, options, memo), (standing) =>
    decideFor(standing, rules, userId, name, params, options),
  );

const checkLater = async (
  grants: Promise<UserGrants>,
  path: PathKey,
  rules: RuleRegistry,
  userId: UserId | null,
  name: string,
  params: RuleParams | undefined,
  options: CheckOptions | undefined,
): Promise<boolean> => decide((await grants).holdingIn(path), rules, userId, name, params, options);
