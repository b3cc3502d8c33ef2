import type { DataSource } from 'typeorm';
import { aShape, must, type Check } from '../../support/option-checks.js';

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
}

/**
 * Where the tables are. Give the same object to `typeOrmStore()` and to `defineRbacTables()`.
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
}

export type TableKey = keyof RbacTableNames;

// TypeORM does not escape the names in the DDL that it writes.
const isPlain = (value: unknown): boolean => typeof value === 'string' && /^[\p{L}\p{N}_-]*$/u.test(value);
const aName = must('a name made of letters, digits, "_" and "-"', (value) => value !== '' && isPlain(value));

export const tableOptionChecks: Record<keyof RbacTableOptions, Check> = {
  tables: aShape<RbacTableNames>({
    item: aName,
    itemChild: aName,
    assignment: aName,
    rule: aName,
    scopedAssignment: aName,
  }),
  prefix: must('made of letters, digits, "_" and "-"', isPlain),
  schema: aName,
};

export function mapTables<T>(map: (key: TableKey) => T): Record<TableKey, T> {
  const keys = ['item', 'itemChild', 'assignment', 'rule', 'scopedAssignment'] as const;
  return Object.fromEntries(keys.map((key) => [key, map(key)])) as Record<TableKey, T>;
}

const defaultNames: RbacTableNames = {
  item: 'auth_item',
  itemChild: 'auth_item_child',
  assignment: 'auth_assignment',
  rule: 'auth_rule',
  scopedAssignment: 'auth_scoped_assignment',
};

/** The names as entities declare them. */
export const declaredNames = ({ tables, prefix = '' }: RbacTableOptions): RbacTableNames =>
  mapTables((key) => prefix + (tables?.[key] ?? defaultNames[key]));

/** The names in the database, after what TypeORM does to every entity's. */
export function locateTables(
  options: RbacTableOptions,
  dataSource: DataSource,
): { names: RbacTableNames; schema: string | undefined } {
  const declared = declaredNames(options);
  const { namingStrategy, options: connection } = dataSource;
  const names = mapTables((key) => {
    const name = namingStrategy.tableName(declared[key], declared[key]);
    return connection.entityPrefix ? namingStrategy.prefixTableName(connection.entityPrefix, name) : name;
  });
  return { names, schema: connection.type === 'postgres' ? (options.schema ?? connection.schema) : undefined };
}

/** Yii's way to name an index. */
export const indexName = (table: string, column: string): string => `idx-${table}-${column}`;
