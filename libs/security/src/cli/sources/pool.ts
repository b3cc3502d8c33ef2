import type { SqlPool } from '../../index.js';
import { connectionFailed, driverMissing } from '../cli.error.js';
import { CONNECT_TIMEOUT_MS, connectionOptions } from './url.js';

type OwnPool = SqlPool & { query(text: string): Promise<unknown>; end(): Promise<void> };

async function poolAt(url: string): Promise<OwnPool> {
  const { type } = connectionOptions(url);
  if (type === 'better-sqlite3') throw driverMissing('typeorm better-sqlite3');
  if (type !== 'postgres') {
    const { createPool } = await import('mysql2/promise').catch(() => Promise.reject(driverMissing('mysql2')));
    return createPool({ uri: url, connectTimeout: CONNECT_TIMEOUT_MS });
  }
  const { default: pg } = await import('pg').catch(() => Promise.reject(driverMissing('pg')));
  // The next statement reports a connection that was lost while it was idle.
  return new pg.Pool({ connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS }).on(
    'error',
    () => undefined,
  );
}

export async function withPoolAt<T>(url: string, work: (pool: SqlPool) => Promise<T>): Promise<T> {
  const pool = await poolAt(url);
  try {
    await pool.query('SELECT 1').catch((error: unknown) => Promise.reject(connectionFailed(error)));
    return await work(pool);
  } finally {
    await pool.end();
  }
}
