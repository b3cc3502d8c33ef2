import type { DataSourceOptions } from 'typeorm';
import { CliError } from '../cli.error.js';

export const CONNECT_TIMEOUT_MS = 10_000;

/** The URL is never quoted: in a malformed one, there is no telling where the password is. */
const badUrl = (problem: string): CliError => new CliError('CLI_BAD_URL', `The URL ${problem}.`);

/** The path in `scheme:PATH` or `scheme://PATH`, if the URL has that scheme. */
export function pathIn(url: string, scheme: 'file' | 'sqlite'): string | undefined {
  if (!url.toLowerCase().startsWith(`${scheme}:`)) return undefined;
  const path = url.slice(scheme.length + 1).replace(/^\/\//, '');
  if (path === '' || path === ':memory:') throw badUrl(`must name a file, as in ${scheme}:FILE`);
  return path;
}

export function connectionOptions(url: string): DataSourceOptions {
  const database = pathIn(url, 'sqlite');
  if (database !== undefined) return { type: 'better-sqlite3', database };

  const scheme = /^(postgres|postgresql|mysql|mariadb):\/\//.exec(url)?.[1];
  if (!scheme) throw badUrl('must begin with sqlite:, postgres://, mysql:// or file:');
  if (!isWellFormed(url)) throw badUrl('is malformed. Percent-encode any of "/?#@%" in its user name and password');
  if (scheme !== 'mysql' && scheme !== 'mariadb')
    return { type: 'postgres', url, connectTimeoutMS: CONNECT_TIMEOUT_MS, installExtensions: false };
  if (new URL(url).pathname.length < 2) throw badUrl('must name a database, as in mysql://user@host/database');
  // TypeORM drops the query, where TLS is asked for. The driver reads it from `uri`.
  return { type: scheme, url, connectTimeout: CONNECT_TIMEOUT_MS, extra: { uri: url } };
}

function isWellFormed(url: string): boolean {
  try {
    const { username, password, pathname, search, hash } = new URL(url);
    decodeURIComponent(username + password);
    // An "@" further on means that a part of the password was taken for the host, which errors would then print.
    return !(pathname + hash).includes('@') && !/^[^=]*@/.test(search);
  } catch {
    return false;
  }
}
