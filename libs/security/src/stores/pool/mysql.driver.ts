import type { Connection } from '../sql/connector.interface.js';
import { dialects } from '../sql/dialects.js';
import { destroyConnection } from '../sql/drivers.js';
import type { Row } from '../sql/sql.js';
import { relayCall } from './calls.js';
import type { PoolDriver } from './pool.interface.js';

type Answer = Row[] | { affectedRows: number; serverStatus: number };
type Address = Partial<Record<'host' | 'port' | 'socketPath' | 'database', unknown>>;

/** The driver's own objects, which take callbacks. Those of `mysql2/promise` wrap them. */
interface MysqlClient {
  config?: Address;
  query(options: object, done: (error: Error | null, answer: Answer) => void): unknown;
  release(): void;
}

export interface MysqlPool {
  config: { connectionLimit: number; connectionConfig: Address };
  _allConnections?: { toArray(): object[] };
  getConnection(done: (error: Error | null, client: MysqlClient) => void): void;
}

const addressOf = ({ host, port, socketPath, database }: Address): string =>
  JSON.stringify([host, port, socketPath, database]);

/** Whatever the pool's own settings, rows come as flat objects of the driver's usual values. */
const plainRows = {
  rowsAsArray: false,
  nestTables: false,
  typeCast: (_field: unknown, usual: () => unknown): unknown => usual(),
};

function connectionTo(client: object): Connection {
  const query = (client as MysqlClient).query.bind(client);
  return {
    run: (statement) =>
      new Promise((resolve, reject) => {
        const [sql, values] = statement.compile(dialects.mysql.bind);
        query({ ...plainRows, sql, values }, (error, answer) => {
          if (error) reject(error);
          else if (Array.isArray(answer)) resolve({ rows: answer, affected: 0 });
          else resolve({ rows: [], affected: answer.affectedRows, serverStatus: answer.serverStatus });
        });
      }),
    destroy: (reason) => destroyConnection(client, reason),
  };
}

export const mysqlDriver = (pool: MysqlPool): PoolDriver => ({
  dialect: dialects.mysql,
  methods: ['query', 'execute'],
  connectionTo,
  relay: relayCall,
  clients: () => pool._allConnections?.toArray() ?? [],
  asClient(value) {
    const client = ((value as { connection?: object }).connection ?? value) as MysqlClient;
    const isClient = 'beginTransaction' in client && client.config !== undefined;
    return isClient && addressOf(client.config!) === addressOf(pool.config.connectionConfig) ? client : undefined;
  },
  lease: () =>
    new Promise((resolve, reject) =>
      pool.getConnection((error, client) => {
        if (error) return reject(error);
        const release = (): Promise<void> => Promise.resolve(client.release());
        resolve({ ...connectionTo(client), isOnly: pool.config.connectionLimit === 1, release });
      }),
    ),
});
