import type { Assignment } from './assignment.js';
import type { Item } from './item.js';

/**
 * One change of the policy, as `onChange`, `sync` and `import` report it. An item's links and assignments follow it
 * when it is renamed or removed, and are not reported apart.
 *
 * @example
 * onChange: (change) => { if (change.type === 'assigned') audit.log(change.assignment); }
 */
export type RbacChange =
  | { type: 'itemAdded' | 'itemRemoved'; item: Item }
  | { type: 'itemUpdated'; item: Item; previous: Item }
  | { type: 'childAdded' | 'childRemoved'; parent: string; child: string }
  | { type: 'assigned' | 'revoked'; assignment: Assignment }
  | { type: 'allRevoked'; count: number }
  | { type: 'ruleRemoved'; ruleName: string };
