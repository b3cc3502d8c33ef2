import { byName } from '../model/item.js';
import type { Holding } from './holding.js';
import { closure, type ItemNode } from './snapshot.js';
import type { Standing } from './standing.js';

/** A permission that a user has. */
export interface HeldPermission {
  name: string;
  /** `false` when a rule lies on every path to it, so that it is granted only on a condition. */
  always: boolean;
  /** The rules on those paths, by name; empty when it is always granted. */
  rules: string[];
}

type Holdings = Pick<Standing, 'holding' | 'limit'>;

const holdingsOf = ({ holding, limit }: Holdings): Holding[] => (limit ? [holding, limit] : [holding]);

/** Whether the item is granted always, on a condition or never. No rule is run. */
export function accessTo(standing: Holdings, name: string): 'always' | 'conditional' | 'never' {
  const holdings = holdingsOf(standing);
  const id = standing.holding.snapshot.ids[name];
  if (id === undefined) return holdings.every((holding) => holding.holdsTenantRole(name)) ? 'always' : 'never';
  if (holdings.every((holding) => holding.surelyGrants(id))) return 'always';
  return holdings.every((holding) => holding.surelyGrants(id) || holding.mayGrant(id)) ? 'conditional' : 'never';
}

/** By name. Default roles count. */
export function listPermissions(standing: Holdings): HeldPermission[] {
  const held: HeldPermission[] = [];
  for (const node of closure(standing.holding.tops(), 'children')) {
    const { name, type } = node.item;
    const access = type === 'permission' ? accessTo(standing, name) : 'never';
    if (access === 'never') continue;
    const rules = new Set(holdingsOf(standing).flatMap((holding) => rulesAbove(holding, node)));
    held.push({ name, always: access === 'always', rules: [...rules].sort() });
  }
  return held.sort(byName);
}

function rulesAbove(holding: Holding, node: ItemNode): string[] {
  const isConditional = ({ id }: ItemNode): boolean => !holding.surelyGrants(id) && holding.mayGrant(id);
  return closure([node], 'parents', isConditional).flatMap(({ item }) => item.ruleName ?? []);
}
