import { type TableKey, tableKeys } from '../sql/rbac-tables.js';
import { namedTable, type RbacTableOptions } from '../sql/table-names.js';
import {
  AssignmentColumns,
  ItemChildColumns,
  ItemColumns,
  RuleColumns,
  ScopedAssignmentColumns,
} from './entity-columns.js';
import { mapEntity, type TableEntityClass } from './table-entity.js';
import { groupTenantEntities, newTenantEntities } from './tenant-entities.js';

/** Gives each class its table, columns, indexes and foreign keys. */
export function mapEntities(classes: Record<TableKey, TableEntityClass>, options: RbacTableOptions): void {
  for (const key of tableKeys) mapEntity(classes[key], namedTable(key, options), options, classes);
}

/**
 * A row of `auth_item`: a role or a permission. Query the entities freely, and change them through `RbacService`.
 *
 * @example
 * await dataSource.getRepository(AuthItem).countBy({ type: 1 });
 */
export class AuthItem extends ItemColumns {}

/**
 * A row of `auth_item_child`.
 *
 * @example
 * await dataSource.getRepository(AuthItemChild).findBy({ parent: 'admin' });
 */
export class AuthItemChild extends ItemChildColumns {}

/**
 * A row of `auth_assignment`: permanent, and valid in every scope.
 *
 * @example
 * await dataSource.getRepository(AuthAssignment).countBy({ itemName: 'author' });
 */
export class AuthAssignment extends AssignmentColumns {}

/**
 * A row of `auth_rule`.
 *
 * @example
 * await dataSource.getRepository(AuthRule).find();
 */
export class AuthRule extends RuleColumns {}

/**
 * A row of `auth_scoped_assignment`: an assignment that has a scope, an end, or both.
 *
 * @example
 * await dataSource.getRepository(AuthScopedAssignment).findBy({ scope: 'acme' });
 */
export class AuthScopedAssignment extends ScopedAssignmentColumns {}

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
  {},
);

/**
 * The entities of Yii's four tables.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, entities: [Post, ...rbacEntities], migrations: [CreateRbacTables] })
 */
export const rbacEntities = [AuthItem, AuthItemChild, AuthAssignment, AuthRule];

/**
 * The entity of the fifth table, which scoped and expiring assignments need.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, entities: [...rbacEntities, ...scopedAssignmentEntities] })
 */
export const scopedAssignmentEntities = [AuthScopedAssignment];

/**
 * The entities of the four tables for tenants' own roles and for assignments on a path.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, entities: [...rbacEntities, ...scopedAssignmentEntities, ...tenantEntities] })
 */
export const tenantEntities = groupTenantEntities(tenantClasses).tenantEntities;

/**
 * The entity of the table in which changes are recorded.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, entities: [...rbacEntities, ...historyEntities] })
 */
export const historyEntities = groupTenantEntities(tenantClasses).historyEntities;
