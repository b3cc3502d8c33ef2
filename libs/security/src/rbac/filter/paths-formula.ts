import { ConfigurationError } from '../../support/security.error.js';
import type { Holding } from '../decision/holding.js';
import type { ItemNode } from '../decision/snapshot.js';
import { quote } from '../rbac.error.js';
import { ALWAYS, type Formula, Formulas, sameFormula, sizeOf, type Term, withoutNeedless } from './formula.js';
import type { RuleConditions } from './rule-conditions.js';

const MAX_CONDITIONS = 2000;
/** Eight conditions make at most 70 paths of which none is needless. */
const MAX_PATHS = 70;

/** When an item is granted. While they are few, also the conditions of each of its paths. */
interface Granted {
  formula: Formula;
  paths?: Formula[];
}

const UNCONDITIONAL: Granted = { formula: ALWAYS, paths: [ALWAYS] };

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
  return alongOnePath(steps) ?? acrossPaths(steps, start, formulas);
}

/** Most hierarchies leave one path, which needs no simplifying. `undefined` if it forks, or ends at nothing held. */
function alongOnePath(steps: Map<ItemNode, Step>): Formula | undefined {
  const terms = new Set<Term>();
  for (const { own, parents } of steps.values()) {
    for (const term of own) terms.add(term);
    if (!parents) return terms;
    if (parents.length !== 1) break;
  }
  return undefined;
}

function acrossPaths(steps: Map<ItemNode, Step>, start: ItemNode, formulas: Formulas): Formula | undefined {
  // Parents have higher ids than their children, except across a link that closes a cycle; each costs another pass.
  const ordered = [...steps].sort(([a], [b]) => b.id - a.id);
  const cycles = ordered.filter(([node, step]) => step.parents?.some((parent) => parent.id <= node.id)).length;
  const granted = new Map<ItemNode, Granted>();
  for (let pass = 0, changed = true; changed && pass <= cycles; pass++) {
    changed = false;
    for (const [node, { own, parents }] of ordered) {
      const above = parents ? parents.flatMap((parent) => granted.get(parent) ?? []) : [UNCONDITIONAL];
      if (above.length === 0) continue;
      const [before, now] = [granted.get(node), combine(own, above, formulas)];
      if (sizeOf(now.formula) > MAX_CONDITIONS) throw tooComplex(start);
      changed ||= !before || !sameFormula(before.formula, now.formula);
      granted.set(node, now);
    }
  }
  return granted.get(start)?.formula;
}

/**
 * Takes the shorter of two equal forms. Following the hierarchy keeps diamonds small, however many conditions they
 * have; listing the paths keeps a few conditions small, however tangled the hierarchy is.
 */
function combine(own: Formula, above: Granted[], formulas: Formulas): Granted {
  const withOwn = (formula: Formula): Formula => new Set([...own, ...formula]);
  const nested = withOwn(formulas.anyOf(above.map(({ formula }) => formula)));
  if (above.some(({ paths }) => !paths)) return { formula: nested };
  const paths = withoutNeedless(above.flatMap(({ paths }) => paths!.map(withOwn)));
  if (paths.length > MAX_PATHS) return { formula: nested };
  const listed = formulas.anyOf(paths);
  return { formula: sizeOf(listed) < sizeOf(nested) ? listed : nested, paths };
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
    const condition = !node.hasRule || (await conditions.of(node, start));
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
