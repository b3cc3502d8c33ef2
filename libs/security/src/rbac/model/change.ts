import type { Assignment } from './assignment.js';
import type { Item } from './item.js';

/**
 * One change of the policy, as `onChange`, `sync` and `import` report it. An item's links and assignments follow it
 * when it is renamed or removed, and are not reported apart.
 *
 * @example
 * onChange: (change) => { if (change.type === 'assigned') audit.log(change.assignment); }
 */
export type RbacChange = ChangeOrigin &
  (
    | { type: 'itemAdded' | 'itemRemoved'; item: Item }
    | { type: 'itemUpdated'; item: Item; previous: Item }
    | { type: 'childAdded' | 'childRemoved'; parent: string; child: string; tenantRole?: true }
    | { type: 'assigned' | 'revoked'; assignment: Assignment }
    | { type: 'allRevoked'; count: number }
    | { type: 'ruleRemoved'; ruleName: string }
  );

export interface ChangeOrigin {
  /** The user who made it, through `as()`, `recordedAs()` or `user.rbac`. */
  actor?: string;
  /** Set when the item, or the link's parent, is this tenant's own role. A link's `tenantRole` says so of its child. */
  tenant?: string;
}
