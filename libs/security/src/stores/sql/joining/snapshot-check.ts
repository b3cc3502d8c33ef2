import { errorCode } from '../../../support/error-code.js';
import { withDeadline } from '../../../support/waiting.js';
import type { Connector } from '../connector.interface.js';
import { compileForPg, destroyConnection } from '../drivers.js';
import type { SqlTransaction } from '../rows.js';
import { type Run, sql } from '../sql.js';
import { explainConflict } from '../store-errors.js';

/**
 * Gives `work` a connection that sees the current rows of the tables that `inside` sees. It is outside the pool, whose
 * others may all be waiting for the lock that the app's transaction holds.
 */
export async function withSecondConnection<T>(
  connector: Connector,
  inside: Run,
  timeoutMs: number,
  work: (outside: Run) => Promise<T>,
): Promise<T> {
  const inTime = <R>(promise: Promise<R>): Promise<R> =>
    withDeadline(promise, timeoutMs, () => new Error(`The database did not answer within ${timeoutMs} ms.`));
  const client = connector.newClient!();
  client.on('error', () => undefined);
  const outside: Run = async (statement) => ({
    rows: (await inTime(client.query(...compileForPg(statement)))).rows,
    affected: 0,
  });

  try {
    const { rows } = await inside(
      sql`SELECT string_agg(quote_ident(name), ',') AS path FROM unnest(current_schemas(false)) AS name`,
    );
    await inTime(client.connect());
    // In a transaction, so that the settings hold behind a pooler and do not outlive the check there.
    await outside(sql`BEGIN ISOLATION LEVEL READ COMMITTED`);
    await outside(sql`SELECT set_config('search_path', ${rows[0]?.path ?? ''}, true)`);
    await outside(sql`SAVEPOINT ready`);
    return await work(outside);
  } finally {
    destroyConnection(client, new Error('The check is over.'));
  }
}

/**
 * Above READ COMMITTED, PostgreSQL shows a transaction the rows of its snapshot, whoever has changed them since.
 *
 * So the transaction locks the rows that it is about to use, which fails if one was updated or deleted. The second
 * connection then looks for a matching row that is not locked: the snapshot lacks any that it finds.
 */
export function snapshotCheck(inside: Run, outside: Run): SqlTransaction['assertCurrent'] {
  const checked = new Set<string>();
  return async (table, where) => {
    const rows = sql`SELECT 1 FROM ${table} WHERE ${where}`;
    const key = JSON.stringify(compileForPg(rows));
    if (checked.has(key)) return;
    await inside(sql`SELECT count(*) FROM (${rows} FOR NO KEY UPDATE) AS locked`);
    const unseen = await outside(sql`${rows} LIMIT 1 FOR SHARE SKIP LOCKED`).catch(
      // A table that this very transaction has made has no other rows.
      (error: Error) =>
        errorCode(error) === '42P01' ? outside(sql`ROLLBACK TO SAVEPOINT ready`) : Promise.reject(error),
    );
    if (unseen.rows.length > 0)
      throw explainConflict(Object.assign(new Error('rows were added after its snapshot'), { code: '40001' }));
    checked.add(key);
  };
}
