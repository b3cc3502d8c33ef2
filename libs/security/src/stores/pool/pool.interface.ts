import type { AppListener, Connection, Lease } from '../sql/connector.interface.js';
import type { Dialect } from '../sql/dialects.js';
import type { PgClient } from '../sql/drivers.js';

/** A `Pool` of `pg`, or a pool of `mysql2` or `mysql2/promise`. */
export type SqlPool =
  { connect(): unknown; readonly totalCount: number } | { getConnection(...args: never[]): unknown };

/** What differs between the pools of `pg` and `mysql2`. A "client" is one of the driver's own connections. */
export interface PoolDriver {
  dialect: Dialect;
  lease(): Promise<Lease>;
  newClient?(): PgClient;
  /** The pool's clients, lent or idle. */
  clients(): object[];
  /** The client that `value` is or wraps, if it is one of this driver's that leads to the pool's database. */
  asClient(value: object): object | undefined;
  /** The client's methods that take a statement. */
  methods: string[];
  /** For our own statements. Later interceptions of the client's methods do not see them. */
  connectionTo(client: object): Connection;
  /** Hands one call of the app's to the listener, in whichever of the driver's styles it was made. */
  relay(listener: AppListener, next: (...args: unknown[]) => unknown, args: unknown[]): unknown;
}
