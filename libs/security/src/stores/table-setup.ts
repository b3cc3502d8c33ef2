import type { DataSource } from 'typeorm';
import { isRecord, must, oneOf } from '../support/option-checks.js';
import { isPool, poolConnector } from './pool/connector.js';
import type { SqlPool } from './pool/pool.interface.js';
import { changeSchema } from './sql/change-schema.js';
import type { Naming } from './sql/connector.interface.js';
import type { PlacedTable } from './sql/create-tables.js';
import { createTableSql, namingOf } from './sql/ddl.js';
import { type Run, sql } from './sql/sql.js';
import type { TablePlace } from './sql/table.js';
import { typeOrmConnector } from './typeorm/connector.js';

export const aPoolOrDataSource = must(
  'a Pool of pg, a pool of mysql2 or a DataSource',
  (value) => isPool(value) || (isRecord(value) && 'createQueryRunner' in value),
);

export const aServerKind = oneOf('postgres', 'mysql', 'mariadb');

export function changeSchemaOf<T>(
  source: SqlPool | DataSource,
  work: (run: Run, naming: Naming) => Promise<T>,
): Promise<T> {
  const connector = isPool(source) ? poolConnector(source) : typeOrmConnector(source);
  return changeSchema(connector, async (run) => {
    // Unlike a DataSource, a pool does not say which of the two servers it leads to, and their collations differ.
    const isMariadb =
      isPool(source) &&
      connector.dialect.name === 'mysql' &&
      /mariadb/i.test(String((await run(sql`SELECT VERSION() AS version`)).rows[0]?.version));
    return work(run, isMariadb ? namingOf('mariadb') : connector);
  });
}

export const namesOf = (places: TablePlace[]): string[] =>
  places.map(({ schema, name }) => (schema ? `${schema}.${name}` : name));

/** For tables in one schema, which is created first. */
export function createTablesSql(naming: Naming, tables: readonly PlacedTable[]): string[] {
  const { schema } = tables[0]!.place;
  return [
    ...(schema ? [`CREATE SCHEMA IF NOT EXISTS ${naming.dialect.quote(schema)}`] : []),
    ...tables.flatMap(({ table, place }) => createTableSql(naming, table, place)),
  ];
}

export const toScript = (statements: readonly string[]): string =>
  statements.map((statement) => `${statement};\n`).join('\n');
