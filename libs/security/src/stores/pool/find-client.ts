import { randomUUID } from 'node:crypto';
import { intercept } from '../../support/intercept.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { AppConnection } from '../sql/connector.interface.js';
import { kindOf } from '../sql/joining/statement-kind.js';
import { noTransaction, transactionEnded } from '../sql/store-errors.js';
import { textOf } from './calls.js';
import type { PoolDriver } from './pool.interface.js';

type Send = (text: string) => unknown;
type Library = Partial<Record<'$queryRawUnsafe' | 'execute', Send>> & {
  executeQuery?(query: object): unknown;
  isTransaction?: boolean;
  rollback?: unknown;
  $connect?: unknown;
};

/** How each library runs a plain statement in its transaction. */
function senderOf(tx: Library): Send {
  if (tx.$queryRawUnsafe) {
    if (tx.$connect) throw noTransaction();
    return (text) => tx.$queryRawUnsafe!(text);
  }
  if (tx.executeQuery) {
    if (!tx.isTransaction) throw noTransaction();
    const query = (text: string): object => ({ kind: 'RawNode', sqlFragments: [text], parameters: [] });
    return (text) => tx.executeQuery!({ sql: text, parameters: [], query: query(text), queryId: { queryId: text } });
  }
  if (tx.execute && 'session' in tx) {
    if (!tx.rollback) throw noTransaction();
    return (text) => tx.execute!(text);
  }
  if ('getConnection' in tx || 'totalCount' in tx) throw noTransaction();
  throw otherPool();
}

const otherPool = (): ConfigurationError =>
  new ConfigurationError(
    'RBAC_WRONG_DATA_SOURCE',
    'sqlStore() can join a transaction of Drizzle, Prisma, Kysely or a plain client only if it runs on the store’s own ' +
      'pool. Give both the same one, as in drizzle(pool) or new PrismaPg(pool).',
  );

/**
 * Finds the client under a library's transaction, which none of them shows: a marked statement is sent through the
 * transaction, and one of the pool's clients receives it. `use` is called right then.
 */
export async function withClientOf<T>(
  driver: PoolDriver,
  tx: object,
  use: (client: object, found?: Pick<AppConnection, 'handle' | 'idle'>) => Promise<T>,
): Promise<T> {
  const plain = driver.asClient(tx);
  if (plain) return use(plain);

  const send = senderOf(tx);
  const mark = `rbac_${randomUUID().replaceAll('-', '')}`;
  let using: Promise<T> | undefined;
  const stops: (() => void)[] = [];
  const stop = (): void => stops.forEach((stopOne) => stopOne());
  for (const client of driver.clients()) {
    let ended = false;
    const hear = (next: (...args: unknown[]) => unknown, args: unknown[]): unknown => {
      const text = textOf(args);
      const answer = next(...args);
      ended ||= ['commit', 'rollback', 'rollbackTo'].includes(kindOf(text).kind);
      if (text.includes(mark)) {
        stop();
        // mysql2 queues statements by itself, and what it returns only looks like a promise.
        const found = { handle: tx, idle: driver.dialect.name === 'mysql' ? undefined : Promise.allSettled([answer]) };
        using = ended ? Promise.reject(transactionEnded()) : new Promise((resolve) => resolve(use(client, found)));
        using.catch(() => undefined);
      }
      return answer;
    };
    stops.push(...driver.methods.map((method) => intercept(client, method, hear)));
  }
  try {
    await send(`SELECT 1 AS ${mark}`);
  } catch (error) {
    // Prisma and Kysely send nothing for a transaction that has ended.
    if (!using) throw Object.assign(transactionEnded(), { cause: error });
  } finally {
    stop();
  }
  return using ?? Promise.reject(otherPool());
}
