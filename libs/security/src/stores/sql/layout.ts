import { ConfigurationError } from '../../support/security.error.js';
import { isStorableText } from '../../support/storable-text.js';
import { quote, RbacError } from '../../rbac/rbac.error.js';
import { findColumns, type FoundColumn, type FoundColumns } from './catalog.js';
import type { Connector } from './connector.interface.js';
import type { Dialect } from './dialects.js';
import { placeRbacTable } from './rbac-schema.js';
import { mapTables, rbacTables, type TableKey, tableKeys } from './rbac-tables.js';
import { raw, sql, type Run, type Sql } from './sql.js';
import type { RbacTableOptions } from './table-names.js';
import type { TablePlace } from './table.js';

const outsideCharset: Partial<Record<string, RegExp>> = {
  utf8: /[\u{10000}-\u{10ffff}]/u,
  utf8mb3: /[\u{10000}-\u{10ffff}]/u,
  latin1: /[^\p{ASCII}\xa0-\xff€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]/u,
  ascii: /\P{ASCII}/u,
};

/** The tables as they are in one database. */
export class Layout {
  readonly dialect: Dialect;
  readonly places: Record<TableKey, TablePlace>;
  readonly names: Record<TableKey, string>;
  /** Quoted, with the schema. */
  readonly tables: Record<TableKey, Sql>;
  private readonly found = new Map<TableKey, FoundColumns>();
  private inspected = false;

  constructor(
    private readonly connector: Connector,
    readonly options: RbacTableOptions,
  ) {
    this.dialect = connector.dialect;
    this.places = mapTables((key) => placeRbacTable(connector, key, options).place);
    this.names = mapTables((key) => this.places[key].name);
    this.tables = mapTables((key) => raw(this.places[key].path));
  }

  /** Whether the table was there at the last look. */
  has(table: TableKey): boolean {
    return this.found.has(table);
  }

  columnsOf(table: TableKey): string[] {
    return [...(this.found.get(table)?.keys() ?? [])];
  }

  howToCreate(table: TableKey): string {
    return this.connector.howToCreate(rbacTables[table]);
  }

  /** Looks at the tables until it has once found all that must be there: an app may migrate after it starts. */
  async inspect(run: Run): Promise<void> {
    if (this.inspected) return;
    await this.look(run, tableKeys);
    const missing = tableKeys.find(
      (key) => !this.has(key) && (!rbacTables[key].group || this.connector.expects(this.places[key])),
    );
    if (missing) {
      const message = `The table ${this.places[missing].path} does not exist. ${this.howToCreate(missing)} If your tables have other names, give the store their prefix, tables or schema.`;
      throw new ConfigurationError('RBAC_TABLES_MISSING', message);
    }
    this.inspected = true;
  }

  /** A revocation has to reach an optional table also if that was made after this process looked. */
  async inspectForWriting(run: Run): Promise<void> {
    await (this.inspected
      ? this.look(
          run,
          tableKeys.filter((key) => !this.has(key)),
        )
      : this.inspect(run));
  }

  async look(run: Run, keys: readonly TableKey[]): Promise<void> {
    const found = await findColumns(
      run,
      this.dialect,
      keys.map((key) => this.places[key]),
    );
    for (const [index, key] of keys.entries()) if (found[index]!.size > 0) this.found.set(key, found[index]!);
  }

  /** True where the column is exactly one of the values. One that the column cannot hold is in no row. */
  isIn(table: TableKey, column: string, values: readonly string[]): Sql {
    const possible = values.filter((value) => this.canHold(table, column, value));
    return possible.length > 0 ? this.dialect.isIn(column, possible) : sql`1 = 0`;
  }

  /** Why the database would refuse the value obscurely or, outside MySQL's strict mode, silently change it. */
  refusalOf(table: TableKey, column: string, value: unknown): RbacError | undefined {
    const problem = this.problemOf(table, column, value);
    if (!problem) return undefined;
    return new RbacError('RBAC_UNSTORABLE_VALUE', `${this.names[table]}.${column} cannot hold ${problem}.`);
  }

  private problemOf(table: TableKey, column: string, value: unknown): string | undefined {
    const type = rbacTables[table].columns[column]?.type;
    if (typeof value === 'number' && type === 'integer' && !(Number.isInteger(value) && Math.abs(value) < 2 ** 31))
      return `${value}: it takes whole Unix seconds, up to the year 2038`;
    if (typeof value !== 'string' && !(value instanceof Uint8Array)) return undefined;

    const { width = Infinity, charset } = this.columnOf(table, column);
    if (type !== 'name' && type !== 'id') {
      if (this.dialect.name === 'mysql' && Buffer.byteLength(value) > width)
        return `more than ${width.toLocaleString('en')} bytes`;
    } else if (value.length > width && [...value].length > width) {
      const fix = type === 'name' ? '. Widen it with the migration WidenRbacNames, or with createRbacTables()' : '';
      return `more than ${width} characters${fix}`;
    }
    if (typeof value !== 'string' || this.canHold(table, column, value)) return undefined;
    if (!isStorableText(value)) return `${quote(value)}: it has a NUL character or half of a surrogate pair`;
    return `${quote(value)} in its character set, ${charset}. Convert it to utf8mb4`;
  }

  private canHold(table: TableKey, column: string, value: string): boolean {
    return isStorableText(value) && !outsideCharset[this.columnOf(table, column).charset ?? '']?.test(value);
  }

  private columnOf(table: TableKey, column: string): FoundColumn {
    return this.found.get(table)?.get(column) ?? {};
  }
}
