import type { DataSource } from 'typeorm';
import type { Connector, Lease } from '../sql/connector.interface.js';
import type { Dialect } from '../sql/dialects.js';
import { destroyConnection, newPgClient, type PgPoolSettings } from '../sql/drivers.js';
import { appConnectionOf } from './app-connection.js';
import { assertInitialized } from './find-data-source.js';
import { typeOrmNaming } from './naming.js';
import { runOn } from './run-on.js';
import { SqliteEngine } from './sqlite-engine.js';

interface Pools {
  master?: PgPoolSettings;
  pool?: { config?: { connectionLimit?: number } };
}

async function lease(dataSource: DataSource, dialect: Dialect): Promise<Lease> {
  assertInitialized(dataSource);
  const runner = dataSource.createQueryRunner('master');
  const client = (await runner.connect()) as object;
  const { master, pool } = dataSource.driver as Pools;
  return {
    run: runOn(runner, dialect),
    destroy: (reason) => dialect.name !== 'sqlite' && destroyConnection(client, reason),
    isWrapped: runner.isTransactionActive,
    isOnly: (master?.options.max ?? pool?.config?.connectionLimit) === 1,
    release: () => runner.release(),
  };
}

export function typeOrmConnector(dataSource: DataSource): Connector {
  const naming = typeOrmNaming(dataSource);
  const { dialect } = naming;
  return {
    ...naming,
    lease: () => lease(dataSource, dialect),
    withConnectionOf: (manager, use) => use(appConnectionOf(manager, dataSource, dialect)),
    newClient() {
      assertInitialized(dataSource);
      return newPgClient((dataSource.driver as Pools).master!);
    },
    engine:
      dialect.name === 'sqlite' ? (layout, timeouts) => new SqliteEngine(dataSource, layout, timeouts) : undefined,
    expects: ({ name, schema }) =>
      dataSource.entityMetadatas.some(
        (entity) => entity.tableName === name && (!entity.schema || !schema || entity.schema === schema),
      ),
    howToCreate: ({ migration = 'its migration' }) =>
      `Add ${migration} to the DataSource's migrations and run them (migrationsRun: true).`,
  };
}
