import { checkKeys } from '../model/arguments.js';
import {
  type Assignment,
  type AssignOptions,
  expiryTime,
  isActive,
  type ScopeOptions,
  toAssignment,
} from '../model/assignment.js';
import { existingItem } from '../model/graph.js';
import { checkName, isIdentifier, scopeKey, unixNow, userKey } from '../model/identifiers.js';
import { quote, RbacError } from '../rbac.error.js';
import type { AssignmentFilter, AssignmentKey, AssignmentRow } from '../store.interface.js';
import type { Draft } from './draft.js';

export const filterFor = ({ itemName, userId, scope }: AssignmentKey): AssignmentFilter => ({
  itemNames: isIdentifier(itemName) ? [itemName] : [],
  userIds: [userId],
  scopes: [scope],
});

export function assignmentKey(itemName: string, userId: unknown, options: ScopeOptions): AssignmentKey {
  checkKeys(options, ['scope']);
  return { itemName, userId: userKey(userId), scope: scopeKey(options.scope) };
}

export function newAssignmentRow(itemName: unknown, userId: unknown, options: AssignOptions): AssignmentRow {
  checkKeys(options, ['scope', 'expiresAt']);
  return {
    itemName: checkName(itemName),
    userId: userKey(userId),
    scope: scopeKey(options.scope),
    expiresAt: expiryTime(options.expiresAt),
    createdAt: unixNow(),
  };
}

export function duplicateAssignment({ itemName, userId, scope }: AssignmentKey, problem: string): RbacError {
  const where = scope === null ? '' : ` in the scope ${quote(scope)}`;
  const message = `The assignment of ${quote(itemName)} to the user ${quote(userId)}${where} ${problem}.`;
  return new RbacError('RBAC_DUPLICATE_ASSIGNMENT', message, 409);
}

export async function assign(draft: Draft, row: AssignmentRow): Promise<Assignment> {
  await existingItem(draft.graph, row.itemName);
  const existing = await draft.reader.readAssignments(filterFor(row));
  if (existing.some((other) => isActive(other, Date.now()))) throw duplicateAssignment(row, 'already exists');
  if (existing.length > 0) await draft.deleteAssignments(filterFor(row));
  await draft.insertAssignments([row]);
  return toAssignment(row);
}

export async function revoke(draft: Draft, filter: AssignmentFilter): Promise<boolean> {
  return (await draft.deleteAssignments(filter)).length > 0;
}

export function filterForUser(userId: unknown, options: ScopeOptions): AssignmentFilter {
  checkKeys(options, ['scope']);
  return { userIds: [userKey(userId)], scopes: options.scope === undefined ? undefined : [scopeKey(options.scope)] };
}
