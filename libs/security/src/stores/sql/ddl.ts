import { createHash } from 'node:crypto';
import type { Naming } from './connector.interface.js';
import { dialects } from './dialects.js';
import {
  type ColumnDefinition,
  indexName,
  placeReferenced,
  type TableDefinition,
  type TablePlace,
  widthOf,
} from './table.js';

export type DatabaseKind = 'postgres' | 'mysql' | 'mariadb' | 'sqlite';

/** How MySQL is to hold a column's text, where that is not our choice. */
export type Collations = Record<string, { charset?: string; collation?: string } | undefined>;

/** Keys get the names that TypeORM would give them, so that an app can move to it or from it with no migration. */
export const namingOf = (kind: DatabaseKind): Naming => ({
  dialect: dialects[kind === 'mariadb' ? 'mysql' : kind],
  collation: { mysql: 'utf8mb4_bin', mariadb: 'utf8mb4_nopad_bin' }[kind as string],
  tableName: (declared) => declared,
  keyName: (prefix, table, columns) =>
    `${prefix}_${createHash('sha1')
      .update([table, ...columns.toSorted()].join('_'))
      .digest('hex')
      .slice(0, 27)}`,
});

export const holdsText = ({ type }: ColumnDefinition): boolean => ['name', 'id', 'text', 'longtext'].includes(type);

/** The type's name, without a length. */
export function typeOf({ dialect: { name } }: Naming, { type }: ColumnDefinition): string {
  if (type === 'name' || type === 'id') return 'varchar';
  if (type === 'bytes') return name === 'postgres' ? 'bytea' : 'blob';
  if (type === 'longtext') return name === 'mysql' ? type : 'text';
  if (type === 'serial') return name === 'sqlite' ? 'integer' : 'bigint';
  return type;
}

const serials = {
  postgres: 'bigserial NOT NULL',
  mysql: 'bigint NOT NULL AUTO_INCREMENT',
  sqlite: 'integer PRIMARY KEY AUTOINCREMENT NOT NULL',
};

function columnSql(naming: Naming, table: TableDefinition, name: string, place: TablePlace, given: Collations): string {
  const { dialect } = naming;
  const column = table.columns[name]!;
  if (column.type === 'serial') return `${dialect.quote(name)} ${serials[dialect.name]}`;
  const type = typeOf(naming, column);
  const { charset = 'utf8mb4', collation = naming.collation } = given[name] ?? {};
  return [
    dialect.quote(name),
    type === 'varchar' ? `varchar(${widthOf(column, place.options)})` : type,
    ...(collation && holdsText(column) ? [`CHARACTER SET ${charset} COLLATE ${collation}`] : []),
    ...(column.nullable ? [] : ['NOT NULL']),
  ].join(' ');
}

export function foreignKeySql(naming: Naming, table: TableDefinition, name: string, place: TablePlace): string {
  const { dialect } = naming;
  const { references, nullable } = table.columns[name]!;
  const target = placeReferenced(naming, references!, place);
  const key = dialect.quote(naming.keyName('FK', place.name, [name], target.name));
  return `CONSTRAINT ${key} FOREIGN KEY (${dialect.quote(name)}) REFERENCES ${target.path} (${dialect.quote('name')}) ON DELETE ${nullable ? 'SET NULL' : 'CASCADE'} ON UPDATE CASCADE`;
}

export const columnsWhere = (table: TableDefinition, test: (column: ColumnDefinition) => unknown): string[] =>
  Object.keys(table.columns).filter((name) => test(table.columns[name]!));

/** The statements that make a table. They do nothing where it has been made by them before. */
export function createTableSql(
  naming: Naming,
  table: TableDefinition,
  place: TablePlace,
  given: Collations = {},
): string[] {
  const { dialect } = naming;
  const list = (columns: string[]): string => `(${columns.map((column) => dialect.quote(column)).join(', ')})`;
  const parts = Object.keys(table.columns).map((name) => columnSql(naming, table, name, place, given));
  const key = columnsWhere(table, (column) => column.primary);
  if (dialect.name === 'postgres')
    parts.push(`CONSTRAINT ${dialect.quote(naming.keyName('PK', place.name, key))} PRIMARY KEY ${list(key)}`);
  else if (dialect.name === 'mysql' || table.columns[key[0]!]?.type !== 'serial')
    parts.push(`PRIMARY KEY ${list(key)}`);

  const after: string[] = [];
  for (const columns of table.indexes ?? []) {
    const name = dialect.quote(indexName(naming, place, columns));
    if (dialect.name === 'mysql') parts.push(`INDEX ${name} ${list(columns)}`);
    else after.push(`CREATE INDEX IF NOT EXISTS ${name} ON ${place.path} ${list(columns)}`);
  }
  for (const name of columnsWhere(table, (column) => column.references))
    parts.push(foreignKeySql(naming, table, name, place));
  // TypeORM reads the definition of an SQLite table back from this text, and expects it on one line.
  const body = dialect.name === 'sqlite' ? parts.join(', ') : `\n  ${parts.join(',\n  ')}\n`;
  return [
    `CREATE TABLE IF NOT EXISTS ${place.path} (${body})${dialect.name === 'mysql' ? ' ENGINE=InnoDB' : ''}`,
    ...after,
  ];
}

/** Gives these columns the width of the place's options. SQLite holds text of any length as it is. */
export function alterColumnsSql(
  naming: Naming,
  table: TableDefinition,
  place: TablePlace,
  names: string[],
  given: Collations = {},
): string[] {
  const { dialect } = naming;
  if (dialect.name === 'sqlite' || names.length === 0) return [];
  const changes = names.map((name) =>
    dialect.name === 'mysql'
      ? `MODIFY ${columnSql(naming, table, name, place, given)}`
      : `ALTER COLUMN ${dialect.quote(name)} TYPE varchar(${widthOf(table.columns[name]!, place.options)})`,
  );
  return [`ALTER TABLE ${place.path} ${changes.join(', ')}`];
}
