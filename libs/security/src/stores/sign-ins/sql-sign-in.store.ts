import type { ModuleRef } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { aShape } from '../../support/option-checks.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { SignInStore } from '../../user/store/sign-in-store.interface.js';
import { aPool, poolConnector } from '../pool/connector.js';
import type { SqlPool } from '../pool/pool.interface.js';
import { aPoolOrDataSource, aServerKind, changeSchemaOf, createTablesSql, namesOf, toScript } from '../table-setup.js';
import type { Connector } from '../sql/connector.interface.js';
import { createTable } from '../sql/create-tables.js';
import { namingOf } from '../sql/ddl.js';
import { SignInStatements } from './sign-in-statements.js';
import { placeSignInTables, signInTableChecks, type SignInTableOptions } from './sign-in-tables.js';

const checkOptions = aShape<SignInTableOptions>(signInTableChecks);

/** `connect` is called again at each start, because tests often start one app after another with one store. */
export function signInStoreOn(
  connect: (moduleRef?: ModuleRef) => Connector,
  options: SignInTableOptions,
  howToCreate: string,
): SignInStore {
  let opened: SignInStatements | undefined;
  const statements = (): SignInStatements => (opened ??= new SignInStatements(connect(), options));
  return {
    async open({ moduleRef }) {
      opened = new SignInStatements(connect(moduleRef), options);
      // A database that is down may be up again by the first login.
      const [missing] = await opened.missingTables().catch(() => []);
      if (missing)
        throw new ConfigurationError('CONFIG_SIGN_IN_TABLES', `user.store found no table ${missing}. ${howToCreate}`);
    },
    readDevices: async (userId, ids) => statements().readDevices(userId, ids),
    addDevice: async (row) => statements().addDevice(row),
    touchDevice: async (row) => statements().touchDevice(row),
    removeDevices: async (userId, ids) => statements().removeDevices(userId, ids),
    count: async (key, by, seconds) => statements().count(key, by, seconds),
    removeExpired: async (now) => statements().removeExpired(now),
  };
}

/**
 * Keeps sign-ins in the same tables as `typeOrmSignInStore()`, through a pool of `pg` or `mysql2`.
 *
 * @example
 * user: { identityProvider, store: sqlSignInStore(pool), devices: true }
 */
export function sqlSignInStore(pool: SqlPool, options: SignInTableOptions = {}): SignInStore {
  aPool(pool, 'sqlSignInStore(pool)');
  checkOptions(options, 'sqlSignInStore(pool, options)');
  const fix = 'Create it with createSignInTables(pool), or put the SQL of signInTablesSql() into a migration.';
  return signInStoreOn(() => poolConnector(pool), options, fix);
}

/**
 * Creates those of the store's tables that are missing.
 *
 * @example
 * await createSignInTables(pool);
 */
export async function createSignInTables(
  source: SqlPool | DataSource,
  options: SignInTableOptions = {},
): Promise<{ created: string[]; existing: string[] }> {
  aPoolOrDataSource(source, 'createSignInTables(pool)');
  checkOptions(options, 'createSignInTables(pool, options)');
  return changeSchemaOf(source, async (run, naming) => {
    const names = { created: [] as string[], existing: [] as string[] };
    for (const { table, place } of placeSignInTables(naming, options))
      names[(await createTable(run, naming, table, place)) ? 'created' : 'existing'].push(...namesOf([place]));
    return names;
  });
}

/**
 * The SQL that creates the store's tables, for the app's own migration tool.
 *
 * @example
 * writeFileSync('migrations/0002_sign_ins.sql', signInTablesSql('postgres'));
 */
export function signInTablesSql(database: 'postgres' | 'mysql' | 'mariadb', options: SignInTableOptions = {}): string {
  aServerKind(database, 'signInTablesSql(database)');
  checkOptions(options, 'signInTablesSql(database, options)');
  const naming = namingOf(database);
  return toScript(createTablesSql(naming, placeSignInTables(naming, options)));
}
