import type { DataSource, EntityMetadata } from 'typeorm';
import { intercept } from '../../support/intercept.js';
import type { PlacedTable } from '../sql/create-tables.js';
import { createTableSql } from '../sql/ddl.js';
import { placeReferenced } from '../sql/table.js';
import { typeOrmNaming } from './naming.js';
import { protectFromTriggers } from './sqlite-schema-changes.js';
import { OwnMigration } from './own-migration.js';

interface MappedTable extends PlacedTable {
  metadata: EntityMetadata;
}

const guided = new WeakMap<object, Map<string, MappedTable>>();

/** Keeps `synchronize` and `migration:generate` from making needless or harmful changes to a table of ours. */
export function guideSchemaTools(dataSource: DataSource, mapped: MappedTable): void {
  const { driver } = dataSource;
  if (typeOrmNaming(dataSource).dialect.name === 'sqlite') protectFromTriggers(dataSource);
  const known = guided.get(driver);
  if (known) return void known.set(mapped.place.path, mapped);
  const tables = new Map([[mapped.place.path, mapped]]);
  guided.set(driver, tables);

  intercept(driver, 'createSchemaBuilder', (create) => {
    const builder = create() as object;
    intercept(builder, 'build', async (build) => {
      await adoptWhatExists(dataSource, [...tables.values()]);
      return build();
    });
    intercept(builder, 'log', async (log) => {
      const missing = await adoptWhatExists(dataSource, [...tables.values()]);
      return planBesideOurMigrations(dataSource, missing, log as () => Promise<Plan>);
    });
    return builder;
  });
}

/**
 * An index keeps the name that version 1.0 gave it, and a name's column its width: TypeORM would change a width by
 * dropping the column. Resolves to the tables that do not exist.
 */
async function adoptWhatExists(dataSource: DataSource, tables: MappedTable[]): Promise<MappedTable[]> {
  const runner = dataSource.createQueryRunner('master');
  const missing: MappedTable[] = [];
  try {
    for (const mapped of tables) {
      const { metadata } = mapped;
      const found = (await runner.hasTable(metadata.tablePath)) && (await runner.getTable(metadata.tablePath));
      if (!found) {
        missing.push(mapped);
        continue;
      }
      for (const index of metadata.indices)
        if (found.indices.some(({ name }) => name === index.givenName)) index.name = index.givenName!;
      for (const column of nameColumnsOf(mapped))
        column.length = found.findColumnByName(column.databaseName)?.length || column.length;
    }
  } finally {
    await runner.release();
  }
  // A table that is added after the names were widened is as wide as the rest.
  for (const mapped of missing) {
    const { path } = placeReferenced(typeOrmNaming(dataSource), 'item', mapped.place);
    const item = tables.find(({ place }) => place.path === path);
    const width = Number(item?.metadata.findColumnWithDatabaseName('name')?.length);
    for (const column of nameColumnsOf(mapped))
      if (width > Number(column.length) && width <= 255) column.length = String(width);
  }
  return missing;
}

const nameColumnsOf = ({ metadata, table }: MappedTable): EntityMetadata['columns'] =>
  metadata.columns.filter((column) => table.columns[column.databaseName]?.type === 'name');

interface Plan {
  upQueries: { query: string }[];
}

/**
 * TypeORM's command generates a migration without running the pending ones. Ours will run first and make these tables,
 * so the new migration gets statements for them that do nothing in that case, and none that drop them.
 */
async function planBesideOurMigrations(
  dataSource: DataSource,
  missing: MappedTable[],
  plan: () => Promise<Plan>,
): Promise<Plan> {
  const naming = typeOrmNaming(dataSource);
  const coming = dataSource.migrations
    .flatMap((migration) => (migration instanceof OwnMigration ? migration.tablesIn(naming) : []))
    .flatMap(({ place }) =>
      missing.filter((mapped) => mapped.place.path === place.path && mapped.metadata.synchronize),
    );
  for (const { metadata } of coming) metadata.synchronize = false;
  try {
    const result = await plan();
    const statements = coming.flatMap(({ table, place }) => createTableSql(naming, table, place));
    result.upQueries.unshift(...statements.map((query) => ({ query })));
    return result;
  } finally {
    for (const { metadata } of coming) metadata.synchronize = true;
  }
}
