import { anInteger, type Check } from '../../support/option-checks.js';
import { lockTimeoutOf } from '../../support/waiting.js';
import type { RbacHost, RbacStore } from '../../rbac/store.interface.js';
import { tenantReaderOver } from '../../rbac/tenants/tenant-store.js';
import { DEFAULT_STATEMENT_TIMEOUT_MS } from './borrow.js';
import type { Connector } from './connector.interface.js';
import { Database } from './database.js';
import type { SqlReader } from './sql-reader.js';
import { type RbacTableOptions, tableOptionChecks } from './table-names.js';

/** The options of `sqlStore()`. */
export interface SqlStoreOptions extends RbacTableOptions {
  /** After this long without an answer, a connection is closed, so that it frees its place in the pool. Default 10,000. */
  statementTimeoutMs?: number;
}

export const sqlStoreChecks: Record<keyof SqlStoreOptions, Check> = {
  ...tableOptionChecks,
  statementTimeoutMs: anInteger(1, 2 ** 31 - 1),
};

/** The store on any connector. `connect` is asked again whenever the store is opened. */
export function storeOn(connect: (host: RbacHost) => Connector, options: SqlStoreOptions): RbacStore {
  let host: RbacHost = { warn: () => undefined };
  let opened: Database | undefined;

  const database = (): Database => {
    if (opened) return opened;
    const timeouts = {
      lockMs: lockTimeoutOf(host),
      statementMs: options.statementTimeoutMs ?? DEFAULT_STATEMENT_TIMEOUT_MS,
    };
    return (opened = new Database(connect(host), options, timeouts, (message) => host.warn(message)));
  };
  const read = async <T>(query: (reader: SqlReader) => Promise<T>): Promise<T> => database().read(query);
  const close = async (): Promise<void> => {
    const closing = opened;
    opened = undefined;
    await closing?.close();
  };

  return {
    maxNameLength: options.maxNameLength,
    async open(app) {
      // Tests often start one app after another from the same module, and so from the same store.
      await close();
      host = app;
      database();
    },
    close,
    readHierarchy: () => read((reader) => reader.readHierarchy()),
    readAssignments: (filter, page) => read((reader) => reader.readAssignments(filter, page)),
    countAssignments: (filter) => read((reader) => reader.countAssignments(filter)),
    readUserIds: (filter, page) => read((reader) => reader.readUserIds(filter, page)),
    tenants: tenantReaderOver((query) => read((reader) => query(reader.tenants))),
    transaction: async (work) => database().transaction(work),
    join: async (manager, work, onEnd) => database().join(manager, work, onEnd),
  };
}
