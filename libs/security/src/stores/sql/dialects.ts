import { joinSql, raw, sql, type Bind, type Sql } from './sql.js';

/** The SQL that differs between databases. Column names are this package's own, never a user's. */
export interface Dialect {
  name: 'postgres' | 'mysql' | 'sqlite';
  bind: Bind;
  quote(identifier: string): string;
  /** True where the column is exactly one of the values, of which there is at least one. It can use an index. */
  isIn(column: string, values: readonly string[]): Sql;
  /** The column as text that sorts and compares exactly, and that a UNION can mix with any other column's. */
  text(column: string): string;
  bytes(column: string): string;
  /** One text that changes whenever these columns of the table do. */
  fingerprint(columns: readonly string[]): string;
  /** For each column of the table: `place` as given, and `name`, `charset`, `collated` and `width` where they apply. */
  columnsOf(place: number, table: string, path: string): Sql;
}

const doubleQuote = (identifier: string): string => `"${identifier.replaceAll('"', '""')}"`;

const postgres: Dialect = {
  name: 'postgres',
  bind: (value, parameters) => `$${parameters.push(value)}`,
  quote: doubleQuote,
  // The cast costs nothing on varchar, and covers a column that was changed to integer, uuid or citext.
  isIn: (column, values) => sql`${raw(column)}::text = ANY(${values}::text[])`,
  text: (column) => `${column}::text`,
  bytes: (column) => column,
  fingerprint: (columns) => `sum(hashtextextended(ROW(${columns.join(', ')})::text, 0))::text`,
  columnsOf: (place, _table, path) =>
    sql`SELECT ${raw(`${place}`)} AS place, attname AS name, CASE WHEN atttypid = 'varchar'::regtype AND atttypmod > 0 THEN atttypmod - 4 END AS width FROM pg_attribute WHERE attrelid = to_regclass(${path})`,
};

const mysqlText = (column: string): string => `CAST(CONVERT(${column} USING utf8mb4) AS BINARY)`;

const mysql: Dialect = {
  name: 'mysql',
  // Text goes as bytes, which neither the connection's character set nor the server's rules for escapes can change.
  bind(value, parameters) {
    parameters.push(typeof value === 'string' ? Buffer.from(value) : value);
    return typeof value === 'string' ? '_utf8mb4 ?' : '?';
  },
  quote: (identifier) => `\`${identifier.replaceAll('`', '``')}\``,
  // The first test finds rows by the index, under the column's collation; the second keeps the exact ones.
  isIn(column, values) {
    // MySQL 5.7 reads a list of one as `=`, and takes two of those with the same bytes for a contradiction.
    const exact = (values.length === 1 ? [...values, ...values] : values).map((value) => Buffer.from(value));
    return sql`(${raw(column)} IN (${joinSql(values)}) AND ${raw(mysqlText(column))} IN (${joinSql(exact)}))`;
  },
  text: mysqlText,
  bytes: (column) => column,
  fingerprint(columns) {
    const row = `CONCAT_WS(',', ${columns.map((column) => `IFNULL(HEX(${column}), '-')`).join(', ')})`;
    return `CAST(SUM(CAST(CONV(LEFT(SHA2(${row}, 256), 16), 16, 10) AS UNSIGNED)) AS BINARY)`;
  },
  columnsOf: (place, table) =>
    sql`SELECT ${raw(`${place}`)} AS place, COLUMN_NAME AS name, CHARACTER_SET_NAME AS charset, COLLATION_NAME AS collated, CHARACTER_MAXIMUM_LENGTH AS width FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${table}`,
};

const sqlite: Dialect = {
  name: 'sqlite',
  bind(value, parameters) {
    parameters.push(value);
    return '?';
  },
  quote: doubleQuote,
  // One parameter, however long the list.
  isIn: (column, values) =>
    sql`${raw(column)} COLLATE BINARY IN (SELECT value FROM json_each(${JSON.stringify(values)}))`,
  text: (column) => `CAST(${column} AS TEXT) COLLATE BINARY`,
  // Yii stores these bytes as text, which a driver would decode.
  bytes: (column) => `CAST(${column} AS BLOB)`,
  // SQLite has no hash function, but it is in this process: the content itself is cheap to fetch as one string.
  fingerprint: (columns) =>
    `group_concat(json_array(${columns.map((column) => (column === 'data' ? 'hex(data)' : `CAST(${column} AS TEXT)`)).join(', ')}))`,
  columnsOf: (place, table) => sql`SELECT ${raw(`${place}`)} AS place, name FROM pragma_table_info(${table})`,
};

export const dialects = { postgres, mysql, sqlite };
