import { Entity, Index, JoinColumn, ManyToOne } from 'typeorm';
import {
  AssignmentColumns,
  ItemChildColumns,
  ItemColumns,
  RuleColumns,
  ScopedAssignmentColumns,
  type RbacEntity,
} from './entity-columns.js';
import { declaredNames, indexName, mapTables, type RbacTableOptions, type TableKey } from '../sql/table-names.js';

export type RbacEntityClass = new () => RbacEntity;

/** Gives each class its table, its indexes and its foreign keys, all of which depend on the tables' names. */
export function mapEntities(classes: Record<TableKey, RbacEntityClass>, options: RbacTableOptions): void {
  const names = declaredNames(options);
  const index = (table: TableKey, column: string, property: string): void =>
    void Index(indexName(names[table], column), [property])(classes[table]);
  const refer = (table: TableKey, column: string, property: string, target: 'item' | 'rule'): void => {
    const prototype = classes[table].prototype as object;
    const onDelete = target === 'rule' ? 'SET NULL' : 'CASCADE';
    ManyToOne(() => classes[target], { onDelete, onUpdate: 'CASCADE' })(prototype, property);
    JoinColumn({ name: column })(prototype, property);
  };

  mapTables((table) => Entity({ name: names[table], schema: options.schema })(classes[table]));
  index('item', 'type', 'type');
  refer('item', 'rule_name', 'rule', 'rule');
  index('itemChild', 'child', 'child');
  refer('itemChild', 'parent', 'parentItem', 'item');
  refer('itemChild', 'child', 'childItem', 'item');
  for (const table of ['assignment', 'scopedAssignment'] as const) {
    index(table, 'user_id', 'userId');
    refer(table, 'item_name', 'item', 'item');
  }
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

mapEntities(
  {
    item: AuthItem,
    itemChild: AuthItemChild,
    assignment: AuthAssignment,
    rule: AuthRule,
    scopedAssignment: AuthScopedAssignment,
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
