import type { AppTransaction } from '../../rbac/store.interface.js';
import type { Dialect } from './dialects.js';
import type { PgClient } from './drivers.js';
import type { Engine, Timeouts } from './engine.interface.js';
import type { Layout } from './layout.js';
import type { Run } from './sql.js';
import type { TableDefinition, TablePlace } from './table.js';

/** What a database's tables and keys are called, and how they hold text. */
export interface Naming {
  dialect: Dialect;
  /** On MySQL, the collation that tells any two names apart as well as this server can. */
  collation?: string;
  /** The PostgreSQL schema, where the options name none. */
  schema?: string;
  tableName(declared: string): string;
  keyName(kind: 'PK' | 'FK', table: string, columns: string[], referenced?: string): string;
}

/** One connection to the database. */
export interface Connection {
  run: Run;
  /** Closes it for good, so that the server ends its transaction and frees its locks. */
  destroy: (reason: Error) => unknown;
}

/** A connection from the pool. */
export interface Lease extends Connection {
  /** The app's library knows it to be in a transaction, as in a test that ends by rolling back. */
  isWrapped?: boolean;
  /** The pool has no other, which is how such tests keep every query in their transaction. */
  isOnly: boolean;
  release(): Promise<void>;
}

/** Stands between the app and its connection. */
export interface AppListener {
  /** Is given each statement of the app's, and calls `send` at once or never. */
  relay(text: string, send: () => Promise<unknown>): Promise<unknown>;
  /** The app is about to give the connection back to its pool. */
  releasing(): void;
}

/** The connection of a transaction of the app's. */
export interface AppConnection {
  /** The same object for every manager of the transaction. */
  key: object;
  /** The manager, if it stands for this transaction and for no later one on the connection. */
  handle?: object;
  /** Resolves when the statement by which the connection was found has been answered. */
  idle?: Promise<unknown>;
  /** Whether the app's library holds the transaction to be open, if it keeps track. */
  isActive?(): boolean;
  /** Our statements, and those by which the app steers its transaction, reach the server in the order of their calls. */
  watch(listener: AppListener): Connection & { stop(): void };
}

/** All that the SQL code needs of TypeORM or of a driver's pool. */
export interface Connector extends Naming {
  /** Always to the primary: a replica may still show a revoked grant. */
  lease(): Promise<Lease>;
  /** Calls `use` before the app can send another statement on the manager's connection. */
  withConnectionOf<T>(manager: AppTransaction, use: (connection: AppConnection) => Promise<T>): Promise<T>;
  /** On PostgreSQL, a client outside the pool that is not yet connected. */
  newClient?(): PgClient;
  /** For a database that is no server. */
  engine?(layout: Layout, timeouts: Timeouts): Engine;
  /** Whether the app has said that it wants this optional table. */
  expects(place: TablePlace): boolean;
  /** A sentence for an error. */
  howToCreate(table: TableDefinition): string;
}
