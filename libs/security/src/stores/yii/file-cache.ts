import { existsSync } from 'node:fs';
import { readdir, readFile, unlink } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { ignoreMissing } from '../../support/error-code.js';
import { anInteger, aShape, aText } from '../../support/option-checks.js';
import type { YiiRbacCache } from '../../yii/stores.interface.js';
import { assertWritableFolder } from './files.js';
import { aString, cacheChecks, flushOf, type YiiCacheOptions } from './rbac-cache.js';

/** The options of `yiiFileCache()`, under the names that `FileCache` gives them. */
export interface YiiFileCacheOptions extends YiiCacheOptions {
  /** Default 1. */
  directoryLevel?: number;
  /** Default `.bin`. */
  cacheFileSuffix?: string;
}

const checkOptions = aShape<YiiFileCacheOptions>({
  ...cacheChecks,
  directoryLevel: anInteger(0, 16),
  cacheFileSuffix: aString,
});

/**
 * Yii's `FileCache`, for `rbac.yiiCache`. `cachePath` is by default the app's `runtime/cache`.
 *
 * @example
 * rbac: { yiiCache: [yiiFileCache('/srv/yii/frontend/runtime/cache'), yiiFileCache('/srv/yii/backend/runtime/cache')] }
 */
export function yiiFileCache(cachePath: string, options: YiiFileCacheOptions = {}): YiiRbacCache {
  aText(cachePath, 'yiiFileCache(cachePath)');
  checkOptions(options, 'yiiFileCache(cachePath, options)');
  const { keyPrefix = '', directoryLevel = 1, cacheFileSuffix = '.bin' } = options;
  const folder = resolve(cachePath);

  /** Yii names the folders after the key without its prefix, and its older versions after the whole key. */
  const pathsOf = (key: string): string[] =>
    [...new Set([key.slice(keyPrefix.length), key])].map((name) => {
      const folders = Array.from({ length: directoryLevel }, (_, level) => name.slice(level * 2, level * 2 + 2));
      return join(folder, ...folders, key + cacheFileSuffix);
    });

  const entries = {
    async get(key: string): Promise<Buffer | undefined> {
      const found = await Promise.all(pathsOf(key).map((path) => readFile(path).catch(ignoreMissing)));
      return found.find(Boolean);
    },
    delete: (keys: string[]) => Promise.all(keys.flatMap(pathsOf).map((path) => unlink(path).catch(ignoreMissing))),
  };

  return {
    async open(host) {
      const quoted = JSON.stringify(folder);
      // Yii makes the folder at its first request, which may come after this app has started.
      if (!existsSync(folder) && existsSync(dirname(folder)))
        return host.warn(`yiiFileCache() found no folder ${quoted}. Check the path, unless Yii has not run yet.`);
      await assertWritableFolder(folder, 'yiiFileCache');
      const names = (await readdir(folder).catch(() => [])).filter((name) => !name.startsWith('.'));
      if (names.length > 0 && !names.some((name) => name.length <= 2 || name.endsWith(cacheFileSuffix)))
        host.warn(`yiiFileCache() found other files but no cache in ${quoted}. Yii's default is runtime/cache.`);
    },
    flush: flushOf(entries, options),
  };
}
