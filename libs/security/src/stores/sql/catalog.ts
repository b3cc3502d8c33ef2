import type { Dialect } from './dialects.js';
import { joinSql, type Run } from './sql.js';
import type { TablePlace } from './table.js';

/** A column as it is in the database. */
export interface FoundColumn {
  charset?: string;
  collation?: string;
  /** Absent where the database sets no limit. */
  width?: number;
}

/** By name; empty if there is no such table. */
export type FoundColumns = Map<string, FoundColumn>;

const textOf = (value: unknown): string | undefined =>
  value == null ? undefined : (value as Buffer | string).toString();

/** The columns of each of the tables, in one statement. */
export async function findColumns(run: Run, dialect: Dialect, places: readonly TablePlace[]): Promise<FoundColumns[]> {
  const found = places.map((): FoundColumns => new Map());
  if (places.length === 0) return found;
  const selects = places.map(({ name, path }, index) => dialect.columnsOf(index, name, path));
  for (const row of (await run(joinSql(selects, ' UNION ALL '))).rows) {
    const column = {
      charset: textOf(row.charset),
      collation: textOf(row.collated),
      width: Number(row.width) || undefined,
    };
    found[Number(row.place)]!.set(String(row.name), column);
  }
  return found;
}
