import type { Layout } from './layout.js';
import type { TableKey } from './rbac-tables.js';
import { joinSql, raw, type Row, type Run, sql, type Sql, type SqlResult } from './sql.js';
import { explainDuplicate } from './store-errors.js';

const ROWS_PER_STATEMENT = 1000;
const BYTES_PER_STATEMENT = 1_000_000;

/** The statements of one transaction. */
export interface SqlTransaction {
  read: Run;
  write: Run;
  /** On MySQL, ends each SELECT that has to see past the snapshot of the app's transaction. */
  locking?: string;
  /** On PostgreSQL, which cannot see past it: rejects if rows that match have changed since. */
  assertCurrent?: (table: Sql, where: Sql) => Promise<void>;
}

/** Reads and writes one table at a time: from current rows at any isolation level, and only values that fit. */
export class Rows {
  readonly run: Run;

  constructor(
    readonly layout: Layout,
    private readonly tx: SqlTransaction,
  ) {
    this.run = tx.read;
  }

  /** `tail` is for ORDER BY and LIMIT. */
  async select(table: TableKey, columns: string, where: Sql, tail: Sql = sql``): Promise<Row[]> {
    return (await this.run(await this.selection(table, columns, where, tail))).rows;
  }

  /** A SELECT to be joined to others by UNION, and given to `run`. */
  async unionPart(table: TableKey, columns: string, where: Sql): Promise<Sql> {
    const select = await this.selection(table, columns, where, sql``);
    return this.tx.locking ? sql`(${select})` : select;
  }

  /** Resolves to the number deleted. */
  async delete(table: TableKey, where: Sql): Promise<number> {
    return (await this.tx.write(sql`DELETE FROM ${await this.current(table, where)} WHERE ${where}`)).affected;
  }

  async update(table: TableKey, changes: Row, where: Sql): Promise<void> {
    const settings = Object.entries(changes).map(([name, value]) => sql`${raw(name)} = ${value}`);
    if (settings.length === 0) return;
    await this.checkValues(table, [changes]);
    await this.store(table, sql`UPDATE ${await this.current(table, where)} SET ${joinSql(settings)} WHERE ${where}`);
  }

  /** Every row has the columns of the first. */
  async insert(table: TableKey, rows: readonly Row[]): Promise<void> {
    await this.checkValues(table, rows);
    const columns = Object.keys(rows[0] ?? {});
    const head = sql`INSERT INTO ${this.layout.tables[table]} (${raw(columns.join(', '))}) VALUES`;
    let tuples: Sql[] = [];
    let bytes = 0;
    for (const [index, row] of rows.entries()) {
      const values = columns.map((column) => row[column] ?? null);
      for (const value of values)
        if (typeof value === 'string' || value instanceof Uint8Array) bytes += Buffer.byteLength(value);
      tuples.push(sql`(${joinSql(values)})`);
      if (index < rows.length - 1 && tuples.length < ROWS_PER_STATEMENT && bytes < BYTES_PER_STATEMENT) continue;
      await this.store(table, sql`${head} ${joinSql(tuples)}`);
      tuples = [];
      bytes = 0;
    }
  }

  private async selection(table: TableKey, columns: string, where: Sql, tail: Sql): Promise<Sql> {
    const locking = raw(this.tx.locking ?? '');
    return sql`SELECT ${raw(columns)} FROM ${await this.current(table, where)} WHERE ${where} ${tail} ${locking}`;
  }

  private async current(table: TableKey, where: Sql): Promise<Sql> {
    await this.tx.assertCurrent?.(this.layout.tables[table], where);
    return this.layout.tables[table];
  }

  private async checkValues(table: TableKey, rows: readonly Row[]): Promise<void> {
    for (const row of rows) {
      for (const column in row) {
        if (!this.layout.refusalOf(table, column, row[column])) continue;
        // The column may have been widened or converted since this process looked.
        await this.layout.look(this.run, [table]);
        const refusal = this.layout.refusalOf(table, column, row[column]);
        if (refusal) throw refusal;
      }
    }
  }

  private store(table: TableKey, statement: Sql): Promise<SqlResult> {
    return this.tx.write(statement).catch((error: unknown) => {
      throw explainDuplicate(error, this.layout.names[table]);
    });
  }
}
