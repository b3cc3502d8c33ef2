import { intercept } from '../../support/intercept.js';
import { isRecord, must } from '../../support/option-checks.js';
import type { AppConnection, Connector } from '../sql/connector.interface.js';
import { namingOf } from '../sql/ddl.js';
import { withClientOf } from './find-client.js';
import { mysqlDriver, type MysqlPool } from './mysql.driver.js';
import { pgDriver, type PgPool } from './pg.driver.js';
import type { PoolDriver, SqlPool } from './pool.interface.js';

function driverOf(pool: unknown): PoolDriver | undefined {
  if (!isRecord(pool)) return undefined;
  if (typeof pool.Client === 'function' && 'totalCount' in pool) return pgDriver(pool as unknown as PgPool);
  const inner = isRecord(pool.pool) ? pool.pool : pool;
  const isMysql =
    typeof inner.getConnection === 'function' && isRecord(inner.config) && 'connectionConfig' in inner.config;
  return isMysql ? mysqlDriver(inner as unknown as MysqlPool) : undefined;
}

export const isPool = (value: unknown): value is SqlPool => driverOf(value) !== undefined;

export const aPool = must('a Pool of pg, or a pool of mysql2', isPool);

const appConnectionOf = (driver: PoolDriver, client: object): AppConnection => ({
  key: client,
  watch(listener) {
    const connection = driver.connectionTo(client);
    const stops = driver.methods.map((method) =>
      intercept(client, method, (next, args) => driver.relay(listener, next, args)),
    );
    if ('release' in client)
      stops.push(intercept(client, 'release', (next, args) => (listener.releasing(), next(...args))));
    return { ...connection, stop: () => stops.forEach((stop) => stop()) };
  },
});

/** `pool` has passed `aPool`. */
export function poolConnector(pool: SqlPool): Connector {
  const driver = driverOf(pool)!;
  return {
    ...namingOf(driver.dialect.name),
    lease: () => driver.lease(),
    newClient: driver.newClient?.bind(driver),
    withConnectionOf: (manager, use) =>
      withClientOf(driver, manager, (client, found) => use({ ...appConnectionOf(driver, client), ...found })),
    expects: () => false,
    howToCreate: ({ group }) =>
      `Create it with createRbacTables(pool${group ? `, { ${group}: true }` : ''}), or put the SQL of rbacTablesSql() into a migration.`,
  };
}
