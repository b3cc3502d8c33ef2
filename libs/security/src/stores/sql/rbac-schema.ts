import type { Naming } from './connector.interface.js';
import { createTable, type PlacedTable, runAll } from './create-tables.js';
import { mapTables, rbacTables, type TableKey, tableKeys } from './rbac-tables.js';
import type { Run } from './sql.js';
import { createTriggers } from './sqlite-triggers.js';
import { namedTable, type RbacTableOptions } from './table-names.js';
import { placeTable, type TablePlace } from './table.js';
import { createScopeIndex } from './tenants/scope-index.js';

export function placeRbacTable(naming: Naming, key: TableKey, options: RbacTableOptions): PlacedTable {
  const table = namedTable(key, options);
  return { table, place: placeTable(naming, table, options) };
}

/** The tables of these groups, where `undefined` stands for Yii's. */
export const keysIn = (...groups: (string | undefined)[]): TableKey[] =>
  tableKeys.filter((key) => groups.includes(rbacTables[key].group));

/** Creates those of the tables that are missing. */
export async function createMissing(
  run: Run,
  naming: Naming,
  keys: readonly TableKey[],
  options: RbacTableOptions,
): Promise<Record<'created' | 'existing', TablePlace[]>> {
  const result = { created: [] as TablePlace[], existing: [] as TablePlace[] };
  for (const key of keys) {
    const { table, place } = placeRbacTable(naming, key, options);
    result[(await createTable(run, naming, table, place)) ? 'created' : 'existing'].push(place);
  }
  const places = mapTables((key) => placeRbacTable(naming, key, options).place);
  const { scopedAssignment, tenantRole } = places;
  if (result.created.some(({ path }) => path === scopedAssignment.path || path === tenantRole.path))
    await createScopeIndex(run, naming, scopedAssignment, tenantRole);
  const names = mapTables((key) => places[key].name);
  if (naming.dialect.name === 'sqlite') await runAll(run, createTriggers(names, keys));
  return result;
}
