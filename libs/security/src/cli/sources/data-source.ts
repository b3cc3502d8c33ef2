import type { DataSource, DataSourceOptions } from 'typeorm';
import { CliError, connectionFailed, driverMissing } from '../cli.error.js';
import { connectionOptions } from './url.js';
import { assertExists, loadExports } from './user-file.js';

const DRIVERS = new Map([
  ['better-sqlite3', 'better-sqlite3'],
  ['postgres', 'pg'],
  ['mysql', 'mysql2'],
  ['mariadb', 'mysql2'],
]);

/** Not yet connected; `undefined` where TypeORM is not installed. */
export async function dataSourceAt(url: string): Promise<DataSource | undefined> {
  const options = connectionOptions(url);
  const { typeorm } = await import('../../support/optional-typeorm.cjs');
  try {
    return typeorm && new typeorm.DataSource(options);
  } catch (error) {
    throw connectionError(error, options);
  }
}

export async function dataSourceIn(file: string): Promise<DataSource> {
  assertExists(file, '--data-source takes a file that exports a TypeORM DataSource.');
  const exported = await loadExports(file);
  const found = [...new Set(exported.values())].filter(isDataSource);
  const dataSource = found.length === 1 ? found[0] : exported.get('default');
  if (!isDataSource(dataSource)) {
    const problem = found.length === 0 ? 'no TypeORM DataSource' : 'several DataSources. Make one the default export';
    throw new CliError('CLI_NO_DATA_SOURCE', `${file} exports ${problem}.`);
  }
  // Asking a question must not change the schema, let alone drop it.
  return dataSource.setOptions({ synchronize: false, migrationsRun: false, dropSchema: false });
}

const isDataSource = (value: unknown): value is DataSource =>
  typeof value === 'object' && value !== null && 'createQueryRunner' in value && 'initialize' in value;

/** SQLite would create the file at a mistyped path. */
export function assertDatabaseExists({ options: { type, database } }: DataSource): void {
  if (type.includes('sqlite') && typeof database === 'string' && database !== ':memory:')
    assertExists(database, 'Check the path, or create the database with "nest-security migrate".');
}

export async function whileConnected<T>(dataSource: DataSource, work: () => Promise<T>): Promise<T> {
  try {
    if (!dataSource.isInitialized) await dataSource.initialize();
  } catch (error) {
    throw connectionError(error, dataSource.options);
  }
  try {
    return await work();
  } finally {
    await dataSource.destroy();
  }
}

function connectionError(error: unknown, { type }: DataSourceOptions): CliError {
  const driver = DRIVERS.get(type);
  const isMissing = driver && (error as Error).name === 'DriverPackageNotInstalledError';
  return isMissing ? driverMissing(driver) : connectionFailed(error);
}
