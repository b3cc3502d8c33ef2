import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { services } from './services.js';

export const databaseKinds = ['sqlite', 'postgres', 'mariadb'] as const;
/** The tests of the stores themselves also run on Oracle's MySQL. */
export const storeDatabaseKinds = [...databaseKinds, 'mysql'] as const;
export const serverKinds = ['postgres', 'mariadb', 'mysql'] as const;
export type DatabaseKind = (typeof databaseKinds)[number];
export type StoreDatabaseKind = (typeof storeDatabaseKinds)[number];

export interface TestDatabase {
  /** Connection options, to be spread into a DataSource's. */
  options: DataSourceOptions;
  /** `sqlite:FILE`, `postgres://…` or `mysql://…`. */
  url: string;
  drop(): Promise<void>;
}

/** Makes an empty database of the test's own, so that test files can run side by side. */
export async function createDatabase(kind: StoreDatabaseKind): Promise<TestDatabase> {
  if (kind === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'nss-test-'));
    const database = join(folder, 'test.db');
    return {
      options: { type: 'better-sqlite3', database },
      url: `sqlite:${database}`,
      drop: () => Promise.resolve(rmSync(folder, { recursive: true, force: true })),
    };
  }
  const serverUrl = services[kind]!;
  const onServer = async (sql: string) => {
    const server = await new DataSource({ type: kind, url: serverUrl }).initialize();
    await server.query(sql).finally(() => server.destroy());
  };
  const name = `nss_test_${randomBytes(6).toString('hex')}`;
  await onServer(`CREATE DATABASE ${name}`);
  const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
  return {
    options: { type: kind, url },
    url,
    drop: () => onServer(`DROP DATABASE ${name}${kind === 'postgres' ? ' WITH (FORCE)' : ''}`),
  };
}
