import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { intercept } from '../../support/intercept.js';
import { ConfigurationError } from '../../support/security.error.js';
import { Queue } from '../../support/waiting.js';
import type { AppConnection } from '../sql/connector.interface.js';
import type { Dialect } from '../sql/dialects.js';
import { destroyConnection } from '../sql/drivers.js';
import { steersTransaction } from '../sql/joining/statement-kind.js';
import { noTransaction } from '../sql/store-errors.js';
import { dataSourceOf } from './find-data-source.js';
import { runOn } from './run-on.js';

function runnerOf(manager: object, dataSource: DataSource): QueryRunner {
  const runner = (manager as EntityManager).queryRunner;
  if (!('getRepository' in manager)) {
    const message = 'typeOrmStore() joins the manager of a TypeORM transaction. For any other, use sqlStore(pool).';
    throw new ConfigurationError('RBAC_NO_TRANSACTION', message);
  }
  if (!runner?.isTransactionActive || runner.isReleased) throw noTransaction();
  if (dataSourceOf(runner) !== dataSource) {
    const message = "This manager belongs to another DataSource than the store's. Set typeOrmStore({ dataSource }).";
    throw new ConfigurationError('RBAC_WRONG_DATA_SOURCE', message);
  }
  return runner;
}

/** TypeORM steers its transactions through the runner's `query`, like any other statement. */
export function appConnectionOf(manager: object, dataSource: DataSource, dialect: Dialect): AppConnection {
  const runner = runnerOf(manager, dataSource);
  const isServer = dialect.name !== 'sqlite';
  type Holder = { databaseConnection?: { inTransaction?: boolean } };
  const client = (): Holder['databaseConnection'] =>
    ((isServer ? runner : dataSource.driver) as Holder).databaseConnection;
  return {
    key: runner,
    isActive: () => runner.isTransactionActive && client()?.inTransaction !== false,
    watch(listener) {
      // A subscriber can hold a statement back for any time, and another could overtake it.
      const order = new Queue();
      const direct = runOn({ query: runner.query.bind(runner) }, dialect);
      const stops = [
        intercept(runner, 'query', (next, args) => {
          const text = String(args[0]);
          const send = (): Promise<unknown> => next(...args) as Promise<unknown>;
          return listener.relay(text, steersTransaction(text) ? () => order.run(send) : send);
        }),
      ];
      // SQLite's one runner, and one that a test wrapper has given its own `release`, never go back to a pool.
      if (isServer && !Object.hasOwn(runner, 'release'))
        stops.push(intercept(runner, 'release', (next) => (listener.releasing(), next())));
      return {
        run: (statement) => order.run(() => direct(statement)),
        // Once released, the client may be someone else's.
        destroy: (reason) => isServer && !runner.isReleased && client() && destroyConnection(client()!, reason),
        stop: () => stops.forEach((stop) => stop()),
      };
    },
  };
}
