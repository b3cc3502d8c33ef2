import { ConfigurationError } from '../../support/security.error.js';
import { withDeadline } from '../../support/waiting.js';
import type { Connection, Connector, Lease } from './connector.interface.js';
import type { Dialect } from './dialects.js';
import { type Run, sql, type Sql, type SqlResult } from './sql.js';

export const DEFAULT_STATEMENT_TIMEOUT_MS = 10_000;

/** What the server says of a connection. */
export interface ConnectionState {
  inTransaction: boolean;
  autocommit: boolean;
  /** On PostgreSQL: every statement of the transaction reads from the snapshot of its first. */
  hasSnapshot?: boolean;
  /** On PostgreSQL, where such a transaction cannot lock rows either. */
  isReadOnly?: boolean;
}

export async function stateOf(run: Run, dialect: Dialect): Promise<ConnectionState> {
  if (dialect.name === 'mysql') {
    const { serverStatus = 0 } = await run(sql`DO 0`);
    return { inTransaction: (serverStatus & 1) !== 0, autocommit: (serverStatus & 2) !== 0 };
  }
  // The two times are the same only in the first message of a transaction, so this statement must have no parameter.
  const { rows } = await run(
    sql`SELECT (transaction_timestamp() <> statement_timestamp())::int AS open, current_setting('transaction_isolation') AS level, current_setting('transaction_read_only') AS read_only`,
  );
  const hasSnapshot = ['repeatable read', 'serializable'].includes(String(rows[0]?.level));
  const isReadOnly = rows[0]?.read_only === 'on';
  return { inTransaction: Number(rows[0]?.open) === 1, autocommit: true, hasSnapshot, isReadOnly };
}

export interface Borrowed extends Connection {
  /** It is inside a transaction that the app has wrapped around everything, and that is the app's to end. */
  wrapped: boolean;
}

/** Runs `use` on a connection of the pool, with a deadline for each statement. */
export async function borrow<T>(
  connector: Connector,
  { timeoutMs, writes }: { timeoutMs: number; writes: boolean },
  use: (connection: Borrowed) => Promise<T>,
): Promise<T> {
  const timedOut = (): Error => new Error(`The database did not answer within ${timeoutMs} ms.`);
  const leasing = connector.lease();
  const lease = await withDeadline(leasing, timeoutMs, timedOut).catch((error: unknown) => {
    leasing.then((late) => late.release()).catch(() => undefined);
    throw error;
  });

  let failure: Error | undefined;
  const destroy = (reason: Error): Error => {
    if (!failure) lease.destroy(reason);
    return (failure ??= reason);
  };
  // A connection that hangs would keep its place in the pool for ever, and perhaps the lock.
  const run: Run = (statement) =>
    failure ? Promise.reject(failure) : withDeadline(lease.run(statement), timeoutMs, () => destroy(timedOut()));
  try {
    const { dialect } = connector;
    // A read on PostgreSQL neither begins a transaction nor ends one, so it is spared the question.
    const asks = dialect.name === 'mysql' || (writes && dialect.name === 'postgres');
    const state = asks ? await stateOf(run, dialect) : { inTransaction: false, autocommit: true };
    const wrapped = isWrapped(state, lease);
    if (state.autocommit || wrapped) return await use({ run, destroy, wrapped });
    // Without autocommit, even a read begins a transaction, whose snapshot would answer every later read.
    try {
      const result = await use({ run, destroy, wrapped });
      await run(sql`COMMIT`);
      return result;
    } catch (error) {
      await run(sql`ROLLBACK`).catch(destroy);
      throw error;
    }
  } finally {
    // The driver hears of a destroyed socket a moment later, and must not lend it out before.
    if (failure) await new Promise(setImmediate);
    await lease.release();
  }
}

function isWrapped({ inTransaction, autocommit }: ConnectionState, lease: Lease): boolean {
  if (!inTransaction) return false;
  if (lease.isWrapped || (lease.isOnly && autocommit)) return true;
  throw new ConfigurationError(
    'RBAC_CONNECTION_IN_TRANSACTION',
    'The pool gave a connection on which a transaction was left open, so reads could be out of date and changes could ' +
      `be lost. ${autocommit ? 'Commit or roll back before you release a connection' : 'Turn autocommit on'}, or give the store a pool of its own.`,
  );
}

/** Runs one statement that is in no transaction of ours. */
export const runAlone = (
  connector: Connector,
  statement: Sql,
  timeoutMs = DEFAULT_STATEMENT_TIMEOUT_MS,
): Promise<SqlResult> => borrow(connector, { timeoutMs, writes: false }, ({ run }) => run(statement));
