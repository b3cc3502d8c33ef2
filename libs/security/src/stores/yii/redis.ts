import { hash } from 'node:crypto';
import { aShape, aText, badOption, isRecord, must } from '../../support/option-checks.js';
import type { YiiRbacCache, YiiSessionStore } from '../../yii/stores.interface.js';
import { connected } from '../redis-connection.js';
import { aString, cacheChecks, flushOf, type YiiCacheOptions } from './rbac-cache.js';
import { aTimeout, DEFAULT_TIMEOUT, updateBySwap, type YiiSessionLifetimeOptions } from './server-session.js';

/** What `yiiRedisSession()` and `yiiRedisCache()` use of an ioredis `Redis` or `Cluster`. */
export interface YiiRedisClient {
  readonly status: string;
  callBuffer(command: string, ...args: (string | Buffer | number)[]): Promise<unknown>;
}

/** The options of `yiiRedisSession()`. Give `keyPrefix` if Yii's session component sets it, and else `appId`. */
export interface YiiRedisSessionOptions extends YiiSessionLifetimeOptions {
  keyPrefix?: string;
  /** The `id` in the Yii app's configuration, from which it makes the default prefix. */
  appId?: string;
}

const anIoredisClient = must(
  'an ioredis client without a keyPrefix of its own',
  (value) =>
    isRecord(value) && typeof value.callBuffer === 'function' && !(isRecord(value.options) && value.options.keyPrefix),
);

const checkSessionOptions = aShape<YiiRedisSessionOptions>({ keyPrefix: aString, appId: aText, timeout: aTimeout });

/** It never shortens a session's life. */
const READ = `
local left = redis.call('TTL', KEYS[1])
if left >= 0 and left < tonumber(ARGV[1]) then redis.call('EXPIRE', KEYS[1], ARGV[1]) end
return redis.call('GET', KEYS[1])`;

const SWAP = `
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[2], 'EX', math.max(redis.call('TTL', KEYS[1]), tonumber(ARGV[3])))
return 1`;

async function send<T>(client: YiiRedisClient, command: string, ...args: (string | Buffer | number)[]): Promise<T> {
  return ((await connected(client).callBuffer(command, ...args)) ?? undefined) as T;
}

/**
 * The sessions of `yii\redis\Session`. The client selects Yii's database, and stays the app's to close.
 *
 * @example
 * yii: { cookieValidationKey, session: { store: yiiRedisSession(new Redis(url), { appId: 'app-frontend' }) } }
 */
export function yiiRedisSession(client: YiiRedisClient, options: YiiRedisSessionOptions): YiiSessionStore {
  const where = 'yiiRedisSession(client, options)';
  anIoredisClient(client, 'yiiRedisSession(client)');
  checkSessionOptions(options ?? {}, where);
  const { keyPrefix, appId, timeout = DEFAULT_TIMEOUT } = options ?? {};
  if ((keyPrefix === undefined) === (appId === undefined))
    throw badOption(where, "needs one of keyPrefix, if Yii's session component sets it, and appId, the Yii app's id");
  const prefix = keyPrefix ?? hash('md5', appId!).slice(0, 5);
  const keyOf = (id: string): string => prefix + hash('md5', JSON.stringify(['yii\\redis\\Session', id]));
  const read = (id: string): Promise<Buffer | undefined> => send(client, 'eval', READ, 1, keyOf(id), timeout);

  return {
    read,
    create: async (id, data) => void (await send(client, 'set', keyOf(id), data, 'EX', timeout)),
    update: (id, change) =>
      updateBySwap(
        () => read(id),
        change,
        async (before, after) => Number(await send(client, 'eval', SWAP, 1, keyOf(id), before, after, timeout)) === 1,
      ),
    delete: async (id) => void (await send(client, 'del', keyOf(id))),
  };
}

/**
 * The cache of `yii\redis\Cache`, for `rbac.yiiCache`. The client selects Yii's database.
 *
 * @example
 * rbac: { yiiCache: yiiRedisCache(new Redis(url), { keyPrefix: 'shop' }) }
 */
export function yiiRedisCache(client: YiiRedisClient, options: YiiCacheOptions = {}): YiiRbacCache {
  anIoredisClient(client, 'yiiRedisCache(client)');
  aShape<YiiCacheOptions>(cacheChecks)(options, 'yiiRedisCache(client, options)');
  const entries = {
    get: (key: string) => send<Buffer | undefined>(client, 'get', key),
    // One at a time, because a cluster refuses keys of several slots.
    delete: (keys: string[]) => Promise.all(keys.map((key) => send(client, 'del', key))),
  };
  return { flush: flushOf(entries, options) };
}
