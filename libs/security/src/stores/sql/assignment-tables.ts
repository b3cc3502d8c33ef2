import { bindingOf } from '../../rbac/model/assignment.js';
import type { AssignmentFilter, AssignmentRow } from '../../rbac/store.interface.js';
import type { Layout } from './layout.js';
import { orNull, toText } from './row-codec.js';
import { joinSql, type Row, sql, type Sql } from './sql.js';

const TABLES = ['assignment', 'scopedAssignment', 'pathAssignment', 'tenantRoleAssignment'] as const;
export type AssignmentTable = (typeof TABLES)[number];

const isBound = (table: AssignmentTable): boolean => table === 'pathAssignment' || table === 'tenantRoleAssignment';

/** The values of `kind`. */
const [CONFINED, TENANT_ROLE] = [1, 2];

/** Those that exist. Only Yii's is sure to. */
export const assignmentTables = (layout: Layout): AssignmentTable[] =>
  TABLES.filter((table) => table === 'assignment' || layout.has(table));

/** Yii would take a row of its table for a grant that holds everywhere and for good, so only such a row goes there. */
export function tableOf({ scope, expiresAt, tenant, tenantRole }: AssignmentRow): AssignmentTable {
  if (tenant !== undefined) return tenantRole ? 'tenantRoleAssignment' : 'pathAssignment';
  return scope === null && expiresAt === null ? 'assignment' : 'scopedAssignment';
}

export function encodeAssignment(table: AssignmentTable, assignment: AssignmentRow): Row {
  const { itemName, userId, scope, expiresAt, createdAt, tenant, confined } = assignment;
  const row: Row = { item_name: itemName, user_id: userId, created_at: createdAt };
  if (table !== 'assignment') Object.assign(row, { scope: scope ?? '', expires_at_ms: expiresAt });
  if (isBound(table)) row.tenant = tenant;
  if (table === 'pathAssignment') row.confined = confined ? CONFINED : 0;
  return row;
}

/** The same columns for each table, so that a UNION can join them. */
export function assignmentColumns({ dialect }: Layout, table: AssignmentTable): string {
  const [scope, end] = table === 'assignment' ? ["''", 'NULL'] : ['scope', 'expires_at_ms'];
  const texts = { item_name: 'item_name', user_id: 'user_id', scope, tenant: isBound(table) ? 'tenant' : "''" };
  const kind = table === 'pathAssignment' ? 'confined' : table === 'tenantRoleAssignment' ? TENANT_ROLE : 0;
  const columns = Object.entries(texts).map(([alias, column]) => `${dialect.text(column)} AS ${alias}`);
  return `${columns.join(', ')}, ${kind} AS kind, ${end} AS expires_at_ms, created_at`;
}

export const decodeAssignment = (row: Row): AssignmentRow => ({
  itemName: toText(row.item_name),
  userId: toText(row.user_id),
  scope: toText(row.scope) || null,
  expiresAt: orNull(row.expires_at_ms, Number),
  createdAt: orNull(row.created_at, Number),
  ...bindingOf({
    tenant: toText(row.tenant) || null,
    tenantRole: Number(row.kind) === TENANT_ROLE,
    confined: Number(row.kind) !== 0,
  }),
});

/** `undefined` if no row of the table can match. */
export function whereAssigned(layout: Layout, table: AssignmentTable, filter: AssignmentFilter): Sql | undefined {
  const { itemNames, userIds, scopes, activeAt, tenant, pathStart, tenantRole } = filter;
  if (tenantRole === (table !== 'tenantRoleAssignment')) return undefined;
  const isIn = (column: string, values: readonly string[]): Sql => layout.isIn(table, column, values);
  const conditions = [sql`1 = 1`];
  if (itemNames) conditions.push(isIn('item_name', itemNames));
  if (userIds) conditions.push(isIn('user_id', userIds));
  if (table === 'assignment')
    return tenant !== undefined || scopes?.includes(null) === false ? undefined : joinSql(conditions, ' AND ');

  const stored = scopes?.filter((scope) => scope !== '').map((scope) => scope ?? '');
  if (stored) conditions.push(isIn('scope', stored));
  if (activeAt !== undefined) conditions.push(sql`(expires_at_ms IS NULL OR expires_at_ms > ${Math.floor(activeAt)})`);
  if (tenant !== undefined) conditions.push(isIn(isBound(table) ? 'tenant' : 'scope', [tenant]));
  if (pathStart !== undefined && isBound(table)) {
    const alone = table === 'pathAssignment' ? sql`(confined = 0 AND ${isIn('scope', [pathStart])})` : sql`1 = 0`;
    conditions.push(sql`(${isIn('tenant', [pathStart])} OR ${alone})`);
  }
  return joinSql(conditions, ' AND ');
}
