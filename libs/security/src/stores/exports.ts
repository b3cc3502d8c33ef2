export { postgresPush, type PostgresPushOptions } from './push/postgres.push.js';
export { redisPush, type RedisPushClient, type RedisPushOptions } from './push/redis.push.js';
export { fileStore } from './file/file.store.js';
export { formatPolicyFile } from './file/format-policy-file.js';
export { readPolicyFile } from './file/read-policy-file.js';
export { readYiiFiles } from './file/read-yii-files.js';
export { defineRbacTables, type RbacTables } from './typeorm/define-rbac-tables.js';
export {
  AuthAssignment,
  AuthItem,
  AuthItemChild,
  AuthRule,
  AuthScopedAssignment,
  historyEntities,
  rbacEntities,
  scopedAssignmentEntities,
  tenantEntities,
} from './typeorm/entities.js';
export { CreateRbacTables, CreateScopedAssignmentTable, WidenRbacNames } from './typeorm/migrations.js';
export { CreateHistoryTable, CreateTenantTables } from './typeorm/tenants/migrations.js';
export type { RbacTableNames, RbacTableOptions } from './sql/table-names.js';
export { typeOrmStore, type TypeOrmStoreOptions } from './typeorm/typeorm.store.js';
export { sqlStore } from './pool/pool.store.js';
export type { SqlPool } from './pool/pool.interface.js';
export type { SqlStoreOptions } from './sql/sql.store.js';
export {
  createRbacTables,
  rbacTablesSql,
  type CreatedRbacTables,
  type CreateRbacTablesOptions,
} from './create-rbac-tables.js';
export { memoryStore } from './memory/memory.store.js';
