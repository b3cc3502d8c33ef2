import type { ColumnDefinition, TableDefinition } from '../table.js';

const id: ColumnDefinition = { type: 'id', primary: true };
const name: ColumnDefinition = { type: 'name', primary: true };
const time: ColumnDefinition = { type: 'integer', nullable: true };
const expiry: ColumnDefinition = { type: 'bigint', nullable: true, property: 'expiresAt' };
const someId: ColumnDefinition = { type: 'id', nullable: true };
const someName: ColumnDefinition = { type: 'name', nullable: true };
const tenants = { group: 'tenants', migration: 'CreateTenantTables' };

/** Whatever names a shared item has a foreign key, so that it follows a change that Yii or plain SQL makes. */
export const tenantTables = {
  tenantRole: {
    ...tenants,
    name: 'auth_tenant_role',
    columns: {
      tenant: id,
      name,
      description: { type: 'text', nullable: true },
      roles: { type: 'longtext' },
      created_at: time,
      updated_at: time,
    },
  },
  tenantRoleItem: {
    ...tenants,
    name: 'auth_tenant_role_item',
    columns: { tenant: id, role_name: name, item_name: { ...name, references: 'item' } },
    indexes: [['item_name']],
  },
  tenantRoleAssignment: {
    ...tenants,
    name: 'auth_tenant_role_assignment',
    columns: { tenant: id, item_name: name, user_id: id, scope: id, expires_at_ms: expiry, created_at: time },
    indexes: [['user_id']],
  },
  pathAssignment: {
    ...tenants,
    name: 'auth_path_assignment',
    columns: {
      tenant: id,
      item_name: { ...name, references: 'item' },
      user_id: id,
      scope: id,
      confined: { type: 'smallint' },
      expires_at_ms: expiry,
      created_at: time,
    },
    indexes: [['user_id'], ['item_name'], ['scope']],
  },
  history: {
    group: 'history',
    migration: 'CreateHistoryTable',
    name: 'auth_history',
    columns: {
      id: { type: 'serial', primary: true },
      at_ms: { type: 'bigint', property: 'at' },
      actor: someId,
      type: { type: 'id' },
      tenant: someId,
      scope: someId,
      item_name: someName,
      other_name: someName,
      user_id: someId,
      details: { type: 'longtext' },
    },
    indexes: ['tenant', 'user_id', 'actor', 'item_name', 'other_name'].map((column) => [column, 'id']),
  },
} satisfies Record<string, TableDefinition>;
