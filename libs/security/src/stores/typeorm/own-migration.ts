import type { MigrationInterface, QueryRunner } from 'typeorm';
import type { Naming } from '../sql/connector.interface.js';
import { createTable, type PlacedTable, runAll } from '../sql/create-tables.js';
import type { Run } from '../sql/sql.js';
import { dropTriggers } from '../sql/sqlite-triggers.js';
import { dataSourceOf } from './find-data-source.js';
import { typeOrmNaming } from './naming.js';
import { runOn } from './run-on.js';

export function migrating(runner: QueryRunner): { run: Run; naming: Naming } {
  const naming = typeOrmNaming(dataSourceOf(runner));
  return { run: runOn(runner, naming.dialect), naming };
}

/** Creates the tables that are missing, and drops them when it is reverted. */
export abstract class OwnMigration implements MigrationInterface {
  /** TypeORM orders migrations by the number at its end. An early one lets any migration of the app's use the tables. */
  abstract name: string;

  /** @internal */
  abstract tablesIn(naming: Naming): PlacedTable[];

  async up(runner: QueryRunner): Promise<void> {
    const { run, naming } = migrating(runner);
    for (const { table, place } of this.tablesIn(naming)) await createTable(run, naming, table, place);
  }

  async down(runner: QueryRunner): Promise<void> {
    const { run, naming } = migrating(runner);
    for (const { place } of this.tablesIn(naming).reverse()) {
      const triggers = naming.dialect.name === 'sqlite' ? dropTriggers(place.name) : [];
      await runAll(run, [...triggers, `DROP TABLE IF EXISTS ${place.path}`]);
    }
  }
}
