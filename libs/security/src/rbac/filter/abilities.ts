import type { AbilitiesJson, Ability } from '../conditions/abilities-json.js';
import { toJson } from '../conditions/abilities-json.js';
import type { Holding } from '../decision/holding.js';
import { closure } from '../decision/snapshot.js';
import type { Standing } from '../decision/standing.js';
import { grantedWhen } from './granted-when.js';
import { replaceUnknown } from './parts.js';
import type { RuleConditions } from './rule-conditions.js';
import type { ScopeColumns } from './scope-columns.js';

/** It names no rule, no link and no item that the user cannot be granted. */
export async function abilitiesOf(
  standing: Standing,
  conditions: RuleConditions,
  only: readonly string[] | undefined,
  columnsOf: ((name: string) => ScopeColumns | undefined) | undefined,
): Promise<AbilitiesJson> {
  const holdings = [standing.holding, ...(columnsOf ? (await standing.below()).map(({ holding }) => holding) : [])];
  const abilities: [string, Ability][] = [];
  for (const name of [...new Set(only ?? holdings.flatMap(namesIn))].sort()) {
    const condition = await grantedWhen(standing, name, conditions, columnsOf?.(name));
    if (condition === false) continue;
    const yes = replaceUnknown(condition, () => false);
    const maybe = yes === condition ? undefined : { maybe: toJson(replaceUnknown(condition, () => true)) };
    abilities.push([name, yes === true || { yes: toJson(yes), ...maybe }]);
  }
  return { version: 1, abilities: Object.fromEntries(abilities) };
}

const namesIn = (holding: Holding): string[] => [
  ...closure(holding.tops(), 'children').map((node) => node.item.name),
  ...holding.tenantRoles.flatMap((role) => [...role.roles.keys()]),
];
