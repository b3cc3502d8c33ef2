import { errorCode } from '../../support/error-code.js';
import { ConfigurationError } from '../../support/security.error.js';
import { messageOf, quote, RbacError } from '../../rbac/rbac.error.js';

/** MySQL answers these by rolling back the whole transaction: a deadlock, and a row changed since the snapshot. */
export const endsMysqlTransaction = (error: unknown): boolean =>
  [1213, 1020].includes((error as { errno?: number } | null)?.errno ?? 0);

/** Names the errors after which the same transaction may well succeed. */
export function explainConflict(error: unknown): unknown {
  if (!['40001', '40P01', 'SQLITE_BUSY_SNAPSHOT'].includes(errorCode(error)) && !endsMysqlTransaction(error))
    return error;
  const message = `The transaction met a concurrent change (${messageOf(error)}). Roll it back and try it again.`;
  return new RbacError('RBAC_STORE_CONFLICT', message, 409, { cause: error });
}

/** The service has ruled out exact duplicates, so MySQL's means two values that its collation takes for one. */
export function explainDuplicate(error: unknown, table: string): unknown {
  if (errorCode(error) !== 'ER_DUP_ENTRY') return error;
  const entry = /entry '(.*)' for key/s.exec(messageOf(error))?.[1] ?? '';
  return new RbacError(
    'RBAC_COLLATION_CONFLICT',
    `${table} cannot hold ${quote(entry)}: it has a row that differs only in case, accents or trailing spaces, which ` +
      'its collation ignores. Choose another name, or convert the tables to a binary collation.',
    409,
    { cause: error },
  );
}

export const busy = (timeoutMs: number): RbacError =>
  new RbacError(
    'RBAC_BUSY',
    `Another transaction kept the policy locked for ${timeoutMs} ms. Try again. If this call is inside a transaction ` +
      'of your own, join it with rbac.transaction(work, { manager }), and use the service that `work` is given.',
    503,
  );

export const transactionEnded = (): ConfigurationError =>
  new ConfigurationError('RBAC_TRANSACTION_ENDED', 'This transaction has ended. Await every call made inside it.');

export const noTransaction = (): ConfigurationError =>
  new ConfigurationError(
    'RBAC_NO_TRANSACTION',
    'This manager is not in a transaction. Pass the one that your transaction gives its callback.',
  );
