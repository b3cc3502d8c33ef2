import type { DataSource } from 'typeorm';
import { typeorm } from '../../support/optional-typeorm.cjs';
import { isRecord, must } from '../../support/option-checks.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { RbacHost } from '../../rbac/store.interface.js';

export const aDataSource = must(
  'a DataSource, or the name of one',
  (value) => (typeof value === 'string' && value !== '') || (isRecord(value) && 'createQueryRunner' in value),
);

/** Finds a DataSource under the token that @nestjs/typeorm gives it. `caller` is for the message. */
export function findDataSource(wanted: string | DataSource | undefined, host: RbacHost, caller: string): DataSource {
  if (typeof wanted === 'object') return wanted;
  const isDefault = wanted === undefined || wanted === 'default';
  let cause: unknown;
  try {
    const token = isDefault ? typeorm?.DataSource : `${wanted}DataSource`;
    const found = token && host.moduleRef?.get<DataSource>(token, { strict: false });
    if (found) return found;
  } catch (error) {
    cause = error;
  }
  const [which, options] = isDefault ? ['', ''] : [` named "${wanted}"`, `{ name: '${wanted}', … }`];
  throw new ConfigurationError(
    'RBAC_NO_DATA_SOURCE',
    `${caller}() found no TypeORM DataSource${which}. Import TypeOrmModule.forRoot(${options}), or pass a DataSource or ` +
      `its name as ${caller}({ dataSource }). Without TypeORM, use sqlStore(pool) and postgresPush({ pool }). Without a database, set rbac.store to memoryStore() or fileStore(path), or rbac to false.`,
    { cause },
  );
}

export function assertInitialized(dataSource: DataSource): void {
  if (dataSource.isInitialized) return;
  const message = 'The DataSource is not connected. Await dataSource.initialize() first, and destroy it last.';
  throw new ConfigurationError('RBAC_DATA_SOURCE_CLOSED', message);
}

/** TypeORM 0.3 and 1 name this property differently. */
export function dataSourceOf(holder: object): DataSource {
  const { dataSource } = holder as { dataSource?: DataSource };
  return dataSource ?? (holder as { connection: DataSource }).connection;
}
