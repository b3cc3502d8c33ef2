import { borrow } from './borrow.js';
import type { Connector } from './connector.interface.js';
import { raw, type Run, sql } from './sql.js';
import { busy } from './store-errors.js';

/** Widening a large table on MySQL copies it. */
const PATIENCE_MS = 3_600_000;

/** MySQL's locks are shared by all databases of a server, and their names are short. */
const mysqlLock = raw('SHA1(DATABASE())');

/** Runs `work` while no other instance creates or alters tables of this package. */
export function changeSchema<T>(connector: Connector, work: (run: Run) => Promise<T>): Promise<T> {
  const { name: dialect } = connector.dialect;
  return borrow(connector, { timeoutMs: PATIENCE_MS, writes: true }, async ({ run, destroy, wrapped }) => {
    if (dialect === 'mysql') {
      // Two instances that widen the names would drop each other's foreign keys.
      const { rows } = await run(sql`SELECT GET_LOCK(${mysqlLock}, ${PATIENCE_MS / 1000}) AS taken`);
      if (Number(rows[0]?.taken) !== 1) throw busy(PATIENCE_MS);
      return work(run).finally(() => run(sql`DO RELEASE_LOCK(${mysqlLock})`).catch(destroy));
    }
    if (dialect === 'sqlite' || wrapped) return work(run);

    try {
      await run(sql`BEGIN ISOLATION LEVEL READ COMMITTED`);
      // IF NOT EXISTS does not keep PostgreSQL from failing when two connections create one table at once.
      await run(sql`SELECT pg_advisory_xact_lock(${0x72626163}, 0)`);
      const result = await work(run);
      await run(sql`COMMIT`);
      return result;
    } catch (error) {
      await run(sql`ROLLBACK`).catch(destroy);
      throw error;
    }
  });
}
