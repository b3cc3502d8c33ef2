import type { Condition } from '../conditions/condition.js';
import { join } from '../conditions/tidy.js';
import type { Holding } from '../decision/holding.js';
import type { Standing } from '../decision/standing.js';
import { pathsFormula } from './paths-formula.js';
import type { RuleConditions } from './rule-conditions.js';
import { inScopes, onPath, type ScopeColumns, startingAt } from './scope-columns.js';

/** The records on which the user is granted the item. With `columns`, each is judged on its own path of scopes. */
export async function grantedWhen(
  standing: Standing,
  name: string,
  conditions: RuleConditions,
  columns: ScopeColumns | undefined,
): Promise<Condition> {
  const node = standing.holding.snapshot.node(name);
  const heldWhen = async (holding: Holding): Promise<Condition> =>
    node ? conditions.toCondition(await pathsFormula(holding, node, conditions)) : holding.holdsTenantRole(name);

  const bounds = columns ? onPath(columns, standing.path) : true;
  const { limit } = standing;
  if (limit && node && !limit.surelyGrants(node.id) && !limit.mayGrant(node.id)) return false;
  const choices = [await heldWhen(standing.holding)];
  // An assignment only ever adds, so a record is granted if one of the scopes on its path is enough.
  if (columns?.within && choices[0] !== true) {
    for (const { holding, scopes, starts } of await standing.below()) {
      const shared = join('AND', [
        !starts || startingAt(columns.within, starts),
        !scopes || inScopes(columns.within, scopes),
      ]);
      if (shared !== false) choices.push(join('AND', [shared, await heldWhen(holding)]));
    }
  }
  const held = join('OR', choices);
  return held !== false && join('AND', [bounds, held, limit ? await heldWhen(limit) : true]);
}
