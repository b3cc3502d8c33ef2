import { withDeadline } from '../../../support/waiting.js';
import type { Connector } from '../connector.interface.js';
import { destroyConnection, type PgClient } from '../drivers.js';
import type { SqlTransaction } from '../rows.js';
import { type Run, sql, type Sql } from '../sql.js';
import { driverCode, explainConflict } from '../store-errors.js';

/**
 * Above READ COMMITTED, PostgreSQL shows a transaction the rows of its snapshot, whoever has changed them since.
 *
 * So the transaction locks the rows that it is about to use, which fails if one was updated or deleted. A second
 * connection then looks for a matching row that is not locked: the snapshot lacks any that it finds. That connection is
 * outside the pool, whose others may all be waiting for the lock that this transaction holds.
 */
export async function withSnapshotCheck<T>(
  connector: Connector,
  run: Run,
  timeoutMs: number,
  work: (assertCurrent: NonNullable<SqlTransaction['assertCurrent']>) => Promise<T>,
): Promise<T> {
  const { bind } = connector.dialect;
  const inTime = <R>(promise: Promise<R>): Promise<R> =>
    withDeadline(promise, timeoutMs, () => new Error(`The database did not answer within ${timeoutMs} ms.`));
  const client: PgClient = connector.newClient!();
  client.on('error', () => undefined);
  const checked = new Set<string>();

  const assertCurrent = async (table: Sql, where: Sql): Promise<void> => {
    const rows = sql`SELECT 1 FROM ${table} WHERE ${where}`;
    const key = JSON.stringify(rows.compile(bind));
    if (checked.has(key)) return;
    await run(sql`SELECT count(*) FROM (${rows} FOR NO KEY UPDATE) AS locked`);
    const unseen = await inTime(client.query(...sql`${rows} LIMIT 1 FOR SHARE SKIP LOCKED`.compile(bind))).catch(
      // A table that this very transaction has made has no other rows.
      (error: Error) =>
        driverCode(error) === '42P01' ? inTime(client.query('ROLLBACK TO SAVEPOINT ready')) : Promise.reject(error),
    );
    if (unseen.rows.length > 0)
      throw explainConflict(Object.assign(new Error('rows were added after its snapshot'), { code: '40001' }));
    checked.add(key);
  };

  try {
    const { rows } = await run(
      sql`SELECT string_agg(quote_ident(name), ',') AS path FROM unnest(current_schemas(false)) AS name`,
    );
    await inTime(client.connect());
    // In a transaction, so that the settings hold behind a pooler and do not outlive the check there.
    await inTime(client.query('BEGIN ISOLATION LEVEL READ COMMITTED'));
    await inTime(client.query(`SELECT set_config('search_path', $1, true)`, [rows[0]?.path ?? '']));
    await inTime(client.query('SAVEPOINT ready'));
    return await work(assertCurrent);
  } finally {
    destroyConnection(client, new Error('The check is over.'));
  }
}
