import mysql from 'mysql2/promise';
import pg from 'pg';
import { createRbacTables, sqlStore } from 'nest-security-suite';
import type { serverKinds } from '../support/databases.js';
import { emptyDatabase, onCleanup } from './support.js';

export type ServerKind = (typeof serverKinds)[number];

/** `any`, as the tests use the two drivers' pools alike. */
export function poolAt(url: string, settings: object = {}): any {
  const pool = url.startsWith('postgres')
    ? new pg.Pool({ connectionString: url, ...settings })
        .on('error', () => undefined)
        .on('connect', (client) => client.on('error', () => undefined))
    : mysql.createPool({ uri: url, ...settings });
  onCleanup(() => pool.end());
  return pool;
}

export const rowsOf = async (pool: any, text: string): Promise<any[]> => {
  const result = await pool.query(text);
  return result.rows ?? result[0];
};

/** A database with the tables, and a store on a pool for it. */
export async function poolStore(kind: ServerKind, settings: object = {}) {
  const database = await emptyDatabase(kind);
  const pool = poolAt(database.url, settings);
  await createRbacTables(pool, { scoped: true, tenants: true });
  return { database, pool, store: sqlStore(pool) };
}
