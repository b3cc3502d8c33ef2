import { isRecord } from '../../support/option-checks.js';
import type { CheckOptions } from '../decision/decide.js';
import { badArgument } from '../model/arguments.js';
import { type UserId, userKeyOrGuest } from '../model/identifiers.js';
import { type Path, placedAt } from '../model/scope-path.js';
import type { RbacService } from '../rbac.service.js';
import type { PolicyState } from '../state/policy-state.js';
import type { AssignmentFilter } from '../store.interface.js';

export type Asker = Omit<CheckOptions, 'scope'>;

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

export const within = (path: Path): AssignmentFilter => (path.length === 1 ? { tenant: path[0] } : placedAt(path));

/** A scope further down may be another tenant's name, whose assignments an actor must not get to see. */
export const visible = ({ state, path }: Here): AssignmentFilter => ({
  ...within(path),
  ...(state.actor?.delegated && path.length > 1 && { tenant: path[0] }),
});

export function asking({ state: { actor }, scope }: Here, userId: UserId | null, options: Asker = {}): CheckOptions {
  if (!isRecord(options) || 'scope' in options)
    throw badArgument('The options must be an object without a scope: the path gives that.');
  const own = actor?.id === userKeyOrGuest(userId) ? actor.limit : undefined;
  return { ...options, limit: own ?? (options as Asker).limit, scope };
}

