export type Row = Record<string, unknown>;

export interface SqlResult {
  rows: Row[];
  affected: number;
  /** MySQL's flags for the state of the connection, after a statement that gives no rows. */
  serverStatus?: number;
}

/** Adds a value to the parameters, and gives the text that stands for it. */
export type Bind = (value: unknown, parameters: unknown[]) => string;

/** SQL text with its values kept apart. Only `sql` and `raw` make one, so a value cannot become text by mistake. */
export class Sql {
  constructor(
    private readonly texts: readonly string[],
    private readonly values: readonly unknown[],
  ) {}

  compile(bind: Bind, parameters: unknown[] = []): [text: string, parameters: unknown[]] {
    let text = this.texts[0] ?? '';
    for (const [index, value] of this.values.entries()) {
      text += value instanceof Sql ? value.compile(bind, parameters)[0] : bind(value, parameters);
      text += this.texts[index + 1] ?? '';
    }
    return [text, parameters];
  }
}

/** Runs a statement on some connection. */
export type Run = (statement: Sql) => Promise<SqlResult>;

/** Interpolated values become parameters; interpolated `Sql` is spliced in. */
export const sql = (texts: readonly string[], ...values: unknown[]): Sql => new Sql(texts, values);

export const raw = (text: string): Sql => new Sql([text], []);

export const joinSql = (parts: readonly unknown[], separator = ', '): Sql =>
  new Sql(
    parts.map((_, index) => (index === 0 ? '' : separator)),
    parts,
  );
