import type { MigrationInterface, QueryRunner } from 'typeorm';
import type { Naming } from '../sql/connector.interface.js';
import type { PlacedTable } from '../sql/create-tables.js';
import { createMissing, keysIn, placeRbacTable } from '../sql/rbac-schema.js';
import { type TableGroup, tableKeys } from '../sql/rbac-tables.js';
import type { RbacTableOptions } from '../sql/table-names.js';
import { indexName, plainIndexName } from '../sql/table.js';
import { widenNames } from '../sql/widen-names.js';
import { migrating, OwnMigration } from './own-migration.js';

/** The migration of one group of the policy's tables. */
export abstract class RbacMigration extends OwnMigration {
  protected readonly options: RbacTableOptions = {};
  /** Yii's tables are in none. */
  protected readonly group: TableGroup | undefined = undefined;

  /** @internal */
  tablesIn(naming: Naming): PlacedTable[] {
    return keysIn(this.group).map((key) => placeRbacTable(naming, key, this.options));
  }

  override async up(runner: QueryRunner): Promise<void> {
    const { run, naming } = migrating(runner);
    await createMissing(run, naming, keysIn(this.group), this.options);
  }
}

/**
 * Creates Yii's four tables. It leaves alone those that exist, so it is safe on a database that Yii made.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, entities: [...rbacEntities], migrations: [CreateRbacTables], migrationsRun: true })
 */
export class CreateRbacTables extends RbacMigration {
  name = 'CreateRbacTables1000000000001';

  override async down(runner: QueryRunner): Promise<void> {
    const { naming } = migrating(runner);
    const { place } = placeRbacTable(naming, 'itemChild', this.options);
    // Tables that Yii made, and `up` therefore did not, lack this index.
    const ours = [indexName(naming, place, ['child']), plainIndexName(place.declared, ['child'])];
    const found = await runner.getTable(place.schema ? `${place.schema}.${place.name}` : place.name);
    if (found?.indices.some((index) => ours.includes(index.name ?? ''))) await super.down(runner);
  }
}

/**
 * Creates the fifth table, for scoped and expiring assignments.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, migrations: [CreateRbacTables, CreateScopedAssignmentTable] })
 */
export class CreateScopedAssignmentTable extends RbacMigration {
  name = 'CreateScopedAssignmentTable1000000000002';
  protected override readonly group: TableGroup | undefined = 'scoped';
}

/**
 * Creates the four tables for tenants' own roles and for assignments on a path. Yii reads none of them.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, migrations: [CreateRbacTables, CreateScopedAssignmentTable, CreateTenantTables] })
 */
export class CreateTenantTables extends RbacMigration {
  name = 'CreateTenantTables1000000000011';
  protected override readonly group: TableGroup | undefined = 'tenants';
}

/**
 * Creates the table in which, from then on, every change is recorded.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, migrations: [CreateRbacTables, CreateHistoryTable] })
 */
export class CreateHistoryTable extends RbacMigration {
  name = 'CreateHistoryTable1000000000012';
  protected override readonly group: TableGroup | undefined = 'history';
}

/**
 * Widens the columns for the names of items and rules to 255 characters, or to the `maxNameLength` of
 * `defineRbacTables()`. Reverting it leaves them wide, as narrowing would cut names.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, migrations: [CreateRbacTables, CreateScopedAssignmentTable, WidenRbacNames] })
 */
export class WidenRbacNames implements MigrationInterface {
  // After every migration that creates a table of the policy.
  name = 'WidenRbacNames1000000000099';
  protected readonly options: RbacTableOptions = {};

  async up(runner: QueryRunner): Promise<void> {
    const { run, naming } = migrating(runner);
    const options = { ...this.options, maxNameLength: this.options.maxNameLength ?? 255 };
    await widenNames(
      run,
      naming,
      tableKeys.map((key) => placeRbacTable(naming, key, options)),
    );
  }

  down(): Promise<void> {
    return Promise.resolve();
  }
}
