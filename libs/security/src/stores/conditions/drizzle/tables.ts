import {
  aliasedTableColumn,
  type Column,
  createTableRelationsHelpers,
  extractTablesRelationalConfig,
  getTableColumns,
  getTableName,
  is,
  Many,
  normalizeRelation,
  sql,
  type SQLChunk,
  type SQLWrapper,
  type Table,
} from 'drizzle-orm';
import { DAY_MS, type Dialect, type FieldType, fieldTypeOf } from '../field-type.js';
import { type Entity, unsupported } from '../plan.interface.js';
import type { SqlField, SqlRelation } from '../write-sql.js';

export type Chunk = Exclude<SQLChunk, undefined>;

type Relational = ReturnType<typeof extractTablesRelationalConfig>;

const bySchema = new WeakMap<object, Relational>();

const columnsOf = (table: Table): Record<string, Column> => getTableColumns(table);

/** Describes the tables of one filter, and gives each subquery an alias of its own. */
export class Tables {
  private aliases = 0;

  constructor(private readonly schema: Record<string, unknown> | undefined) {}

  /** `alias` is absent for the table that is being filtered. */
  entityOf(table: Table, alias?: string): Entity<SqlField<Chunk>, SqlRelation<Chunk>> {
    const columns = columnsOf(table);
    const name = getTableName(table);
    return {
      name: this.schema ? name : `${name}, without a schema for its relations,`,
      field: (key) => (Object.hasOwn(columns, key) ? fieldOf(columns[key]!, `${name}.${key}`, alias) : undefined),
      relation: (key) => this.relationOf(table, key, alias),
    };
  }

  private relationOf(table: Table, key: string, outer: string | undefined): SqlRelation<Chunk> | undefined {
    if (!this.schema) return undefined;
    if (!bySchema.has(this.schema))
      bySchema.set(this.schema, extractTablesRelationalConfig(this.schema, createTableRelationsHelpers));
    const { tables, tableNamesMap } = bySchema.get(this.schema)!;
    const relations = tables[tableNamesMap[uniqueNameOf(table)] ?? '']?.relations ?? {};
    if (!Object.hasOwn(relations, key)) return undefined;

    const relation = relations[key]!;
    const alias = `rbac_${this.aliases++}`;
    const { fields, references } = normalizeRelation(tables, tableNamesMap, relation);
    const own = Object.values(columnsOf(table));
    const links = fields.flatMap((field, index) => [
      ' AND ',
      columnIn(references[index]!, alias),
      ' = ',
      // The table may be an alias of the one that the relation names.
      columnIn(
        own.find((column) => column.name === field.name)!,
        outer,
      ),
    ]);
    return {
      isList: is(relation, Many),
      entity: this.entityOf(relation.referencedTable, alias),
      from: [relation.referencedTable, ' ', sql.identifier(alias), ' WHERE ', ...links.slice(1)],
    };
  }
}

/** The key under which Drizzle files a table, also when it is given an alias. */
function uniqueNameOf(table: Table): string {
  const part = (name: string): string | undefined =>
    (table as unknown as Record<symbol, string | undefined>)[Symbol.for(`drizzle:${name}`)];
  return `${part('Schema') ?? 'public'}.${part('OriginalName')}`;
}

/** `db.query` gives every column in a `where` the alias of its own table, but does not look into a wrapper. */
function columnIn(column: Column, alias: string | undefined): Column | SQLWrapper {
  return alias === undefined ? column : { getSQL: () => sql`${aliasedTableColumn(column, alias)}` };
}

function fieldOf(column: Column, label: string, alias: string | undefined): SqlField<Chunk> {
  const dialect = ({ Pg: 'postgres', My: 'mysql', SQ: 'sqlite' } as Record<string, Dialect>)[
    column.columnType.slice(0, 2)
  ];
  if (!dialect) throw unsupported('it needs PostgreSQL, MySQL, MariaDB or SQLite');
  const type = typeOf(column, dialect);
  // Numbers are as the database takes them already, and a column's own mapping could round a bigint.
  const isMapped = type.kind === 'time' || type.kind === 'boolean';
  return {
    label,
    dialect,
    type,
    column: columnIn(column, alias),
    parameter: (value) => (isMapped ? sql.param(value, column) : sql.param(value)),
  };
}

function typeOf(column: Column, dialect: Dialect): FieldType {
  const { dataType, columnType, enumValues } = column;
  if (dataType === 'boolean') return { kind: 'boolean' };
  if (columnType === 'SQLiteTimestamp')
    return { kind: 'time', stepMs: (column as { mode?: string }).mode === 'timestamp' ? 1000 : 1, isText: false };
  if (columnType.includes('Enum') && enumValues) return { kind: 'enum', values: enumValues };
  if (!['string', 'number', 'bigint', 'date'].includes(dataType)) return { kind: 'other' };
  const type = fieldTypeOf(column.getSQLType(), dialect);
  if (type.kind !== 'time') return type;
  // A timestamp in string mode is loaded in the database's own spelling and time zone.
  return dataType === 'date' || type.stepMs === DAY_MS ? { ...type, isText: dataType !== 'date' } : { kind: 'other' };
}
