// For browsers. What this file imports must import nothing of Node, of Nest or of any other package.
import { type AbilitiesJson, fromJson } from '../rbac/conditions/abilities-json.js';
import { matches } from '../rbac/conditions/matches.js';
import { ConfigurationError } from '../support/security.error.js';

export type { AbilitiesJson };

/** What one user may do. It decides what a page shows; the server still checks every request. */
export interface Abilities<Name extends string = string> {
  /** The server's answer for this record. `undefined` means "ask the server": it depends on a rule that is code. */
  can: (name: Name, record?: object | null) => boolean | undefined;
  /** Whether there may be a record for which `can` holds, as for the link to a list. */
  canSome: (name: Name) => boolean;
}

/**
 * Answers from the JSON that `user.abilities()` gave.
 *
 * @example
 * const abilities = createAbilities<ItemName>(await response.json());
 * if (abilities.can('task.update', task)) showEditButton();
 */
export function createAbilities<Name extends string = string>(json: AbilitiesJson<Name>): Abilities<Name> {
  if (json?.version !== 1 || !json.abilities)
    throw new ConfigurationError('RBAC_INVALID_ABILITIES', 'createAbilities takes what user.abilities() gave.');
  const abilities = new Map(Object.entries(fromJson(json.abilities) as AbilitiesJson['abilities']));
  return {
    can(name, record) {
      const ability = abilities.get(name) ?? false;
      if (typeof ability === 'boolean') return ability;
      const holds = (condition: unknown): boolean => (record ? matches(condition, record) : condition === true);
      return holds(ability.yes) || (holds(ability.maybe ?? false) ? undefined : false);
    },
    canSome: (name) => abilities.has(name),
  };
}
