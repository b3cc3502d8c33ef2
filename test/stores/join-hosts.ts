// Apps on each library whose transactions can be joined, behind one interface.
import { drizzle as drizzleMysql } from 'drizzle-orm/mysql2';
import { drizzle as drizzlePg } from 'drizzle-orm/node-postgres';
import { Kysely, MysqlDialect, PostgresDialect, sql } from 'kysely';
import { type RbacStore, sqlStore, typeOrmStore } from 'nest-security-suite';
import type { StoreDatabaseKind, TestDatabase } from '../support/databases.js';
import { poolAt } from './pools.js';
import { connect } from './support.js';

export type Query = (text: string) => Promise<unknown>;

export interface Host {
  store: RbacStore;
  transaction: <T>(work: (manager: any, query: Query) => Promise<T>) => Promise<T>;
  /** Is called as each statement is about to reach the driver. `cut` closes its connection; `fail` spoils it. */
  onStatement?: (statement: { text: string; cut: () => void; fail: () => void }) => void;
}

export type Library = 'TypeORM' | 'Drizzle' | 'Kysely' | 'a plain client';

export const hostKinds: [Library, StoreDatabaseKind][] = [
  ['TypeORM', 'sqlite'],
  ['TypeORM', 'postgres'],
  ['TypeORM', 'mariadb'],
  ['TypeORM', 'mysql'],
  ['Drizzle', 'postgres'],
  ['Drizzle', 'mariadb'],
  ['Kysely', 'postgres'],
  ['Kysely', 'mysql'],
  ['a plain client', 'postgres'],
  ['a plain client', 'mariadb'],
];

/** Puts the host's hook below everything else that sees the object's statements. */
function tap(host: Host, target: any, socketOf: () => any) {
  const query = target.query.bind(target);
  target.query = (statement: any, ...rest: any[]) => {
    let sent = statement;
    host.onStatement?.({
      text: statement.text ?? statement.sql ?? statement,
      cut: () => socketOf().destroy(new Error('cut')),
      fail: () => {
        sent = 'SELECT no_such_column';
        rest = rest.map((argument) => (Array.isArray(argument) ? [] : argument));
      },
    });
    return query(sent, ...rest);
  };
}

function tapPool(host: Host, pool: any) {
  if ('totalCount' in pool) pool.on('connect', (client: any) => tap(host, client, () => client.connection.stream));
  else pool.on('connection', (client: any) => tap(host, client, () => client.stream));
}

export async function startHost(library: Library, database: Pick<TestDatabase, 'options' | 'url'>): Promise<Host> {
  if (library === 'TypeORM') {
    const dataSource = await connect(database);
    const host: Host = {
      store: typeOrmStore({ dataSource }),
      transaction: (work) => dataSource.transaction((manager) => work(manager, (text) => manager.query(text))),
    };
    const { master, pool } = dataSource.driver as any;
    if (!master && !pool) tap(host, dataSource.createQueryRunner(), () => undefined);
    else {
      tapPool(host, master ?? pool);
      // The connection that TypeORM opened as it started.
      for (const client of master?._clients ?? pool._allConnections.toArray())
        tap(host, client, () => client.stream ?? client.connection.stream);
    }
    return host;
  }

  const pool = poolAt(database.url);
  const isPostgres = 'totalCount' in pool;
  const host = { store: sqlStore(pool) } as Host;
  tapPool(host, pool);
  if (library === 'Drizzle') {
    const db: any = isPostgres ? drizzlePg(pool) : drizzleMysql(pool);
    host.transaction = (work) => db.transaction((tx: any) => work(tx, async (text) => tx.execute(text)));
  } else if (library === 'Kysely') {
    const db = new Kysely({
      dialect: isPostgres ? new PostgresDialect({ pool }) : new MysqlDialect({ pool: pool.pool }),
    });
    host.transaction = (work) => db.transaction().execute((trx) => work(trx, (text) => sql.raw(text).execute(trx)));
  } else {
    host.transaction = async (work) => {
      const client = await (isPostgres ? pool.connect() : pool.getConnection());
      try {
        await client.query('BEGIN');
        const result = await work(client, (text) => client.query(text));
        await client.query('COMMIT');
        return result;
      } catch (error) {
        await client.query('ROLLBACK').catch(() => undefined);
        throw error;
      } finally {
        client.release();
      }
    };
  }
  return host;
}
