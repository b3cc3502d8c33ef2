import { jest } from '@jest/globals';
import {
  CreateHistoryTable,
  CreateRbacTables,
  CreateScopedAssignmentTable,
  CreateSignInTables,
  CreateTenantTables,
  WidenRbacNames,
} from 'nest-security-suite';
import { copyFileSync, readFileSync } from 'node:fs';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { createDatabase, type DatabaseKind } from '../support/databases.js';

/** Every migration of the package. Add a new one here, and it runs on the databases of all versions. */
export const migrations = [
  CreateRbacTables,
  CreateScopedAssignmentTable,
  CreateSignInTables,
  CreateTenantTables,
  CreateHistoryTable,
  WidenRbacNames,
];

export const fixturePath = (version: number, name: string) => `test/fixtures/formats/${version}/${name}`;
export const readFixture = (version: number, name: string) =>
  JSON.parse(readFileSync(fixturePath(version, name), 'utf8'));

/** What was stored has expiry times, so it is opened at the time of its writing. `jest.restoreAllMocks()` ends that. */
export const setClock = (time: number) => void jest.spyOn(Date, 'now').mockReturnValue(time);

/** A copy of a version's database, on which all migrations since have run. */
export async function upgradedDatabase(version: number, kind: DatabaseKind) {
  const database = await createDatabase(kind);
  if (kind === 'sqlite') copyFileSync(fixturePath(version, 'sqlite.db'), database.options.database as string);
  const dataSource = new DataSource({ ...database.options, migrations, multipleStatements: true } as DataSourceOptions);
  const close = async () => {
    if (dataSource.isInitialized) await dataSource.destroy();
    await database.drop();
  };
  try {
    await dataSource.initialize();
    if (kind !== 'sqlite') await dataSource.query(readFileSync(fixturePath(version, `${kind}.sql`), 'utf8'));
    // A renamed migration would run again on users' databases.
    const recorded = (await dataSource.query('SELECT name FROM migrations ORDER BY id')).map(({ name }: any) => name);
    expect(dataSource.migrations.map(({ name }) => name).slice(0, recorded.length)).toEqual(recorded);
    const ran = await dataSource.runMigrations();
    expect(recorded.length + ran.length).toBe(migrations.length);
  } catch (error) {
    await close();
    throw error;
  }
  return { dataSource, url: database.url, close };
}
