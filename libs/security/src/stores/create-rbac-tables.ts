import type { DataSource } from 'typeorm';
import { aBoolean, aShape, type Check, must } from '../support/option-checks.js';
import type { SqlPool } from './pool/pool.interface.js';
import { aPoolOrDataSource, aServerKind, changeSchemaOf, createTablesSql, namesOf, toScript } from './table-setup.js';
import { namingOf } from './sql/ddl.js';
import { createMissing, keysIn, placeRbacTable } from './sql/rbac-schema.js';
import { type TableGroup, tableGroups, type TableKey, tableKeys } from './sql/rbac-tables.js';
import { type RbacTableOptions, tableOptionChecks } from './sql/table-names.js';
import { scopeIndexSql } from './sql/tenants/scope-index.js';
import { widenNames, widenNamesSql } from './sql/widen-names.js';

/** Where the tables go, and which are wanted beside Yii's four: `scoped` is for scoped and expiring assignments. */
export interface CreateRbacTablesOptions extends RbacTableOptions, Partial<Record<TableGroup, boolean>> {}

/** The names of tables, by what `createRbacTables()` did with them. */
export interface CreatedRbacTables {
  created: string[];
  existing: string[];
  /** Those of the existing tables whose columns were narrower than `maxNameLength`. */
  widened: string[];
}

const checks: Record<string, Check> = {
  ...tableOptionChecks,
  ...Object.fromEntries(tableGroups.map((group) => [group, aBoolean])),
};

const wantedKeys = (options: CreateRbacTablesOptions): TableKey[] =>
  keysIn(undefined, ...tableGroups.filter((group) => options[group]));

/**
 * Creates the tables that are missing, and widens the columns for names to `maxNameLength`. It loses no row, and
 * several instances may call it as they start.
 *
 * @example
 * await createRbacTables(pool, { scoped: true });
 */
export async function createRbacTables(
  source: SqlPool | DataSource,
  options: CreateRbacTablesOptions = {},
): Promise<CreatedRbacTables> {
  aPoolOrDataSource(source, 'createRbacTables(pool)');
  aShape(checks)(options, 'createRbacTables(pool, options)');
  return changeSchemaOf(source, async (run, naming) => {
    const { created, existing } = await createMissing(run, naming, wantedKeys(options), options);
    const all = tableKeys.map((key) => placeRbacTable(naming, key, options));
    const widened = options.maxNameLength ? await widenNames(run, naming, all) : [];
    return { created: namesOf(created), existing: namesOf(existing), widened: namesOf(widened) };
  });
}

/**
 * The SQL that creates the tables, for the app's own migration tool. With `widen`, it is the SQL that widens the names
 * in those tables to `maxNameLength`. A blank line separates two statements.
 *
 * @example
 * await writeFile('migrations/0001_rbac.sql', rbacTablesSql('postgres', { scoped: true }));
 */
export function rbacTablesSql(
  database: 'postgres' | 'mysql' | 'mariadb',
  options: CreateRbacTablesOptions & { widen?: boolean } = {},
): string {
  aServerKind(database, 'rbacTablesSql(database)');
  aShape({ ...checks, widen: aBoolean })(options, 'rbacTablesSql(database, options)');
  // Without it, the statements would narrow the columns to the default.
  if (options.widen)
    must('given with widen', Boolean)(options.maxNameLength, 'rbacTablesSql(database, options).maxNameLength');
  const naming = namingOf(database);
  const tables = wantedKeys(options).map((key) => placeRbacTable(naming, key, options));
  if (options.widen) return toScript(widenNamesSql(naming, tables));
  const statements = createTablesSql(naming, tables);
  if (options.scoped && options.tenants)
    statements.push(scopeIndexSql(naming, placeRbacTable(naming, 'scopedAssignment', options).place));
  return toScript(statements);
}
