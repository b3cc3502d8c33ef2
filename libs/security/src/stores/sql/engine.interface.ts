import type { Join } from './joining/join.js';
import type { SqlTransaction } from './rows.js';
import type { Run } from './sql.js';

export interface Timeouts {
  /** For another writer to finish. */
  lockMs: number;
  /** For the answer to one statement. */
  statementMs: number;
}

/** How the store shares a database with the app, and keeps writers apart. */
export interface Engine {
  /** Reads committed rows only. */
  read<T>(query: (run: Run) => Promise<T>): Promise<T>;
  transaction<T>(work: (tx: SqlTransaction) => Promise<T>): Promise<T>;
  /** Takes the writers' lock until the app's transaction ends, and runs `work`. */
  joined<T>(join: Join, work: (tx: SqlTransaction) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}
