import type { RbacChange } from '../model/change.js';
import { tenantOf } from '../model/scope-path.js';
import type { HistoryRow } from '../tenant-store.interface.js';

/** One recorded change. */
export interface HistoryEntry {
  /** Higher for each later entry. */
  id: number;
  at: Date;
  /** `null` for a change that the application made itself. */
  actor: string | null;
  /** Both are `null` for a change of the shared hierarchy, and for an assignment without a scope. */
  tenant: string | null;
  scope: string | null;
  change: RbacChange;
  /** Set when the change is a loss that came with another: `itemRemoved` or `allRevoked`. */
  cause?: Cause;
}

export type Cause = 'itemRemoved' | 'allRevoked';

export function toHistoryRow(change: RbacChange, actor: string | null, cause?: Cause): Omit<HistoryRow, 'id'> {
  const tenant = change.tenant ?? null;
  // An item's data may hold bigints, which JSON cannot.
  const details = JSON.stringify({ change, cause }, (_key, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  const names = { itemName: null, otherName: null, userId: null };
  const row = { at: Date.now(), actor, type: change.type, tenant, scope: tenant, ...names, details };
  if ('child' in change) return { ...row, itemName: change.parent, otherName: change.child };
  if ('item' in change)
    return { ...row, itemName: change.item.name, otherName: 'previous' in change ? change.previous.name : null };
  if (!('assignment' in change)) return row;
  const { itemName, userId, scope } = change.assignment;
  return { ...row, itemName, userId, scope, tenant: tenantOf(change.assignment) };
}

export function toHistoryEntry({ id, at, actor, tenant, scope, details }: HistoryRow): HistoryEntry {
  const { change, cause } = JSON.parse(details) as Pick<HistoryEntry, 'change' | 'cause'>;
  if ('assignment' in change && change.assignment.expiresAt !== null)
    change.assignment.expiresAt = new Date(change.assignment.expiresAt);
  return { id, at: new Date(at), actor, tenant, scope, change, ...(cause && { cause }) };
}
