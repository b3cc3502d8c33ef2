import { aShape } from '../../support/option-checks.js';
import { unixNow } from '../../support/unix-now.js';
import type { YiiRbacCache, YiiSessionStore } from '../../yii/stores.interface.js';
import { joinSql, sql } from '../sql/sql.js';
import { cacheChecks, flushOf, type YiiCacheOptions } from './rbac-cache.js';
import { aTimeout, DEFAULT_TIMEOUT, updateBySwap, type YiiSessionLifetimeOptions } from './server-session.js';
import { bytesOf, tableChecks, YiiTable, type YiiTableOptions } from './yii-table.js';

/** The options of `yiiDbSession()`. */
export interface YiiDbSessionOptions extends YiiTableOptions, YiiSessionLifetimeOptions {}

/** The options of `yiiDbCache()`. */
export interface YiiDbCacheOptions extends YiiTableOptions, YiiCacheOptions {}

/**
 * The table of Yii's `DbSession`, on PostgreSQL, MySQL, MariaDB or SQLite.
 *
 * @example
 * yii: { cookieValidationKey, session: { store: yiiDbSession({ table: 'tbl_session' }) } }
 */
export function yiiDbSession(options: YiiDbSessionOptions = {}): YiiSessionStore {
  aShape<YiiDbSessionOptions>({ ...tableChecks, timeout: aTimeout })(options, 'yiiDbSession(options)');
  const { timeout = DEFAULT_TIMEOUT } = options;
  const sessions = new YiiTable('yiiDbSession', options.table ?? 'session', options.database);

  async function read(id: string): Promise<Buffer | undefined> {
    const now = unixNow();
    const { rows } = await sessions.run(
      (table, data) => sql`SELECT expire, ${data} AS data FROM ${table} WHERE id = ${id} AND expire > ${now}`,
    );
    if (!rows[0]) return undefined;
    const expire = now + timeout;
    // Most requests are spared the write.
    if (Number(rows[0].expire) <= expire - Math.min(60, timeout / 10))
      await sessions.run(
        (table) => sql`UPDATE ${table} SET expire = ${expire} WHERE id = ${id} AND expire < ${expire}`,
      );
    return bytesOf(rows[0].data);
  }

  return {
    open: (host) => sessions.open(host),
    read,
    async create(id, data) {
      await sessions.run(
        (table) => sql`INSERT INTO ${table} (id, expire, data) VALUES (${id}, ${unixNow() + timeout}, ${data})`,
      );
    },
    update: (id, change) =>
      updateBySwap(
        () => read(id),
        change,
        async (before, after) => {
          const { affected } = await sessions.run(
            (table, data) =>
              sql`UPDATE ${table} SET data = ${after} WHERE id = ${id} AND (${data} = ${before} OR data IS NULL)`,
          );
          return affected > 0;
        },
      ),
    delete: async (id) => void (await sessions.run((table) => sql`DELETE FROM ${table} WHERE id = ${id}`)),
  };
}

/**
 * The table of Yii's `DbCache`, for `rbac.yiiCache`.
 *
 * @example
 * rbac: { yiiCache: yiiDbCache({ table: 'tbl_cache' }) }
 */
export function yiiDbCache(options: YiiDbCacheOptions = {}): YiiRbacCache {
  aShape<YiiDbCacheOptions>({ ...tableChecks, ...cacheChecks })(options, 'yiiDbCache(options)');
  const cache = new YiiTable('yiiDbCache', options.table ?? 'cache', options.database);
  const entries = {
    async get(key: string): Promise<Buffer | undefined> {
      const { rows } = await cache.run((table, data) => sql`SELECT ${data} AS data FROM ${table} WHERE id = ${key}`);
      return rows[0] && bytesOf(rows[0].data);
    },
    delete: (keys: string[]) => cache.run((table) => sql`DELETE FROM ${table} WHERE id IN (${joinSql(keys)})`),
  };
  return { open: (host) => cache.open(host), flush: flushOf(entries, options) };
}
