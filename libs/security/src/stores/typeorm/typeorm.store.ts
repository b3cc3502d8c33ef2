import type { DataSource } from 'typeorm';
import { anInteger, aShape } from '../../support/option-checks.js';
import type { RbacHost, RbacStore } from '../../rbac/store.interface.js';
import { lockTimeoutOf } from '../../support/waiting.js';
import { Database } from './database.js';
import { dialectOf } from '../sql/dialects.js';
import { aDataSource, assertInitialized, findDataSource } from './find-data-source.js';
import { tableOptionChecks, type RbacTableOptions } from '../sql/table-names.js';

/** The options of `typeOrmStore()`. */
export interface TypeOrmStoreOptions extends RbacTableOptions {
  /** A DataSource, or its name in `TypeOrmModule`. By default the app's unnamed one. */
  dataSource?: DataSource | string;
  /** After this long without an answer, a connection is closed, so that it frees its place in the pool. Default 10,000. */
  statementTimeoutMs?: number;
}

const checkOptions = aShape<TypeOrmStoreOptions>({
  ...tableOptionChecks,
  dataSource: aDataSource,
  statementTimeoutMs: anInteger(1, 2 ** 31 - 1),
});

/**
 * Keeps the policy in Yii's four tables, on PostgreSQL, MySQL, MariaDB or SQLite. It also uses the fifth table, for
 * scoped and expiring assignments, if that exists.
 *
 * @example
 * SecurityModule.forRoot({ secret, rbac: { store: typeOrmStore({ dataSource: 'accounts', prefix: 'tbl_' }) } })
 */
export function typeOrmStore(options: TypeOrmStoreOptions = {}): RbacStore {
  checkOptions(options, 'typeOrmStore(options)');
  let host: RbacHost = { warn: () => undefined };
  let dataSource: DataSource | undefined;
  let opened: Database | undefined;

  const database = (): Database => {
    dataSource ??= findDataSource(options.dataSource, host, 'typeOrmStore');
    assertInitialized(dataSource);
    const timeouts = { lockMs: lockTimeoutOf(host), statementMs: options.statementTimeoutMs ?? 10_000 };
    return (opened ??= new Database(dataSource, options, timeouts, (message) => host.warn(message)));
  };
  const close = async (): Promise<void> => {
    const closing = opened;
    opened = undefined;
    await closing?.close();
  };

  return {
    async open(app) {
      // Tests often start one app after another from the same module, and so from the same store.
      await close();
      host = app;
      dataSource = findDataSource(options.dataSource, host, 'typeOrmStore');
      dialectOf(dataSource);
    },
    close,
    readHierarchy: async () => database().read((reader) => reader.readHierarchy()),
    readAssignments: async (filter, page) => database().read((reader) => reader.readAssignments(filter, page)),
    countAssignments: async (filter) => database().read((reader) => reader.countAssignments(filter)),
    readUserIds: async (filter, page) => database().read((reader) => reader.readUserIds(filter, page)),
    transaction: async (work) => database().transaction(work),
    join: async (manager, work, onEnd) => database().join(manager, work, onEnd),
  };
}
