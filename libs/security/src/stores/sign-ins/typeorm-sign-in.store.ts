import type { ModuleRef } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { aShape } from '../../support/option-checks.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { SignInStore } from '../../user/store/sign-in-store.interface.js';
import type { Connector, Naming } from '../sql/connector.interface.js';
import type { PlacedTable } from '../sql/create-tables.js';
import { typeOrmConnector } from '../typeorm/connector.js';
import { aDataSource, findDataSource } from '../typeorm/find-data-source.js';
import { mapEntity, TableEntity } from '../typeorm/table-entity.js';
import { OwnMigration } from '../typeorm/own-migration.js';
import {
  counterTable,
  deviceTable,
  placeSignInTables,
  signInTableChecks,
  type SignInTableOptions,
} from './sign-in-tables.js';
import { signInStoreOn } from './sql-sign-in.store.js';

/** The options of `typeOrmSignInStore()`. */
export interface TypeOrmSignInStoreOptions extends SignInTableOptions {
  /** A DataSource, or its name in `TypeOrmModule`. By default the app's unnamed one. */
  dataSource?: DataSource | string;
}

/**
 * Keeps sign-ins in two tables, on PostgreSQL, MySQL, MariaDB or SQLite.
 *
 * @example
 * user: { identityProvider, store: typeOrmSignInStore(), devices: true }
 */
export function typeOrmSignInStore(options: TypeOrmSignInStoreOptions = {}): SignInStore {
  aShape<TypeOrmSignInStoreOptions>({ ...signInTableChecks, dataSource: aDataSource })(
    options,
    'typeOrmSignInStore(options)',
  );
  const find = (moduleRef?: ModuleRef): DataSource => {
    try {
      return findDataSource(options.dataSource, { moduleRef, warn: () => undefined }, 'typeOrmSignInStore');
    } catch (cause) {
      const message =
        'typeOrmSignInStore() found no DataSource. Import TypeOrmModule.forRoot(), or pass a DataSource or its name as { dataSource }.';
      throw new ConfigurationError('CONFIG_SIGN_IN_TABLES', message, { cause });
    }
  };
  const connect = (moduleRef?: ModuleRef): Connector => typeOrmConnector(find(moduleRef));
  return signInStoreOn(
    connect,
    options,
    "Add CreateSignInTables to the DataSource's migrations and run them (migrationsRun: true).",
  );
}

/**
 * Creates the tables of `typeOrmSignInStore()`.
 *
 * @example
 * TypeOrmModule.forRoot({ ...db, entities: [...signInEntities], migrations: [CreateSignInTables], migrationsRun: true })
 */
export class CreateSignInTables extends OwnMigration {
  name = 'CreateSignInTables1000000000010';
  protected readonly options: SignInTableOptions = {};

  /** @internal */
  tablesIn(naming: Naming): PlacedTable[] {
    return placeSignInTables(naming, this.options);
  }
}

function entitiesFor(options: SignInTableOptions): (new () => object)[] {
  class AuthDevice extends TableEntity {}
  class AuthCounter extends TableEntity {}
  mapEntity(AuthDevice, deviceTable, options);
  mapEntity(AuthCounter, counterTable, options);
  return [AuthDevice, AuthCounter];
}

/** For the DataSource's `entities`, so that TypeORM's schema tools know the tables. Read them through `DeviceService`. */
export const signInEntities = entitiesFor({});

/**
 * Makes the entities and the migration for tables with a prefix or a schema.
 *
 * @example
 * const { signInEntities, CreateSignInTables } = defineSignInTables({ prefix: 'tbl_' });
 */
export function defineSignInTables(options: SignInTableOptions): {
  signInEntities: typeof signInEntities;
  CreateSignInTables: typeof CreateSignInTables;
} {
  aShape<SignInTableOptions>(signInTableChecks)(options, 'defineSignInTables(options)');
  return {
    signInEntities: entitiesFor(options),
    CreateSignInTables: class extends CreateSignInTables {
      // A migration runs once for each name, and a database may hold several sets of tables.
      override name = `CreateSignInTables_${options.schema ?? ''}.${options.prefix ?? ''}_1000000000010`;
      protected override readonly options = options;
    },
  };
}
