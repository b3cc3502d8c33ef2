import { errorCode } from '../../../support/error-code.js';
import { findColumns } from '../catalog.js';
import type { Naming } from '../connector.interface.js';
import { raw, type Run } from '../sql.js';
import { indexName, type TablePlace } from '../table.js';

/**
 * Listing or removing a tenant finds the rows of the fifth table by scope. The index for that comes with the tables for
 * tenants, so that the schema of an app without them stays as it is.
 */
export function scopeIndexSql(naming: Naming, scoped: TablePlace): string {
  const { dialect } = naming;
  const name = dialect.quote(indexName(naming, scoped, ['scope']));
  return `CREATE INDEX ${dialect.name === 'mysql' ? '' : 'IF NOT EXISTS '}${name} ON ${scoped.path} (${dialect.quote('scope')})`;
}

/** Does nothing unless both tables exist. */
export async function createScopeIndex(run: Run, naming: Naming, scoped: TablePlace, roles: TablePlace): Promise<void> {
  if ((await findColumns(run, naming.dialect, [scoped, roles])).some((columns) => columns.size === 0)) return;
  try {
    await run(raw(scopeIndexSql(naming, scoped)));
  } catch (error) {
    // MySQL has no IF NOT EXISTS for an index.
    if (errorCode(error) !== 'ER_DUP_KEYNAME') throw error;
  }
}
