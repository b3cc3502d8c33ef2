import type { TableGroup } from '../../sql/rbac-tables.js';
import { RbacMigration } from '../migrations.js';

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
