import type { Driver, EntityMetadata } from 'typeorm';
import { equals } from '../../../rbac/conditions/compare.js';
import type { Value } from '../../../rbac/conditions/condition.js';
import { isDate } from '../../../rbac/conditions/grammar.js';
import { type Dialect, type FieldType, fieldTypeOf } from '../field-type.js';
import { unsupported } from '../plan.interface.js';
import type { SqlField } from '../write-sql.js';

export type Column = EntityMetadata['columns'][number];

/** TypeORM 0.3 calls the data source `connection`. */
export function driverOf(metadata: EntityMetadata): Driver {
  const { dataSource } = metadata as Partial<EntityMetadata>;
  return (dataSource ?? (metadata as unknown as { connection: EntityMetadata['dataSource'] }).connection).driver;
}

function dialectOf({ options: { type } }: Driver): Dialect {
  if (/postgres|cockroach/.test(type)) return 'postgres';
  if (/mysql|mariadb/.test(type)) return 'mysql';
  if (/sqlite|sqljs/.test(type)) return 'sqlite';
  throw unsupported(`it needs PostgreSQL, MySQL, MariaDB or SQLite, and this is ${type}`);
}

function typeOf(column: Column, driver: Driver, dialect: Dialect): FieldType {
  const { type, isArray, collation, scale } = column;
  if (isArray || type === 'simple-array' || type === 'simple-json' || type === 'json' || type === 'set')
    return { kind: 'other' };
  if (type === 'enum' || type === 'simple-enum') return { kind: 'enum', values: column.enum!.map(String) };
  if (type === Boolean || type === 'bool' || type === 'boolean') return { kind: 'boolean' };
  const found = fieldTypeOf(driver.normalizeType(column) + (scale === 0 ? '(,0)' : ''), dialect);
  return found.kind === 'text' && collation ? { kind: 'text', isLoose: true } : found;
}

const described = new WeakMap<Column, { dialect: Dialect; type: FieldType }>();

export function fieldOf(column: Column, sql: string, addParameter: (value: unknown) => string): SqlField<string> {
  if (!described.has(column)) {
    const driver = driverOf(column.entityMetadata);
    const dialect = dialectOf(driver);
    described.set(column, { dialect, type: typeOf(column, driver, dialect) });
  }
  const { dialect, type } = described.get(column)!;
  const label = `${column.entityMetadata.name}.${column.propertyPath}`;
  return {
    label,
    dialect,
    type,
    column: sql,
    parameter: (value) => addParameter(dialect === 'sqlite' && isDate(value) ? sqliteTime(value) : value),
    check: column.transformer && ((value, stored) => checkTransformer(column, label, value, stored)),
  };
}

/** SQLite compares times as text, and its own clock writes no fraction. Without `.000`, a bound suits both forms. */
const sqliteTime = (date: Date): string =>
  date
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z$/, '');

/** A transformer that only changes the type, as from text to a bigint, does no harm. One that changes values would. */
function checkTransformer(column: Column, label: string, value: Value, stored: Value | undefined): void {
  const transformers = [column.transformer!].flat();
  const keeps = (given: Value, expected: Value): boolean => {
    const written = transformers.reduce((result: unknown, transformer) => transformer.to(result), given);
    const read = transformers.reduceRight((result: unknown, transformer) => transformer.from(result), expected);
    return written != null && read != null && equals(written, expected, label) && equals(read, expected, label);
  };
  try {
    // No row can hold the value as it is, so it can match only if the transformer makes something else of it.
    if (stored === undefined ? keeps(1, 1) : keeps(value, stored)) return;
  } catch {
    // It gives or takes another kind of value.
  }
  throw unsupported(`${label} has a transformer that changes its values`);
}
