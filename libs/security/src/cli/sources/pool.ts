import type { SqlPool } from '../../index.js';
import { CliError, messageOf } from '../cli.error.js';
import { CONNECT_TIMEOUT_MS, connectionOptions } from './url.js';

type OwnPool = SqlPool & { query(text: string): Promise<unknown>; end(): Promise<void> };

const missing = (name: string) => (): never => {
  throw new CliError('CLI_DRIVER_MISSING', `The database driver is missing. Run "npm install ${name}".`);
};

async function poolAt(url: string): Promise<OwnPool> {
  const { type } = connectionOptions(url);
  if (type === 'better-sqlite3') return missing('typeorm better-sqlite3')();
  if (type !== 'postgres') {
    const { createPool } = await import('mysql2/promise').catch(missing('mysql2'));
    return createPool({ uri: url, connectTimeout: CONNECT_TIMEOUT_MS });
  }
  const { default: pg } = await import('pg').catch(missing('pg'));
  // The next statement reports a connection that was lost while it was idle.
  return new pg.Pool({ connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS }).on(
    'error',
    () => undefined,
  );
}

export async function withPoolAt<T>(url: string, work: (pool: SqlPool) => Promise<T>): Promise<T> {
  const pool = await poolAt(url);
  try {
    await pool.query('SELECT 1').catch((error: unknown) => {
      throw new CliError('CLI_CONNECTION_FAILED', `Cannot connect to the database: ${messageOf(error)}`);
    });
    return await work(pool);
  } finally {
    await pool.end();
  }
}
