import type { ModuleRef } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { aShape, oneOf } from '../../support/option-checks.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { SignInStore } from '../../user/store/sign-in-store.interface.js';
import { aSource, namesOf } from '../create-rbac-tables.js';
import { aPool, isPool, poolConnector } from '../pool/connector.js';
import type { SqlPool } from '../pool/pool.interface.js';
import { changeSchema } from '../sql/change-schema.js';
import type { Connector } from '../sql/connector.interface.js';
import { createTable } from '../sql/create-tables.js';
import { createTableSql, namingOf } from '../sql/ddl.js';
import { typeOrmConnector } from '../typeorm/connector.js';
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
  aSource(source, 'createSignInTables(pool)');
  checkOptions(options, 'createSignInTables(pool, options)');
  const connector = isPool(source) ? poolConnector(source) : typeOrmConnector(source);
  return changeSchema(connector, async (run) => {
    const names = { created: [] as string[], existing: [] as string[] };
    for (const { table, place } of placeSignInTables(connector, options))
      names[(await createTable(run, connector, table, place)) ? 'created' : 'existing'].push(...namesOf([place]));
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
  oneOf('postgres', 'mysql', 'mariadb')(database, 'signInTablesSql(database)');
  checkOptions(options, 'signInTablesSql(database, options)');
  const naming = namingOf(database);
  const tables = placeSignInTables(naming, options);
  const statements = tables.flatMap(({ table, place }) => createTableSql(naming, table, place));
  const { schema } = tables[0].place;
  if (schema) statements.unshift(`CREATE SCHEMA IF NOT EXISTS ${naming.dialect.quote(schema)}`);
  return statements.map((statement) => `${statement};\n`).join('\n');
}
