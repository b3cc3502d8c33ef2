import { DefinedRule } from '../conditions/define-rule.js';
import { quote } from '../rbac.error.js';
import type { Holding } from './holding.js';
import type { ItemNode } from './snapshot.js';
import type { Standing } from './standing.js';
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
  /** The rules that said no, in the order in which they ran. For one from `defineRule`, `failed` names the parts. */
  refusals: { itemName: string; ruleName: string; failed?: string[] }[];
  /** The same in a sentence, on one line. */
  message: string;
}

export async function explain(standing: Standing, name: string, question: Question): Promise<Explanation> {
  const { holding, limit, isOutsideTenant } = standing;
  if (isOutsideTenant) return denial('not-held', 'The identity is limited to one tenant, and this check is not in it.');
  const node = holding.snapshot.node(name);
  // As in a check, no rule runs for an item that lies outside the limit.
  const isOutside = limit && node && !limit.surelyGrants(node.id) && !limit.mayGrant(node.id);
  const outside = denial('not-held', `The identity is limited to items that do not contain ${quote(name)}.`);
  if (isOutside) return outside;
  const own = await explainHolding(holding, name, question);
  if (!own.allowed || !limit) return own;
  const { allowed, reason, refusals, message } = await explainHolding(limit, name, question);
  if (allowed) return own;
  if (reason !== 'rule-refused') return outside;
  return denial(reason, `The user has it, but the identity is limited. ${message}`, [...own.refusals, ...refusals]);
}

async function explainHolding(holding: Holding, name: string, question: Question): Promise<Explanation> {
  const node = holding.snapshot.node(name);
  if (!node && holding.holdsTenantRole(name)) return granted([name, ...holding.rolePathTo(name)], true, []);
  if (!node) {
    const { scope } = question.context;
    const own = scope === null ? '' : `, and the user holds no such role of the tenant ${quote(scope)}`;
    return denial('unknown-item', `There is no role or permission named ${quote(name)}${own}.`);
  }
  if (holding.surelyGrants(node.id)) return grant(holding, [node], []);
  if (!holding.mayGrant(node.id)) return denial('not-held', `The user holds nothing that contains ${quote(name)}.`);

  const walk = new Walk(holding, node, question);
  const allowed = await walk.run();
  const refusals = await Promise.all((walk.refused ?? []).map((refused) => refusalOf(refused, question)));
  if (allowed) return grant(holding, walk.path(), refusals);
  const rules = refusals.map(
    ({ itemName, ruleName, failed }) =>
      `${quote(ruleName)} on ${quote(itemName)}${failed?.length ? ` (failed: ${shorten(failed, '; ')})` : ''}`,
  );
  return denial(
    'rule-refused',
    `Every path to ${quote(name)} is refused by a rule: ${shorten(rules, ', ')}.`,
    refusals,
  );
}

type Refusals = Explanation['refusals'];

async function refusalOf({ item }: ItemNode, { rules, userId, params, context }: Question): Promise<Refusals[number]> {
  const rule = rules.of(item);
  const refusal = { itemName: item.name, ruleName: rule.name };
  return rule instanceof DefinedRule
    ? { ...refusal, failed: await rule.failures(userId, item, params, context) }
    : refusal;
}

function denial(reason: Explanation['reason'], message: string, refusals: Refusals = []): Explanation {
  return { allowed: false, path: [], reason, refusals, message };
}

function grant(holding: Holding, start: ItemNode[], refusals: Refusals): Explanation {
  const nodes = start.concat(restOfPath(holding, start.at(-1)!));
  const top = nodes.at(-1)!;
  const isAssigned = holding.assigned.includes(top);
  const roles = isAssigned ? [] : holding.rolePathTo(top);
  return granted([...nodes.map((node) => node.item.name), ...roles], isAssigned || roles.length > 0, refusals);
}

function granted(path: string[], assigned: boolean, refusals: Refusals): Explanation {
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
