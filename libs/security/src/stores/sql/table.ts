import { createHash } from 'node:crypto';
import { DEFAULT_NAME_LENGTH } from '../../rbac/model/identifiers.js';
import type { Naming } from './connector.interface.js';

export interface ColumnDefinition {
  /** A `name` is as wide as `maxNameLength`, an `id` as its `length`. A `serial` counts up, and is the whole key. */
  type: 'name' | 'id' | 'text' | 'longtext' | 'bytes' | 'smallint' | 'integer' | 'bigint' | 'serial';
  /** Default 64. */
  length?: number;
  primary?: true;
  nullable?: true;
  /** A foreign key to that table's `name`. A deletion there clears this column if it can, and else deletes the row. */
  references?: 'item' | 'rule';
  /** The entity's property for the column; by default its name in camel case. */
  property?: string;
  /** The entity's property for the row that is referred to; by default the value of `references`. */
  relation?: string;
}

/** One description of a table, from which its SQL, its migration and its entity are made. */
export interface TableDefinition {
  name: string;
  columns: Record<string, ColumnDefinition>;
  indexes?: string[][];
  /** Those that a later migration may add. The entity neither makes nor drops them. */
  laterIndexes?: string[][];
  /** For messages: the name of the migration that creates it. */
  migration?: string;
  /** The option of `createRbacTables()` that asks for it. */
  group?: string;
}

export interface PlaceOptions {
  prefix?: string;
  schema?: string;
  maxNameLength?: number;
  tables?: { item?: string; rule?: string };
}

/** Where a table is in one database. */
export interface TablePlace {
  /** As an entity declares it. */
  declared: string;
  /** In the database, after what TypeORM does to every entity's. */
  name: string;
  schema: string | undefined;
  /** Quoted, with the schema. */
  path: string;
  options: PlaceOptions;
}

export function placeTable(naming: Naming, table: { name: string }, options: PlaceOptions): TablePlace {
  const { dialect } = naming;
  const declared = (options.prefix ?? '') + table.name;
  const name = naming.tableName(declared);
  const schema = dialect.name === 'postgres' ? (options.schema ?? naming.schema) : undefined;
  return { declared, name, schema, path: (schema ? `${dialect.quote(schema)}.` : '') + dialect.quote(name), options };
}

export const placeReferenced = (naming: Naming, target: 'item' | 'rule', { options }: TablePlace): TablePlace =>
  placeTable(naming, { name: options.tables?.[target] ?? `auth_${target}` }, options);

export const widthOf = (column: ColumnDefinition, options: PlaceOptions): number =>
  column.type === 'name' ? (options.maxNameLength ?? DEFAULT_NAME_LENGTH) : (column.length ?? 64);

/** Yii's way to name an index. */
export const plainIndexName = (table: string, columns: string[]): string => `idx-${table}-${columns.join('-')}`;

/** Only MySQL lets two tables have indexes of one name, so elsewhere the name has the DataSource's prefix too. */
export function indexName({ dialect }: Naming, place: TablePlace, columns: string[]): string {
  const name = plainIndexName(dialect.name === 'mysql' ? place.declared : place.name, columns);
  if (dialect.name === 'sqlite' || Buffer.byteLength(name) <= 63) return name;
  return `idx-${createHash('sha256').update(name).digest('hex').slice(0, 32)}`;
}
