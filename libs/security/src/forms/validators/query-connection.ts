import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { isDataError } from './column-value.js';

const SAVEPOINT = 'SAVEPOINT form_lookup';

export interface Lookup<T> {
  /** The caller's, if it gave one. */
  manager: EntityManager | undefined;
  /** Whether the database may refuse a value that could not be checked beforehand. */
  mayBeRefused: boolean;
  run(runner: QueryRunner): Promise<T>;
}

/**
 * Runs a query in the caller's transaction, if there is one: a second connection would not see its rows, and might
 * wait for ever for a pool that such transactions have emptied. Gives `undefined` if the database refuses a value.
 */
export async function lookUp<T>(source: DataSource, lookup: Lookup<T>): Promise<T | undefined> {
  // Under typeorm-transactional, `source.manager` is that of the current transaction.
  const { queryRunner: callers } = lookup.manager ?? source.manager;
  const isJoined = callers !== undefined && !callers.isReleased;
  // A replica may not have the row yet that was written a moment ago.
  const runner = isJoined ? callers : source.createQueryRunner('master');
  // In PostgreSQL, a failed statement fails its whole transaction.
  const isFragile = runner.isTransactionActive && /postgres|cockroach/.test(source.options.type);
  const hasSavepoint = isFragile && lookup.mayBeRefused;
  if (hasSavepoint) await runner.query(SAVEPOINT);
  let result: T | undefined;
  try {
    result = await lookup.run(runner);
  } catch (error) {
    if (!isDataError(error) || (isFragile && !hasSavepoint)) throw error;
    if (hasSavepoint) await runner.query(`ROLLBACK TO ${SAVEPOINT}`);
  } finally {
    if (!isJoined) await runner.release();
  }
  if (hasSavepoint) await runner.query(`RELEASE ${SAVEPOINT}`);
  return result;
}
