import type { DataSource } from 'typeorm';
import { errorCode } from '../../support/error-code.js';
import { aText, type Check } from '../../support/option-checks.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { YiiStoreHost } from '../../yii/stores.interface.js';
import { isPool, poolConnector } from '../pool/connector.js';
import type { SqlPool } from '../pool/pool.interface.js';
import { runAlone } from '../sql/borrow.js';
import type { Connector } from '../sql/connector.interface.js';
import { raw, sql, type Sql, type SqlResult } from '../sql/sql.js';
import { typeOrmConnector } from '../typeorm/connector.js';
import { aDataSource, findDataSource } from '../typeorm/find-data-source.js';

/** Where one of Yii's tables is. */
export interface YiiTableOptions {
  /** A DataSource, its name in `TypeOrmModule`, or a pool of `pg` or `mysql2`. By default the app's unnamed DataSource. */
  database?: DataSource | string | SqlPool;
  /** The whole name, with Yii's `tablePrefix`; `schema.name` for another schema. Default `session`, or `cache`. */
  table?: string;
}

export const tableChecks: Record<keyof YiiTableOptions, Check> = {
  database: (value, path) => isPool(value) || aDataSource(value, path),
  table: aText,
};

/** How PostgreSQL, MySQL and SQLite say that a table or column is not there. */
const isMissing = (error: unknown): boolean =>
  ['42P01', '42703', 'ER_NO_SUCH_TABLE', 'ER_BAD_FIELD_ERROR', 'SQLITE_ERROR'].includes(errorCode(error));

export const bytesOf = (data: unknown): Buffer => Buffer.from((data ?? '') as Uint8Array | string);

/** A table of `id`, `expire` and `data`, as `DbSession` and `DbCache` have. */
export class YiiTable {
  #connector?: Connector;

  constructor(
    private readonly caller: string,
    private readonly name: string,
    private readonly database: YiiTableOptions['database'],
  ) {}

  async open(host: YiiStoreHost): Promise<void> {
    this.#connector = this.#connect(host);
    // A database that is down may be up again by the first request.
    await this.run((table) => sql`SELECT id, expire, data FROM ${table} WHERE 1 = 0`).catch((cause: unknown) => {
      if (!isMissing(cause)) return;
      const message = `${this.caller}() found no table ${JSON.stringify(this.name)} with the columns id, expire and data. Give its whole name, with Yii's tablePrefix, as { table }.`;
      throw new ConfigurationError('CONFIG_YII_STORE', message, { cause });
    });
  }

  /** `data` is that column as bytes. */
  async run(statement: (table: Sql, data: Sql) => Sql): Promise<SqlResult> {
    const connector = (this.#connector ??= this.#connect({ warn: () => undefined }));
    const { dialect } = connector;
    const path = this.name.split('.').map((part) => dialect.quote(part));
    return runAlone(connector, statement(raw(path.join('.')), raw(dialect.bytes('data'))));
  }

  #connect(host: YiiStoreHost): Connector {
    if (isPool(this.database)) return poolConnector(this.database);
    let dataSource: DataSource;
    try {
      dataSource = findDataSource(this.database, host, this.caller);
    } catch (cause) {
      const message = `${this.caller}() found no DataSource. Import TypeOrmModule.forRoot(), or pass a DataSource, its name or a pool as { database }.`;
      throw new ConfigurationError('CONFIG_YII_STORE', message, { cause });
    }
    return typeOrmConnector(dataSource);
  }
}
