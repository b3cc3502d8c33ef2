import { findColumns } from './catalog.js';
import type { Naming } from './connector.interface.js';
import { alterColumnsSql, type Collations, columnsWhere, createTableSql, foreignKeySql } from './ddl.js';
import { raw, type Run, sql } from './sql.js';
import { placeReferenced, type TableDefinition, type TablePlace, widthOf } from './table.js';

export interface PlacedTable {
  table: TableDefinition;
  place: TablePlace;
}

export async function runAll(run: Run, statements: readonly string[]): Promise<void> {
  for (const statement of statements) await run(raw(statement));
}

/** Creates the table and resolves to true, unless it exists. */
export async function createTable(
  run: Run,
  naming: Naming,
  table: TableDefinition,
  place: TablePlace,
): Promise<boolean> {
  const { dialect } = naming;
  const referring = columnsWhere(table, (column) => column.references);
  const targets = referring.map((name) => placeReferenced(naming, table.columns[name]!.references!, place));
  const item = placeReferenced(naming, 'item', place);
  const [own, items, ...referenced] = await findColumns(run, dialect, [place, item, ...targets]);
  // MySQL allows a foreign key only between columns of one collation, and Yii chose its own.
  const collations: Collations = Object.fromEntries(
    referring.map((name, index) => [name, referenced[index]!.get('name')]),
  );

  if (own!.size > 0) {
    const differing = referring.filter(
      (name) => collations[name] && own!.get(name)?.collation !== collations[name].collation,
    );
    // For that reason `synchronize` may have made a table of ours and failed on its key.
    if (table.group && differing.length > 0) {
      const maxNameLength = Math.max(...differing.map((name) => own!.get(name)?.width ?? 64));
      await runAll(run, [
        ...alterColumnsSql(naming, table, { ...place, options: { maxNameLength } }, differing, collations),
        ...differing.map((name) => `ALTER TABLE ${place.path} ADD ${foreignKeySql(naming, table, name, place)}`),
      ]);
    }
    return false;
  }
  // Even with IF NOT EXISTS, creating a schema takes a privilege that many accounts lack.
  if (place.schema && (await run(sql`SELECT 1 FROM pg_namespace WHERE nspname = ${place.schema}`)).rows.length === 0)
    await run(raw(`CREATE SCHEMA IF NOT EXISTS ${dialect.quote(place.schema)}`));
  // A table that is added after the names were widened is as wide as the rest, also where it has no foreign key.
  const widths = [items!, ...referenced]
    .map((columns) => columns.get('name')?.width ?? 0)
    .filter((width) => width <= 255);
  const maxNameLength = Math.max(widthOf({ type: 'name' }, place.options), ...widths);
  await runAll(
    run,
    createTableSql(naming, table, { ...place, options: { ...place.options, maxNameLength } }, collations),
  );
  return true;
}
