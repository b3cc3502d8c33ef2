import type { QueryRunner } from 'typeorm';
import type { RbacStoreReader } from '../../rbac/store.interface.js';
import type { Run } from './sql.js';

export interface Timeouts {
  /** For another writer to finish. */
  lockMs: number;
  /** For the answer to one statement. */
  statementMs: number;
}

/** The statements of one transaction. */
export interface SqlTransaction {
  read: Run;
  write: Run;
  /** Set when plain reads may show the state from before the writers' lock was taken. */
  snapshot?: 'mysql' | 'postgres';
}

/** The writers' lock, held inside a transaction of the app's. */
export interface JoinedLock {
  tx: SqlTransaction;
  /** To be called when that transaction has ended. */
  release(): Promise<void>;
}

/** How the store shares a DataSource with the app, and keeps writers apart. */
export interface Connection {
  /** Reads committed rows only. */
  read<T>(query: (reader: RbacStoreReader) => Promise<T>): Promise<T>;
  transaction<T>(work: (tx: SqlTransaction) => Promise<T>): Promise<T>;
  lock(runner: QueryRunner): Promise<JoinedLock>;
  close(): Promise<void>;
}

/** Makes a reader that runs its statements with `run`. */
export type ReaderOn = (run: Run) => Promise<RbacStoreReader>;
