import type { MigrationInterface, QueryRunner, Table } from 'typeorm';
import { isMysql } from './column-types.js';
import { dialectOf } from '../sql/dialects.js';
import { dataSourceOf } from './find-data-source.js';
import { createTriggers, dropTriggers } from '../sql/sqlite-triggers.js';
import { defineTables } from './table-definitions.js';
import { locateTables, type RbacTableOptions } from '../sql/table-names.js';

/** MySQL allows a foreign key only between columns of one collation, and Yii chose its own. */
async function adoptCollation(runner: QueryRunner, table: Table, itemTable: string): Promise<void> {
  const [itemName] = (await runner.query(
    'SELECT CHARACTER_SET_NAME AS charset, COLLATION_NAME AS `collation` FROM information_schema.COLUMNS ' +
      "WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ? AND COLUMN_NAME = 'name'",
    [itemTable],
  )) as { charset: string; collation: string }[];
  if (!itemName) return;
  Object.assign(table.findColumnByName('item_name')!, itemName);

  // For that reason `synchronize` may have made the table and failed on its key.
  const made = await runner.getTable(table.name);
  if (!made || made.foreignKeys.length > 0) return;
  await runner.query(
    `ALTER TABLE \`${table.name}\` MODIFY item_name varchar(64) CHARACTER SET ${itemName.charset} COLLATE ${itemName.collation} NOT NULL`,
  );
  await runner.createForeignKeys(made, table.foreignKeys);
}

/** TypeORM's `dropTable` starts with the indexes, which MySQL keeps for the foreign keys. */
async function drop(runner: QueryRunner, table: Table): Promise<void> {
  const path = table.name.split('.').map((part) => dataSourceOf(runner).driver.escape(part));
  await runner.query(`DROP TABLE IF EXISTS ${path.join('.')}`);
}

/**
 * Creates Yii's four tables. It leaves alone those that exist, so it is safe on a database that Yii made.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, entities: [...rbacEntities], migrations: [CreateRbacTables], migrationsRun: true })
 */
export class CreateRbacTables implements MigrationInterface {
  // TypeORM orders migrations by this number. An early one lets any migration of the app's use the tables.
  name = 'CreateRbacTables1000000000001';
  protected readonly options: RbacTableOptions = {};

  async up(runner: QueryRunner): Promise<void> {
    const tables = this.tables(runner);
    const schema = tables[0]?.schema;
    if (schema && !(await runner.hasSchema(schema))) await runner.createSchema(schema, true);
    for (const table of tables) await runner.createTable(table, true);
  }

  async down(runner: QueryRunner): Promise<void> {
    const { itemChild } = defineTables(this.options, dataSourceOf(runner));
    // Tables that Yii made, and `up` therefore did not, lack this index.
    const found = await runner.getTable(itemChild.name);
    if (!found?.indices.some((index) => index.name === itemChild.indices[0]?.name)) return;
    for (const table of this.tables(runner).reverse()) await drop(runner, table);
  }

  private tables(runner: QueryRunner): Table[] {
    const { rule, item, itemChild, assignment } = defineTables(this.options, dataSourceOf(runner));
    return [rule, item, itemChild, assignment];
  }
}

/**
 * Creates the fifth table, for scoped and expiring assignments.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, migrations: [CreateRbacTables, CreateScopedAssignmentTable] })
 */
export class CreateScopedAssignmentTable implements MigrationInterface {
  name = 'CreateScopedAssignmentTable1000000000002';
  protected readonly options: RbacTableOptions = {};

  async up(runner: QueryRunner): Promise<void> {
    const dataSource = dataSourceOf(runner);
    const { names } = locateTables(this.options, dataSource);
    const table = defineTables(this.options, dataSource).scopedAssignment;
    if (isMysql(dataSource)) await adoptCollation(runner, table, names.item);
    await runner.createTable(table, true);
    if (dialectOf(dataSource).name === 'sqlite') for (const sql of createTriggers(names)) await runner.query(sql);
  }

  async down(runner: QueryRunner): Promise<void> {
    const dataSource = dataSourceOf(runner);
    const { names } = locateTables(this.options, dataSource);
    if (dialectOf(dataSource).name === 'sqlite') for (const sql of dropTriggers(names)) await runner.query(sql);
    await drop(runner, defineTables(this.options, dataSource).scopedAssignment);
  }
}
