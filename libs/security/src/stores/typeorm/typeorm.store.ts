import type { DataSource } from 'typeorm';
import { aShape } from '../../support/option-checks.js';
import type { RbacStore } from '../../rbac/store.interface.js';
import { sqlStoreChecks, type SqlStoreOptions, storeOn } from '../sql/sql.store.js';
import { typeOrmConnector } from './connector.js';
import { aDataSource, findDataSource } from './find-data-source.js';

/** The options of `typeOrmStore()`. */
export interface TypeOrmStoreOptions extends SqlStoreOptions {
  /** A DataSource, or its name in `TypeOrmModule`. By default the app's unnamed one. */
  dataSource?: DataSource | string;
}

const checkOptions = aShape<TypeOrmStoreOptions>({ ...sqlStoreChecks, dataSource: aDataSource });

/**
 * Keeps the policy in Yii's four tables, on PostgreSQL, MySQL, MariaDB or SQLite. It also uses the fifth table, for
 * scoped and expiring assignments, if that exists.
 *
 * @example
 * SecurityModule.forRoot({ secret, rbac: { store: typeOrmStore({ dataSource: 'accounts', prefix: 'tbl_' }) } })
 */
export function typeOrmStore(options: TypeOrmStoreOptions = {}): RbacStore {
  checkOptions(options, 'typeOrmStore(options)');
  return storeOn((host) => typeOrmConnector(findDataSource(options.dataSource, host, 'typeOrmStore')), options);
}
