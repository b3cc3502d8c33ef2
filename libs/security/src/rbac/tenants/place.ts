import { isRecord } from '../../support/option-checks.js';
import type { CheckOptions } from '../decision/decide.js';
import { badArgument, checkKeys } from '../model/arguments.js';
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

/** `more` are the keys that the method takes beside those of a check. */
export function checkOptionsAt({ scope }: Here, options: ScopedCheckOptions = {}, more: string[] = []): CheckOptions {
  if (!isRecord(options) || 'scope' in options)
    throw badArgument('The options must be an object without a scope: the path gives that.');
  // Once they have a scope, the options could pass for an object of the app's own, in which any key may be.
  checkKeys(options, ['identity', 'limit', ...more]);
  return { ...options, scope };
}
