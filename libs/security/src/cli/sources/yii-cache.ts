import type { DataSource } from 'typeorm';
import type { SqlPool, YiiRbacCache, YiiRedisClient } from '../../index.js';
import { CliError, driverMissing, messageOf, usageError } from '../cli.error.js';
import type { Output } from '../output.js';
import type { Library } from './library.js';
import type { SourceOptions } from './source.options.js';

type Redis = YiiRedisClient & { disconnect(): void };

const failed = (problem: string, cause: unknown): CliError =>
  new CliError('CLI_YII_CACHE', `${problem}: ${messageOf(cause)}`, { cause });

async function connectRedis(url: string): Promise<Redis> {
  const ioredis = await import('ioredis').catch(() => Promise.reject(driverMissing('ioredis', 'Redis client')));
  const client = new ioredis.Redis(url, { lazyConnect: true, retryStrategy: null, commandTimeout: 10_000 });
  let cause: unknown;
  client.on('error', (error) => (cause = error));
  await client.connect().catch((error: unknown) => (cause ??= error));
  // A database that cannot be selected is only an event, after which commands go to database 0.
  if (cause === undefined) return client;
  client.disconnect();
  throw failed("Nothing was changed, because Yii's cache cannot be reached", cause);
}

/** Gives `work` the caches that `--yii-cache` names. It fails before `work`, or after it, if one cannot be flushed. */
export async function withYiiCaches<T>(
  { yiiCache, yiiKeyPrefix: keyPrefix }: SourceOptions,
  from: { library: Library; output: Output; database?: DataSource | SqlPool },
  work: (caches: YiiRbacCache[] | undefined) => Promise<T>,
): Promise<T> {
  const { library, output, database } = from;
  const inEnv = output.terminal.env.NEST_SECURITY_YII_CACHE;
  const places = yiiCache ?? (inEnv ? inEnv.trim().split(/\s+/) : []);
  if (places.length === 0 && keyPrefix !== undefined) throw usageError('--yii-key-prefix needs --yii-cache.');
  if (places.length === 0) return work(undefined);

  const clients: Redis[] = [];
  async function cacheAt(place: string): Promise<YiiRbacCache> {
    if (/^rediss?:\/\//.test(place)) {
      clients.push(await connectRedis(place));
      return library.yiiRedisCache(clients.at(-1)!, { keyPrefix });
    }
    const table = /^table:(.+)$/.exec(place)?.[1];
    if (table && database) return library.yiiDbCache({ database, table, keyPrefix });
    if (place !== '' && !/^\w{2,}:/.test(place)) return library.yiiFileCache(place, { keyPrefix });
    throw usageError("--yii-cache takes a folder, table:NAME in the policy's database, or redis://….");
  }

  /** How each cache's last flush went. The service would only log a failure. */
  const failures = new Map<YiiRbacCache, unknown>();
  const watched = (cache: YiiRbacCache): YiiRbacCache => ({
    flush: (userIds) =>
      cache.flush(userIds).then(
        () => void failures.delete(cache),
        (error: unknown) => void failures.set(cache, error),
      ),
  });

  try {
    const caches: YiiRbacCache[] = [];
    for (const place of places) caches.push(await cacheAt(place));
    for (const cache of caches) {
      try {
        await cache.open?.({ warn: (message) => output.note(message) });
        await cache.flush([]);
      } catch (cause) {
        throw failed("Nothing was changed, because Yii's cache cannot be flushed", cause);
      }
    }
    const result = await work(caches.map(watched));
    if (failures.size === 0) return result;
    throw failed("The command is done, but Yii's cache was not flushed", [...failures.values()][0]);
  } finally {
    for (const client of clients) client.disconnect();
  }
}
