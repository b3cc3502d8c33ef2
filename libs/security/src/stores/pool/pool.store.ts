import { aShape } from '../../support/option-checks.js';
import type { RbacStore } from '../../rbac/store.interface.js';
import { sqlStoreChecks, type SqlStoreOptions, storeOn } from '../sql/sql.store.js';
import { aPool, poolConnector } from './connector.js';
import type { SqlPool } from './pool.interface.js';

/**
 * Keeps the policy in the same tables as `typeOrmStore()`, through a pool of `pg` or `mysql2`. It suits apps on
 * Drizzle, Prisma or Kysely. The pool stays the app's to end.
 *
 * @example
 * SecurityModule.forRoot({ secret, rbac: { store: sqlStore(new Pool({ connectionString })) } })
 */
export function sqlStore(pool: SqlPool, options: SqlStoreOptions = {}): RbacStore {
  aPool(pool, 'sqlStore(pool)');
  aShape<SqlStoreOptions>(sqlStoreChecks)(options, 'sqlStore(pool, options)');
  return storeOn(() => poolConnector(pool), options);
}
