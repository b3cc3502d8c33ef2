import { dialects } from './dialects.js';
import type { Row, Sql } from './sql.js';

/** What is used of a client of `pg`. */
export interface PgClient {
  connection?: { stream?: { destroy(): void } };
  connect(): Promise<unknown>;
  query(text: string, values?: unknown[]): Promise<{ rows: Row[]; rowCount: number | null }>;
  end(): Promise<unknown>;
  on(event: 'notification', listener: (notification: { payload?: string }) => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

/** What is used of a pool of `pg` to make a client like its own. */
export interface PgPoolSettings {
  Client: new (options: object) => PgClient;
  options: { max?: number };
}

/** What is used of a connection of `mysql2` to close it. */
interface MysqlSocket {
  stream?: { destroy(error: Error): void };
  _removeFromPool?(): void;
  destroy(): void;
  on(event: 'error', listener: () => void): unknown;
}

/** True for a client of `pg`, also for one on pg-native, which TypeORM prefers wherever that is installed. */
export const isPgClient = (value: object): boolean => 'connectionParameters' in value;

/** Given even an empty list of values, pg-native sends a statement in several messages, which `stateOf` would misread. */
export function compileForPg(statement: Sql): [text: string, values: unknown[] | undefined] {
  const [text, values] = statement.compile(dialects.postgres.bind);
  return [text, values.length > 0 ? values : undefined];
}

export function newPgClient(pool: PgPoolSettings): PgClient {
  // The pool hides the password from a spread.
  const settings = Object.defineProperties({}, Object.getOwnPropertyDescriptors(pool.options));
  return new pool.Client(Object.assign(settings, { keepAlive: true, keepAliveInitialDelayMillis: 30_000 }));
}

/** Closes a driver's connection without waiting for the server, so that its pool never lends it again. */
export function destroyConnection(connection: object, reason: Error): void {
  if (isPgClient(connection)) {
    const client = connection as PgClient;
    client.end().catch(() => undefined);
    client.connection?.stream?.destroy();
    return;
  }
  const mysql = connection as MysqlSocket;
  mysql.on('error', () => undefined);
  mysql._removeFromPool?.();
  // The driver's own `destroy` leaves a running statement without an answer.
  if (mysql.stream) mysql.stream.destroy(reason);
  else mysql.destroy();
}
