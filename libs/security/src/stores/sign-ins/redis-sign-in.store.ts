import { aShape, aText, isRecord, must } from '../../support/option-checks.js';
import { limiterCount } from '../../user/store/limiter-count.js';
import type { DeviceRow, SignInStore } from '../../user/store/sign-in-store.interface.js';
import { connected } from '../redis-connection.js';

/** What `redisSignInStore()` uses of an ioredis `Redis` or `Cluster`. */
export interface RedisSignInClient {
  readonly status: string;
  hvals(key: string): Promise<string[]>;
  hmget(key: string, ...fields: string[]): Promise<(string | null)[]>;
  hdel(key: string, ...fields: string[]): Promise<unknown>;
  eval(script: string, keyCount: number, ...args: (string | number)[]): Promise<unknown>;
}

/** The options of `redisSignInStore()`. */
export interface RedisSignInStoreOptions {
  /** Begins every key, before a colon. Default `nest-security`. */
  prefix?: string;
}

const anIoredisClient = must(
  'an ioredis client',
  (value) => isRecord(value) && typeof value.defineCommand === 'function' && typeof value.status === 'string',
);

/** Writes a field only if it is there (1) or only if it is not (0), and keeps the hash as long as its last row. */
const WRITE = `
if redis.call('HEXISTS', KEYS[1], ARGV[1]) ~= tonumber(ARGV[4]) then return end
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
if redis.call('PTTL', KEYS[1]) < tonumber(ARGV[3]) then redis.call('PEXPIRE', KEYS[1], ARGV[3]) end`;

/**
 * Keeps sign-ins in Redis: a hash of devices for each user, and a key for each counter. All of them expire. The client
 * stays the app's to close.
 *
 * @example
 * user: { identityProvider, store: redisSignInStore(new Redis(process.env.REDIS_URL)), devices: true }
 */
export function redisSignInStore(client: RedisSignInClient, options: RedisSignInStoreOptions = {}): SignInStore {
  anIoredisClient(client, 'redisSignInStore(client)');
  aShape<RedisSignInStoreOptions>({ prefix: aText })(options, 'redisSignInStore(client, options)');
  const { prefix = 'nest-security' } = options;
  const keyOf = (userId: string): string => `${prefix}:devices:${userId}`;
  const count = limiterCount(
    ({ RateLimiterRedis }, settings) => new RateLimiterRedis({ ...settings, storeClient: client, keyPrefix: prefix }),
  );

  async function write(row: DeviceRow, mustExist: 0 | 1): Promise<void> {
    const lifetimeMs = Math.max(1, row.expiresAt - Date.now());
    await connected(client).eval(WRITE, 1, keyOf(row.userId), row.id, JSON.stringify(row), lifetimeMs, mustExist);
  }

  return {
    async count(key, by, seconds) {
      connected(client);
      return count(key, by, seconds);
    },
    async readDevices(userId, ids) {
      const texts = await (ids
        ? connected(client).hmget(keyOf(userId), ...ids)
        : connected(client).hvals(keyOf(userId)));
      return texts.filter((text) => text !== null).map((text) => JSON.parse(text) as DeviceRow);
    },
    addDevice: (row) => write(row, 0),
    touchDevice: (row) => write(row, 1),
    removeDevices: async (userId, ids) => void (await connected(client).hdel(keyOf(userId), ...ids)),
  };
}
