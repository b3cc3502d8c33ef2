import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import { DataSource, type DataSourceOptions } from 'typeorm';
import {
  RbacService,
  type RbacOptions,
  type RbacStore,
  CreateRbacTables,
  CreateScopedAssignmentTable,
  rbacEntities,
  scopedAssignmentEntities,
  typeOrmStore,
  type TypeOrmStoreOptions,
} from 'nest-security-suite';
import { createDatabase, type StoreDatabaseKind, type TestDatabase } from '../support/databases.js';

export { grant, grants, item, itemNames } from '../../libs/security/src/testing/store-contract/fixture.js';

const cleanups: (() => unknown)[] = [];

/** Runs after the test, in reverse order. */
export const onCleanup = (cleanup: () => unknown) => void cleanups.push(cleanup);

export const warnings: string[] = [];
export const host = { warn: (message: string) => void warnings.push(message) };

Logger.overrideLogger({ ...host, log: () => undefined, error: host.warn });

afterEach(async () => {
  warnings.length = 0;
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

export const allEntities = [...rbacEntities, ...scopedAssignmentEntities];
export const allMigrations = [CreateRbacTables, CreateScopedAssignmentTable];

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'nss-test-'));
  onCleanup(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function emptyDatabase(kind: StoreDatabaseKind) {
  const database = await createDatabase(kind);
  onCleanup(() => database.drop());
  return database;
}

export async function connect(database: Pick<TestDatabase, 'options'>, more: Partial<DataSourceOptions> = {}) {
  const dataSource = await new DataSource({ ...database.options, ...more } as DataSourceOptions).initialize();
  onCleanup(() => dataSource.isInitialized && dataSource.destroy());
  return dataSource;
}

export const migrated = { entities: allEntities, migrations: allMigrations, migrationsRun: true };

export async function opened(store: RbacStore) {
  await store.open?.(host);
  onCleanup(() => store.close?.());
  return store;
}

/** A database with all five tables, and a store on it. */
export async function migratedStore(kind: StoreDatabaseKind | 'sqlite in memory', options: TypeOrmStoreOptions = {}) {
  const database =
    kind === 'sqlite in memory'
      ? { options: { type: 'better-sqlite3', database: ':memory:' } as const, url: '' }
      : await emptyDatabase(kind);
  const dataSource = await connect(database, migrated);
  return { database, dataSource, store: await opened(typeOrmStore({ dataSource, ...options })) };
}

export function service(options: RbacOptions) {
  const rbac = new RbacService(options);
  onCleanup(() => rbac.close());
  return rbac;
}

export const serviceOn = (dataSource: DataSource, options: RbacOptions = {}) =>
  service({ store: typeOrmStore({ dataSource }), ...options });

export const addRoles = (rbac: RbacService, ...names: string[]) =>
  rbac.import({ items: names.map((name) => ({ name, type: 'role' })) });

export const codeOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'ok',
    (error) => error.code ?? error.message,
  );

/** A promise that the test resolves. */
export function signal() {
  let give!: () => void;
  const given = new Promise<void>((resolve) => (give = resolve));
  return { give, given };
}

/** Repeats an assertion until it holds. */
export async function eventually(assertion: () => unknown) {
  for (const deadline = Date.now() + 30_000; ;) {
    try {
      return void (await assertion());
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }
}
