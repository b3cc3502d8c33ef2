import { types } from 'node:util';
import { RbacError } from '../rbac.error.js';
import type { AssignmentKey, AssignmentRow } from '../store.interface.js';
import type { TenantBinding } from '../tenant-store.interface.js';
import { compareText } from './identifiers.js';
import type { ScopePath } from './scope-path.js';

/** A user's hold on a role or a permission. */
export interface Assignment extends TenantBinding {
  itemName: string;
  userId: string;
  /** `null` holds in every scope. */
  scope: string | null;
  expiresAt: Date | null;
  /** Unix seconds. */
  createdAt: number | null;
}

export interface ScopeOptions {
  scope?: ScopePath | null;
}

export interface AssignOptions extends ScopeOptions {
  /** The first moment at which the assignment no longer holds. */
  expiresAt?: Date | null;
}

export function toAssignment(row: AssignmentRow): Assignment {
  const { itemName, userId, scope, expiresAt, createdAt } = row;
  const assignment = { itemName, userId, scope, expiresAt: expiresAt === null ? null : new Date(expiresAt), createdAt };
  return row.tenant === undefined ? assignment : { ...assignment, ...bindingOf(row) };
}

export const toAssignmentRow = (assignment: Assignment): AssignmentRow => ({
  ...assignment,
  expiresAt: assignment.expiresAt?.getTime() ?? null,
});

/** Only the fields that say something, so that an assignment outside tenants has none of them. */
export function bindingOf(fields: { tenant?: string | null; tenantRole?: boolean; confined?: boolean }): TenantBinding {
  const { tenant, tenantRole, confined } = fields;
  if (tenant == null) return {};
  return tenantRole ? { tenant, tenantRole } : confined ? { tenant, confined } : { tenant };
}

/** The names of the shared items, or of tenants' own roles, that the rows assign. */
export const namesAssigned = (rows: readonly AssignmentRow[], kind: 'shared' | 'own'): string[] =>
  rows.filter((row) => (row.tenantRole ? 'own' : 'shared') === kind).map((row) => row.itemName);

export const isActive = (row: AssignmentRow, now: number): boolean => row.expiresAt === null || row.expiresAt > now;

/** By user id, item name, scope and tenant. */
export const compareAssignments = (a: AssignmentRow, b: AssignmentRow): number =>
  compareText(a.userId, b.userId) ||
  compareText(a.itemName, b.itemName) ||
  compareText(a.scope ?? '', b.scope ?? '') ||
  compareText(a.tenant ?? '', b.tenant ?? '') ||
  Number(a.tenantRole ?? 0) - Number(b.tenantRole ?? 0);

/** No part can hold NUL, and no scope is empty. */
export const keyOf = (row: AssignmentKey): string =>
  `${row.userId}\0${row.itemName}\0${row.scope ?? ''}\0${row.tenant ?? ''}\0${row.tenantRole ?? ''}`;

/** By key, the row that decides. Yii or plain SQL can add a permanent row beside an expiring one. */
export function longestLasting(rows: readonly AssignmentRow[]): Map<string, AssignmentRow> {
  const longest = new Map<string, AssignmentRow>();
  for (const row of rows) {
    const key = keyOf(row);
    const other = longest.get(key);
    if (!other || (row.expiresAt ?? Infinity) > (other.expiresAt ?? Infinity)) longest.set(key, row);
  }
  return longest;
}

const YEAR_10000 = Date.UTC(10_000, 0);

export function expiryTime(expiresAt: unknown): number | null {
  if (expiresAt == null) return null;
  const time = types.isDate(expiresAt) ? expiresAt.getTime() : NaN;
  if (time >= 0 && time < YEAR_10000) return time;
  throw new RbacError('RBAC_INVALID_EXPIRY', 'expiresAt must be a valid Date in the years 1970 to 9999.');
}
