import { findColumns } from './catalog.js';
import type { Naming } from './connector.interface.js';
import { type PlacedTable, runAll } from './create-tables.js';
import { alterColumnsSql, columnsWhere, foreignKeySql } from './ddl.js';
import { joinSql, raw, type Run, sql } from './sql.js';
import { type TableDefinition, type TablePlace, widthOf } from './table.js';

/** The statements that drop a foreign key and make it again. MariaDB changes no column that one leads from or to. */
interface ForeignKey {
  drop: string;
  add: string;
}

// Unchecked, a key comes back at once, and a row that was dangling before does not stop it.
const uncheck = 'SET @rbac_key_checks = @@foreign_key_checks, foreign_key_checks = 0';
const recheck = 'SET foreign_key_checks = @rbac_key_checks';

const nameColumns = (table: TableDefinition): string[] => columnsWhere(table, ({ type }) => type === 'name');

/** The statements for tables that are as this package made them. */
export function widenNamesSql(naming: Naming, tables: readonly PlacedTable[]): string[] {
  const changes = tables.flatMap(({ table, place }) => alterColumnsSql(naming, table, place, nameColumns(table)));
  if (naming.dialect.name !== 'mysql') return changes;
  const keys = tables.flatMap(({ table, place }) =>
    columnsWhere(table, (column) => column.references).map((name) => ({
      drop: `ALTER TABLE ${place.path} DROP FOREIGN KEY ${naming.dialect.quote(naming.keyName('FK', place.name, [name]))}`,
      add: `ALTER TABLE ${place.path} ADD ${foreignKeySql(naming, table, name, place)}`,
    })),
  );
  return [uncheck, ...keys.map((key) => key.drop), ...changes, ...keys.map((key) => key.add), recheck];
}

/** Widens the columns for names that are narrower than `maxNameLength`, and resolves to the tables that had any. */
export async function widenNames(run: Run, naming: Naming, tables: readonly PlacedTable[]): Promise<TablePlace[]> {
  const found = await findColumns(
    run,
    naming.dialect,
    tables.map(({ place }) => place),
  );
  const changes = tables.flatMap(({ table, place }, index) => {
    const columns = found[index]!;
    const width = widthOf({ type: 'name' }, place.options);
    const narrow = nameColumns(table).filter((name) => (columns.get(name)?.width ?? width) < width);
    return alterColumnsSql(naming, table, place, narrow, Object.fromEntries(columns)).map((text) => ({ place, text }));
  });
  const places = changes.map(({ place }) => place);
  const alter = (): Promise<void> =>
    runAll(
      run,
      changes.map(({ text }) => text),
    );
  await (naming.dialect.name === 'mysql' && changes.length > 0 ? withoutKeys(run, naming, places, alter) : alter());
  return places;
}

/** MySQL cannot roll such changes back, so the keys are made again even if `work` fails. */
async function withoutKeys(run: Run, naming: Naming, places: TablePlace[], work: () => Promise<void>): Promise<void> {
  const keys = await findForeignKeys(run, naming, places);
  const restoring: string[] = [];
  await run(raw(uncheck));
  try {
    for (const { drop, add } of keys) {
      await run(raw(drop));
      restoring.push(add);
    }
    await work();
  } finally {
    await runAll(run, restoring).finally(() => run(raw(recheck)));
  }
}

/** Also Yii's keys, and those of the app's own tables. */
async function findForeignKeys(run: Run, { dialect }: Naming, places: TablePlace[]): Promise<ForeignKey[]> {
  const names = joinSql(places.map(({ name }) => name));
  const { rows } = await run(
    sql`SELECT k.CONSTRAINT_NAME AS name, k.TABLE_NAME AS source, k.COLUMN_NAME AS own, k.REFERENCED_TABLE_NAME AS target,
      k.REFERENCED_COLUMN_NAME AS other, r.DELETE_RULE AS on_delete, r.UPDATE_RULE AS on_update
      FROM information_schema.KEY_COLUMN_USAGE k JOIN information_schema.REFERENTIAL_CONSTRAINTS r
      ON r.TABLE_NAME = k.TABLE_NAME AND r.CONSTRAINT_NAME = k.CONSTRAINT_NAME
      WHERE k.TABLE_SCHEMA = DATABASE() AND r.CONSTRAINT_SCHEMA = DATABASE() AND k.REFERENCED_TABLE_SCHEMA = DATABASE()
      AND (k.TABLE_NAME IN (${names}) OR k.REFERENCED_TABLE_NAME IN (${names})) ORDER BY k.ORDINAL_POSITION`,
  );
  const quote = (name: unknown): string => dialect.quote(String(name));
  const keyOf = (row: (typeof rows)[number]): string => `${quote(row.source)} DROP FOREIGN KEY ${quote(row.name)}`;
  return [...new Map(rows.map((row) => [keyOf(row), row]))].map(([key, row]) => {
    const list = (side: string): string =>
      rows
        .filter((part) => keyOf(part) === key)
        .map((part) => quote(part[side]))
        .join(', ');
    return {
      drop: `ALTER TABLE ${key}`,
      add: `ALTER TABLE ${quote(row.source)} ADD CONSTRAINT ${quote(row.name)} FOREIGN KEY (${list('own')}) REFERENCES ${quote(row.target)} (${list('other')}) ON DELETE ${String(row.on_delete)} ON UPDATE ${String(row.on_update)}`,
    };
  });
}
