import { aShape, must, type Check } from '../../support/option-checks.js';
import { aNameLength } from '../../rbac/model/identifiers.js';
import { mapTables, rbacTables, type TableKey } from './rbac-tables.js';
import type { TableDefinition } from './table.js';

/** The name of each table, without the prefix. */
export interface RbacTableNames {
  /** Default `auth_item`. */
  item: string;
  /** Default `auth_item_child`. */
  itemChild: string;
  /** Default `auth_assignment`. */
  assignment: string;
  /** Default `auth_rule`. */
  rule: string;
  /** Default `auth_scoped_assignment`. */
  scopedAssignment: string;
  /** Default `auth_tenant_role`. */
  tenantRole?: string;
  /** Default `auth_tenant_role_item`. */
  tenantRoleItem?: string;
  /** Default `auth_tenant_role_assignment`. */
  tenantRoleAssignment?: string;
  /** Default `auth_path_assignment`. */
  pathAssignment?: string;
  /** Default `auth_history`. */
  history?: string;
}

/**
 * Where the tables are. Give the same object to the store and to `defineRbacTables()` or `createRbacTables()`.
 *
 * @example
 * const location: RbacTableOptions = { prefix: 'tbl_', tables: { item: 'permission' } };
 */
export interface RbacTableOptions {
  tables?: Partial<RbacTableNames>;
  /** Goes before each table's name, after the DataSource's own `entityPrefix`. */
  prefix?: string;
  /** The PostgreSQL schema; by default the DataSource's. Other databases ignore it. */
  schema?: string;
  /** The width of the columns for the names of items and rules, from 64, the default, to 255. */
  maxNameLength?: number;
}

// TypeORM does not escape the names in the DDL that it writes.
const needsNoEscaping = (value: unknown): boolean => typeof value === 'string' && /^[\p{L}\p{N}_-]*$/u.test(value);
const aName = must('a name made of letters, digits, "_" and "-"', (value) => value !== '' && needsNoEscaping(value));

export const tableOptionChecks: Record<keyof RbacTableOptions, Check> = {
  tables: aShape(mapTables(() => aName)),
  prefix: must('made of letters, digits, "_" and "-"', needsNoEscaping),
  schema: aName,
  maxNameLength: aNameLength,
};

/** A table of the policy, under the name that the options give it. */
export function namedTable(key: TableKey, options: RbacTableOptions): TableDefinition {
  const names: Partial<Record<TableKey, string>> = options.tables ?? {};
  return { ...rbacTables[key], name: names[key] ?? rbacTables[key].name };
}
