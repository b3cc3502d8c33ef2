export { yiiDbCache, yiiDbSession, type YiiDbCacheOptions, type YiiDbSessionOptions } from './database.js';
export { yiiFileCache, type YiiFileCacheOptions } from './file-cache.js';
export { yiiFileSession } from './file-session.js';
export type { YiiCacheOptions } from './rbac-cache.js';
export { yiiRedisCache, yiiRedisSession, type YiiRedisClient, type YiiRedisSessionOptions } from './redis.js';
export type { YiiSessionLifetimeOptions } from './server-session.js';
export type { YiiTableOptions } from './yii-table.js';
