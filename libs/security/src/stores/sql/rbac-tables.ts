import type { ColumnDefinition, TableDefinition } from './table.js';
import { tenantTables } from './tenants/tenant-tables.js';

const key: ColumnDefinition = { type: 'name', primary: true };
const time: ColumnDefinition = { type: 'integer', nullable: true };
const data: ColumnDefinition = { type: 'bytes', nullable: true };
const holder = { item_name: { ...key, references: 'item' }, user_id: { type: 'id', primary: true } } as const;
const yii = { migration: 'CreateRbacTables' };

/** The options that ask for optional tables. Yii's four tables are in no group. */
export const tableGroups = ['scoped', 'tenants', 'history'] as const;
export type TableGroup = (typeof tableGroups)[number];

const definitions = {
  rule: { ...yii, name: 'auth_rule', columns: { name: key, data, created_at: time, updated_at: time } },
  item: {
    ...yii,
    name: 'auth_item',
    columns: {
      name: key,
      type: { type: 'smallint' },
      description: { type: 'text', nullable: true },
      rule_name: { type: 'name', nullable: true, references: 'rule' },
      data,
      created_at: time,
      updated_at: time,
    },
    indexes: [['type']],
  },
  itemChild: {
    ...yii,
    name: 'auth_item_child',
    columns: {
      parent: { ...key, references: 'item', relation: 'parentItem' },
      child: { ...key, references: 'item', relation: 'childItem' },
    },
    indexes: [['child']],
  },
  assignment: { ...yii, name: 'auth_assignment', columns: { ...holder, created_at: time }, indexes: [['user_id']] },
  scopedAssignment: {
    group: 'scoped',
    migration: 'CreateScopedAssignmentTable',
    name: 'auth_scoped_assignment',
    columns: {
      ...holder,
      scope: { type: 'id', primary: true },
      expires_at_ms: { type: 'bigint', nullable: true, property: 'expiresAt' },
      created_at: time,
    },
    indexes: [['user_id']],
    laterIndexes: [['scope']],
  },
  ...tenantTables,
} satisfies Record<string, TableDefinition>;

export type TableKey = keyof typeof definitions;

/** Every table of the policy. Each comes after those that it refers to. */
export const rbacTables: Record<TableKey, TableDefinition> = definitions;

export const tableKeys = Object.keys(rbacTables) as TableKey[];

export const mapTables = <T>(map: (key: TableKey) => T): Record<TableKey, T> =>
  Object.fromEntries(tableKeys.map((key) => [key, map(key)])) as Record<TableKey, T>;
