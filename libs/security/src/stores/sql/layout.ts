import type { DataSource } from 'typeorm';
import { ConfigurationError } from '../../support/security.error.js';
import { isStorableText } from '../../support/storable-text.js';
import { quote, RbacError } from '../../rbac/rbac.error.js';
import { dialectOf, type Dialect } from './dialects.js';
import { raw, sql, type Run, type Sql } from './sql.js';
import { locateTables, mapTables, type RbacTableNames, type RbacTableOptions, type TableKey } from './table-names.js';

const outsideCharset: Partial<Record<string, RegExp>> = {
  utf8: /[\u{10000}-\u{10ffff}]/u,
  utf8mb3: /[\u{10000}-\u{10ffff}]/u,
  latin1: /[^\p{ASCII}\xa0-\xff€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]/u,
  ascii: /\P{ASCII}/u,
};

/** The tables as they are in one database. */
export class Layout {
  readonly dialect: Dialect;
  readonly names: RbacTableNames;
  /** Quoted, with the schema. */
  readonly paths: RbacTableNames;
  readonly tables: Record<TableKey, Sql>;
  hasScopedTable = false;
  private readonly scopedTableRequired: boolean;
  private readonly charsets = new Map<string, string>();
  private inspected = false;

  constructor(dataSource: DataSource, options: RbacTableOptions) {
    this.dialect = dialectOf(dataSource);
    const { names, schema } = locateTables(options, dataSource);
    const escape = (name: string): string => dataSource.driver.escape(name);
    this.names = names;
    this.paths = mapTables((key) => (schema ? `${escape(schema)}.` : '') + escape(names[key]));
    this.tables = mapTables((key) => raw(this.paths[key]));
    this.scopedTableRequired = dataSource.entityMetadatas.some(
      (entity) =>
        entity.tableName === names.scopedAssignment && (!entity.schema || !schema || entity.schema === schema),
    );
  }

  get assignmentTables(): TableKey[] {
    return this.hasScopedTable ? ['assignment', 'scopedAssignment'] : ['assignment'];
  }

  /** Looks at the tables until it has once found them all: an app may migrate after it starts. */
  async inspect(run: Run): Promise<void> {
    if (this.inspected) return;
    for (const table of ['item', 'itemChild', 'assignment', 'rule'] as const) {
      if (!(await this.exists(run, table))) throw this.missing(table, 'CreateRbacTables');
    }
    if (!(await this.findScopedTable(run)) && this.scopedTableRequired)
      throw this.missing('scopedAssignment', 'CreateScopedAssignmentTable');
    this.inspected = true;
  }

  /** A revocation has to reach the fifth table also if that was made after this process looked. */
  async inspectForWriting(run: Run): Promise<void> {
    await (this.inspected ? this.findScopedTable(run) : this.inspect(run));
  }

  private async findScopedTable(run: Run): Promise<boolean> {
    this.hasScopedTable ||= await this.exists(run, 'scopedAssignment');
    return this.hasScopedTable;
  }

  /** True where the column is exactly one of the values. One that the column cannot hold is in no row. */
  isIn(table: TableKey, column: string, values: readonly string[]): Sql {
    const possible = values.filter((value) => this.canHold(table, column, value));
    return possible.length > 0 ? this.dialect.isIn(column, possible) : sql`1 = 0`;
  }

  /** Refuses what the database would refuse obscurely or, outside MySQL's strict mode, silently change. */
  checkValue(table: TableKey, column: string, value: unknown): void {
    const refuse = (problem: string): never => {
      throw new RbacError('RBAC_UNSTORABLE_VALUE', `${this.names[table]}.${column} cannot hold ${problem}.`);
    };
    if (typeof value === 'number' && column.endsWith('_at') && !(Number.isInteger(value) && Math.abs(value) < 2 ** 31))
      refuse(`${value}: it takes whole Unix seconds, up to the year 2038`);
    if (typeof value !== 'string' && !(value instanceof Uint8Array)) return;
    if (this.dialect.name === 'mysql' && Buffer.byteLength(value) > 65_535) refuse('more than 65,535 bytes');
    if (typeof value !== 'string' || this.canHold(table, column, value)) return;
    if (!isStorableText(value)) refuse(`${quote(value)}: it has a NUL character or half of a surrogate pair`);
    refuse(`${quote(value)} in its character set, ${this.charsets.get(`${table}.${column}`)}. Convert it to utf8mb4`);
  }

  private canHold(table: TableKey, column: string, value: string): boolean {
    return isStorableText(value) && !outsideCharset[this.charsets.get(`${table}.${column}`) ?? '']?.test(value);
  }

  private async exists(run: Run, table: TableKey): Promise<boolean> {
    const { rows } = await run(this.dialect.columnsOf(this.names[table], this.paths[table]));
    for (const { name, charset } of rows) {
      if (typeof charset === 'string') this.charsets.set(`${table}.${String(name)}`, charset);
    }
    return rows.length > 0;
  }

  private missing(table: TableKey, migration: string): ConfigurationError {
    return new ConfigurationError(
      'RBAC_TABLES_MISSING',
      `The table ${this.paths[table]} does not exist. Add ${migration} to the DataSource's migrations and run them ` +
        '(migrationsRun: true), or give typeOrmStore() the prefix, tables or schema that your tables have.',
    );
  }
}
