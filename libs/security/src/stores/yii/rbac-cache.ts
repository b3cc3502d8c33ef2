import { hash } from 'node:crypto';
import { chunks } from '../../support/chunks.js';
import { aText, must, type Check } from '../../support/option-checks.js';
import type { YiiRbacCache } from '../../yii/stores.interface.js';

/** What every kind of Yii cache takes, under Yii's names. */
export interface YiiCacheOptions {
  /** The cache component's `keyPrefix`. Default: none. */
  keyPrefix?: string;
  /** `DbManager::$cacheKey`. Default `rbac`. */
  cacheKey?: string;
  /** `DbManager::$rolesCacheSuffix`. Default `roles`. */
  rolesCacheSuffix?: string;
}

export const aString = must('a string', (value) => typeof value === 'string');

export const cacheChecks: Record<keyof YiiCacheOptions, Check> = {
  keyPrefix: aString,
  cacheKey: aText,
  rolesCacheSuffix: aText,
};

/** A cache's entries, by their whole keys. */
export interface CacheEntries {
  get(key: string): Promise<Buffer | undefined>;
  delete(keys: string[]): Promise<unknown>;
}

/** An entry is the pair of a value and its dependency. This value lists user ids, as numbers or strings. */
const USER_LIST = /^a:2:\{i:0;a:\d+:\{/;
const USER_ID = /i:\d+;(?:i:(-?\d+);|s:(\d+):")/y;

/** Yii appends to the list at every miss, so it may be longer than `phpUnserialize` would read. */
function userIdsIn(entry: Buffer): Buffer[] {
  const text = entry.toString('latin1');
  const ids = new Set<string>();
  let offset = USER_LIST.exec(text)?.[0].length ?? -1;
  while (offset >= 0 && text[offset] !== '}') {
    USER_ID.lastIndex = offset;
    const [, number, length] = USER_ID.exec(text) ?? [];
    const start = USER_ID.lastIndex;
    if (number !== undefined) offset = (ids.add(number), start);
    else if (length !== undefined) offset = (ids.add(text.slice(start, start + +length)), start + +length + 2);
    else offset = -1;
  }
  if (offset >= 0) return [...ids].map((id) => Buffer.from(id, 'latin1'));
  throw new Error("Its list of users is not in PHP's own format. Leave the cache component's serializer unset.");
}

/** `DbManager` caches the hierarchy under one key, each user's roles under another, and a list of those users. */
export function flushOf(entries: CacheEntries, options: YiiCacheOptions): YiiRbacCache['flush'] {
  const { keyPrefix = '', cacheKey = 'rbac', rolesCacheSuffix = 'roles' } = options;
  const keyOf = (...parts: (string | Buffer)[]): string => {
    const name = Buffer.concat(parts.map((part) => Buffer.from(part)));
    const text = name.toString('latin1');
    return keyPrefix + (/^[a-z\d]{1,32}$/i.test(text) ? text : hash('md5', name));
  };
  const listKey = keyOf(cacheKey, rolesCacheSuffix);
  async function deleteRolesOf(userIds: readonly (string | Buffer)[]): Promise<void> {
    for (const some of chunks(userIds, 500))
      await entries.delete(some.map((userId) => keyOf(cacheKey, rolesCacheSuffix, userId)));
  }

  return async (userIds) => {
    await entries.delete([keyOf(cacheKey)]);
    // Yii's list loses a user when two requests add to it at once.
    await deleteRolesOf(userIds);
    const list = await entries.get(listKey);
    if (!list?.length) return;
    await deleteRolesOf(userIdsIn(list));
    await entries.delete([listKey]);
  };
}
