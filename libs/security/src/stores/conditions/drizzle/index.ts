import { is, type SQL, sql, Table } from 'drizzle-orm';
import type { Condition } from '../../../rbac/conditions/condition.js';
import { tidy } from '../../../rbac/conditions/tidy.js';
import { ConfigurationError } from '../../../support/security.error.js';
import { planFor } from '../plan.js';
import { writeSql } from '../write-sql.js';
import { Tables } from './tables.js';

/**
 * A condition as Drizzle's `where`, for a select, a join, an update, a delete or `db.query`.
 * `schema`, the object that `drizzle()` is given, is needed only for a condition on relations.
 *
 * @example
 * const allowed = drizzleWhere(await user.condition('task.read'), tasks, schema);
 * await db.select().from(tasks).where(and(allowed, eq(tasks.projectId, projectId)));
 */
export function drizzleWhere(condition: Condition, table: Table, schema?: Record<string, unknown>): SQL {
  if (!is(table, Table))
    throw new ConfigurationError('RBAC_INVALID_QUERY', 'drizzleWhere takes a condition and then a table.');
  const pieces = writeSql(planFor(tidy(condition), new Tables(schema).entityOf(table)));
  return sql.join(pieces.map((piece) => (typeof piece === 'string' ? sql.raw(piece) : piece)));
}
