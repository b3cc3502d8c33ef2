import { Holding } from './holding.js';
import type { Baseline, Snapshot } from './snapshot.js';
import type { TenantRoles } from './tenant-roles.js';

export const NO_BASELINE: Baseline = { nodes: [], sure: [], possible: [] };

/** Whether the limit may name roles of a tenant's own. */
export const namesUnshared = (snapshot: Snapshot, limit: readonly string[]): boolean =>
  limit.some((name) => snapshot.ids[name] === undefined);

/**
 * A limit is a second holding, which must grant an item as well. So the rules below a limit's items apply too: a key
 * that is limited to `updateOwn` cannot update what is not its user's, even if that user could.
 */
export function limitHolding(snapshot: Snapshot, limit: readonly string[], roles: TenantRoles | undefined): Holding {
  const unshared = limit.filter((name) => snapshot.ids[name] === undefined);
  return new Holding(snapshot, snapshot.nodesOf(limit), NO_BASELINE, roles?.held(unshared, snapshot));
}
