import { quote } from '../rbac.error.js';
import type { Holding } from './holding.js';
import type { ItemNode } from './snapshot.js';
import { type Question, Walk } from './walk.js';

/**
 * Why a check is granted or denied. It names roles and rules: show it to administrators, not to the user who was denied.
 *
 * @example
 * const { allowed, path } = await rbac.explain(2, 'updatePost', { post }); // ['updatePost', 'updateOwnPost', 'author']
 */
export interface Explanation {
  allowed: boolean;
  /** The granting path, from the item up to the one held; empty when denied. */
  path: string[];
  /** `assigned` and `default-role` say how the top of the path is held; the others why access is denied. */
  reason: 'assigned' | 'default-role' | 'unknown-item' | 'not-held' | 'rule-refused';
  /** The rules that said no, in the order in which they ran. */
  refusals: { itemName: string; ruleName: string }[];
  /** The same in a sentence, on one line. */
  message: string;
}

export async function explain(holding: Holding, name: string, question: Question): Promise<Explanation> {
  const node = holding.snapshot.node(name);
  if (!node) return denial('unknown-item', `There is no role or permission named ${quote(name)}.`);
  if (holding.surelyGrants(node.id)) return grant(holding, [node], []);
  if (!holding.mayGrant(node.id)) return denial('not-held', `The user holds nothing that contains ${quote(name)}.`);

  const walk = new Walk(holding, node, question);
  const allowed = await walk.run();
  const refusals = walk.refused.map(({ item }) => ({ itemName: item.name, ruleName: item.ruleName! }));
  if (allowed) return grant(holding, walk.path(), refusals);
  const rules = refusals.map(({ itemName, ruleName }) => `${quote(ruleName)} on ${quote(itemName)}`);
  return denial(
    'rule-refused',
    `Every path to ${quote(name)} is refused by a rule: ${shorten(rules, ', ')}.`,
    refusals,
  );
}

function denial(reason: Explanation['reason'], message: string, refusals: Explanation['refusals'] = []): Explanation {
  return { allowed: false, path: [], reason, refusals, message };
}

function grant(holding: Holding, start: ItemNode[], refusals: Explanation['refusals']): Explanation {
  const nodes = start.concat(restOfPath(holding, start.at(-1)!));
  const path = nodes.map((node) => node.item.name);
  const assigned = holding.assigned.includes(nodes.at(-1)!);
  const message = `Granted through ${shorten(path.map(quote), ' < ')}, which is ${assigned ? 'assigned' : 'a default role'}.`;
  return { allowed: true, path, reason: assigned ? 'assigned' : 'default-role', refusals, message };
}

/** The shortest way on, without rules, from an item that is held or surely granted to one that is held. */
function restOfPath(holding: Holding, start: ItemNode): ItemNode[] {
  const cameFrom = new Map([[start, start]]);
  const path: ItemNode[] = [];
  for (const node of cameFrom.keys()) {
    if (holding.holds(node)) {
      for (let step = node; step !== start; step = cameFrom.get(step)!) path.push(step);
      break;
    }
    for (const parent of node.parents)
      if (!cameFrom.has(parent) && holding.surelyGrants(parent.id)) cameFrom.set(parent, node);
  }
  return path.reverse();
}

const shorten = (parts: string[], separator: string): string =>
  (parts.length > 10 ? [...parts.slice(0, 5), '…', ...parts.slice(-4)] : parts).join(separator);
