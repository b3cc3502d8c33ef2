import { aShape } from '../../support/option-checks.js';
import { mapEntities } from './entities.js';
import type * as standard from './entities.js';
import {
  AssignmentColumns,
  ItemChildColumns,
  ItemColumns,
  RuleColumns,
  ScopedAssignmentColumns,
} from './entity-columns.js';
import {
  CreateHistoryTable,
  CreateRbacTables,
  CreateScopedAssignmentTable,
  CreateTenantTables,
  WidenRbacNames,
} from './migrations.js';
import { groupTenantEntities, newTenantEntities } from './tenant-entities.js';
import { namedTable, tableOptionChecks, type RbacTableOptions } from '../sql/table-names.js';

/** The package's entities and migrations, under the same names, for other tables. */
export interface RbacTables {
  AuthItem: typeof standard.AuthItem;
  AuthItemChild: typeof standard.AuthItemChild;
  AuthAssignment: typeof standard.AuthAssignment;
  AuthRule: typeof standard.AuthRule;
  AuthScopedAssignment: typeof standard.AuthScopedAssignment;
  rbacEntities: typeof standard.rbacEntities;
  scopedAssignmentEntities: typeof standard.scopedAssignmentEntities;
  tenantEntities: typeof standard.tenantEntities;
  historyEntities: typeof standard.historyEntities;
  CreateRbacTables: typeof CreateRbacTables;
  CreateScopedAssignmentTable: typeof CreateScopedAssignmentTable;
  CreateTenantTables: typeof CreateTenantTables;
  CreateHistoryTable: typeof CreateHistoryTable;
  WidenRbacNames: typeof WidenRbacNames;
}

/**
 * Makes the entities and migrations for tables with other names, a prefix, a schema or wider columns.
 *
 * @example
 * const { rbacEntities, CreateRbacTables } = defineRbacTables({ prefix: 'tbl_' });
 * const store = typeOrmStore({ prefix: 'tbl_' });
 */
export function defineRbacTables(options: RbacTableOptions): RbacTables {
  aShape(tableOptionChecks)(options, 'defineRbacTables(options)');
  class AuthItem extends ItemColumns {}
  class AuthItemChild extends ItemChildColumns {}
  class AuthAssignment extends AssignmentColumns {}
  class AuthRule extends RuleColumns {}
  class AuthScopedAssignment extends ScopedAssignmentColumns {}
  const tenantClasses = newTenantEntities();
  mapEntities(
    {
      item: AuthItem,
      itemChild: AuthItemChild,
      assignment: AuthAssignment,
      rule: AuthRule,
      scopedAssignment: AuthScopedAssignment,
      ...tenantClasses,
    },
    options,
  );

  // A migration runs once for each name, and a database may hold several sets of tables.
  const label = [options.schema ?? [], (options.prefix ?? '') + namedTable('item', options).name].flat().join('.');
  return {
    AuthItem,
    AuthItemChild,
    AuthAssignment,
    AuthRule,
    AuthScopedAssignment,
    rbacEntities: [AuthItem, AuthItemChild, AuthAssignment, AuthRule],
    scopedAssignmentEntities: [AuthScopedAssignment],
    ...groupTenantEntities(tenantClasses),
    CreateRbacTables: class extends CreateRbacTables {
      override name = `CreateRbacTables_${label}_1000000000001`;
      protected override readonly options = options;
    },
    CreateScopedAssignmentTable: class extends CreateScopedAssignmentTable {
      override name = `CreateScopedAssignmentTable_${label}_1000000000002`;
      protected override readonly options = options;
    },
    CreateTenantTables: class extends CreateTenantTables {
      override name = `CreateTenantTables_${label}_1000000000011`;
      protected override readonly options = options;
    },
    CreateHistoryTable: class extends CreateHistoryTable {
      override name = `CreateHistoryTable_${label}_1000000000012`;
      protected override readonly options = options;
    },
    WidenRbacNames: class extends WidenRbacNames {
      override name = `WidenRbacNames_${label}_${options.maxNameLength ?? 255}_1000000000099`;
      protected override readonly options = options;
    },
  };
}
