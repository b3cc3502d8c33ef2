import type { Assignment, HeldPermission, Impact, Item, RbacChange } from '../index.js';
import { count, quote } from './text.js';

export const ofTenant = (tenant: string | null | undefined): string =>
  tenant == null ? '' : ` of tenant ${quote(tenant)}`;

export function inScope({ scope, tenant }: { scope: string | null; tenant?: string | null }): string {
  return scope === null ? '' : ` in scope ${quote(scope)}${tenant === scope ? '' : ofTenant(tenant)}`;
}

export const until = (expiresAt: Date | null): string => (expiresAt ? ` until ${expiresAt.toISOString()}` : '');

export const describeAssignment = (assignment: Assignment): string =>
  `${quote(assignment.itemName)} to user ${quote(assignment.userId)}${inScope(assignment)}${until(assignment.expiresAt)}`;

export const describeAmounts = (items: number, links: number, assignments: number): string =>
  `${count(items, 'item')}, ${count(links, 'link')} and ${count(assignments, 'assignment')}`;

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

export function describeChange(change: RbacChange): string {
  const sign = /Added$|^assigned$/.test(change.type) ? '+' : '-';
  const owner = ofTenant(change.tenant);
  if ('assignment' in change) return `${sign} assignment of ${describeAssignment(change.assignment)}`;
  if ('child' in change) return `${sign} link ${quote(change.parent)} > ${quote(change.child)}${owner}`;
  if ('count' in change) return `- all ${count(change.count, 'assignment')}`;
  if ('ruleName' in change) return `- rule ${quote(change.ruleName)}`;
  const item = `${change.item.type} ${quote(change.item.name)}${owner}`;
  if (change.type !== 'itemUpdated') return `${sign} ${item}`;
  const fields = (['name', 'ruleName'] as const).map((key) => {
    const [before, after] = [change.previous[key], change.item[key]].map((value) => (value ? quote(value) : 'none'));
    return before === after ? '' : `, ${key === 'name' ? key : 'rule'} ${before} -> ${after}`;
  });
  return `~ ${item}${fields.join('')}`;
}

const EVERYONE = { guests: 'Every guest', signedIn: 'Every signed-in user' };

const describeHeld = ({ name, always }: HeldPermission): string => `${quote(name)}${always ? '' : ' (on a condition)'}`;

export function describeImpact(impact: readonly Impact[]): string[] {
  if (impact.length === 0) return ['Nobody gains or loses a permission.'];
  return impact.flatMap(({ userId, everyone, gains, loses, altered, ...place }) => {
    const who = everyone ? EVERYONE[everyone] : `User ${quote(userId!)}${inScope(place)}`;
    return Object.entries({ gains, loses, 'has other conditions for': altered })
      .filter(([, held]) => held.length > 0)
      .map(([verb, held]) => `${who} ${verb} ${held.map(describeHeld).join(', ')}.`);
  });
}
