import { isRecord } from '../../support/option-checks.js';
import type { CheckOptions } from '../decision/decide.js';
import { badArgument } from '../model/arguments.js';
import { type UserId, userKeyOrGuest } from '../model/identifiers.js';
import { checkLimit, itemsIn } from '../model/identity-limit.js';
import { type Path, placedAt, resemblesTenant } from '../model/scope-path.js';
import type { RbacService } from '../rbac.service.js';
import type { PolicyState } from '../state/policy-state.js';
import type { AssignmentFilter } from '../store.interface.js';

export type ScopedCheckOptions = Omit<CheckOptions, 'scope'>;

/** Where a `ScopedRbac` works, and through which service. */
export interface Place {
  rbac: RbacService;
  /** Empty only for `user.rbac` in a request without a scope. */
  path: Path;
}

export interface Here extends Place {
  state: PolicyState;
  scope: Path | null;
}

/** The assignments in the last scope of the path. Where that may be another tenant's id, an actor must not reach its own. */
export function inLastScope({ state, path }: Here): AssignmentFilter {
  const keptOut = state.actor?.delegated && path.length > 0 && resemblesTenant(path.at(-1)!, path);
  return { ...placedAt(path), ...(keptOut && { tenant: path[0] }) };
}

/** The assignments of the tenant with all its paths, or those at the end of a longer path. */
export const assignmentsAt = (here: Here): AssignmentFilter =>
  here.path.length === 1 ? { tenant: here.path[0] } : inLastScope(here);

export function checkOptionsAt(
  { state: { actor }, scope }: Here,
  userId: UserId | null,
  options: ScopedCheckOptions = {},
): CheckOptions {
  if (!isRecord(options) || 'scope' in options)
    throw badArgument('The options must be an object without a scope: the path gives that.');
  const own = actor?.id === userKeyOrGuest(userId) ? actor.limit : undefined;
  return { ...options, limit: narrower(own, checkLimit(options.limit), scope?.[0]), scope };
}

type Limit = CheckOptions['limit'];

/** A check has one limit, so of the actor's and the caller's one must be a part of the other. */
function narrower(own: Limit, given: Limit, tenant: string | undefined): Limit {
  if (!own || !given) return own ?? given;
  const isPartOf = (part: Limit, whole: Limit): boolean => {
    const [some, all] = [itemsIn(part, tenant), itemsIn(whole, tenant)];
    return all === undefined || (some !== undefined && some.every((name) => all.includes(name)));
  };
  if (isPartOf(given, own)) return given;
  if (isPartOf(own, given)) return own;
  throw badArgument("The actor has a limit already. Give a part of the actor's list as the limit, or leave it out.");
}
