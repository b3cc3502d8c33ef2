export { memorySignInStore } from './memory-sign-in.store.js';
export { redisSignInStore, type RedisSignInClient, type RedisSignInStoreOptions } from './redis-sign-in.store.js';
export type { SignInTableOptions } from './sign-in-tables.js';
export { createSignInTables, signInTablesSql, sqlSignInStore } from './sql-sign-in.store.js';
export {
  CreateSignInTables,
  defineSignInTables,
  signInEntities,
  typeOrmSignInStore,
  type TypeOrmSignInStoreOptions,
} from './typeorm-sign-in.store.js';
