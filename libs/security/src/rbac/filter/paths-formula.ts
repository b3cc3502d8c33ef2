import { ConfigurationError } from '../../security.error.js';
import type { Holding } from '../decision/holding.js';
import type { ItemNode } from '../decision/snapshot.js';
import { quote } from '../rbac.error.js';
import { ALWAYS, type Formula, Formulas, sizeOf } from './formula.js';
import type { RuleConditions } from './rule-conditions.js';

const MAX_CONDITIONS = 2000;

/** An item's own condition, and the parents of which one must be granted as well; `null` if none need be. */
interface Step {
  own: Formula;
  parents: ItemNode[] | null;
}

/** The condition under which some path from the item passes: AND along a path, OR across paths. `undefined` is never. */
export async function pathsFormula(
  holding: Holding,
  start: ItemNode,
  conditions: RuleConditions,
): Promise<Formula | undefined> {
  if (holding.surelyGrants(start.id)) return ALWAYS;
  if (!holding.mayGrant(start.id)) return undefined;
  const formulas = new Formulas();
  const steps = await collectSteps(holding, start, conditions, formulas);
  // Parents have higher ids than their children, except across a link that closes a cycle; each costs another pass.
  const ordered = [...steps].sort(([a], [b]) => b.id - a.id);
  const cycles = ordered.filter(([node, step]) => step.parents?.some((parent) => parent.id <= node.id)).length;
  const granted = new Map<ItemNode, Formula>();
  for (let pass = 0; pass <= cycles; pass++) {
    for (const [node, { own, parents }] of ordered) {
      const above = parents ? parents.flatMap((parent) => granted.get(parent) ?? []) : [ALWAYS];
      if (above.length === 0) continue;
      const formula = new Set([...own, ...formulas.anyOf(above)]);
      if (sizeOf(formula) > MAX_CONDITIONS) throw tooComplex(start);
      granted.set(node, formula);
    }
  }
  return granted.get(start);
}

async function collectSteps(
  holding: Holding,
  start: ItemNode,
  conditions: RuleConditions,
  formulas: Formulas,
): Promise<Map<ItemNode, Step>> {
  const steps = new Map<ItemNode, Step>();
  const needed = new Set([start]);
  const distinct = new Set<string>();
  for (const node of needed) {
    const condition = !node.hasRule || (await conditions.of(node));
    if (condition === false) continue;
    if (condition !== true && distinct.add(condition).size > MAX_CONDITIONS) throw tooComplex(start);
    const enough = holding.holds(node) || node.parents.some((parent) => holding.surelyGrants(parent.id));
    const parents = enough ? null : node.parents.filter((parent) => holding.mayGrant(parent.id));
    steps.set(node, { own: condition === true ? ALWAYS : formulas.condition(condition), parents });
    for (const parent of parents ?? []) needed.add(parent);
  }
  return steps;
}

function tooComplex({ item }: ItemNode): ConfigurationError {
  const message = `The filter for ${quote(item.name)} needs more than ${MAX_CONDITIONS} conditions. Put rules on fewer of the items above it.`;
  return new ConfigurationError('RBAC_FILTER_TOO_COMPLEX', message);
}
