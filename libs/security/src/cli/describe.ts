import type { Assignment, Item, RbacChange } from '../index.js';
import { quote } from './text.js';

export const inScope = (scope: string | null | undefined): string => (scope == null ? '' : ` in scope ${quote(scope)}`);

export const until = (expiresAt: Date | null): string => (expiresAt ? ` until ${expiresAt.toISOString()}` : '');

export const describeAssignment = ({ itemName, userId, scope, expiresAt }: Assignment): string =>
  `${quote(itemName)} to user ${quote(userId)}${inScope(scope)}${until(expiresAt)}`;

/** Without `data`, which may hold what JSON cannot. */
export type ItemSummary = Pick<Item, 'name' | 'type' | 'description' | 'ruleName'>;

export const summarize = ({ name, type, description, ruleName }: Item): ItemSummary => ({
  name,
  type,
  description,
  ruleName,
});

export function summarizeChange(change: RbacChange): object {
  if (!('item' in change)) return change;
  return {
    ...change,
    item: summarize(change.item),
    previous: 'previous' in change ? summarize(change.previous) : undefined,
  };
}

/** The kinds of change that an import makes. */
export function describeChange(change: RbacChange): string {
  switch (change.type) {
    case 'itemAdded':
      return `+ ${change.item.type} ${quote(change.item.name)}`;
    case 'itemUpdated': {
      const [before, after] = [change.previous, change.item].map(({ ruleName }) =>
        ruleName ? quote(ruleName) : 'none',
      );
      return `~ ${change.item.type} ${quote(change.item.name)}${before === after ? '' : `, rule ${before} -> ${after}`}`;
    }
    case 'childAdded':
      return `+ link ${quote(change.parent)} > ${quote(change.child)}`;
    case 'assigned':
    case 'revoked':
      return `${change.type === 'assigned' ? '+' : '-'} assignment of ${describeAssignment(change.assignment)}`;
    default:
      return change.type;
  }
}
