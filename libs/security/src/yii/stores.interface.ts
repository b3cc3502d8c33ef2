import type { ModuleRef } from '@nestjs/core';

/** What a store of Yii's is given at start-up. */
export interface YiiStoreHost {
  /** Finds the app's providers; absent without Nest. */
  moduleRef?: ModuleRef;
  /** Logs a problem that does not stop the work. */
  warn(message: string): void;
}

/**
 * Where PHP keeps its sessions. An id has only letters, digits, commas and dashes.
 *
 * @example
 * yii: { cookieValidationKey, session: { store: yiiFileSession('/var/lib/php/sessions') } }
 */
export interface YiiSessionStore {
  /** A `ConfigurationError` stops start-up. */
  open?(host: YiiStoreHost): Promise<void>;
  /** The session's bytes, unless it is missing or has expired. Like a request to Yii, this keeps it alive. */
  read(id: string): Promise<Buffer | undefined>;
  /** The id is new and random. */
  create(id: string, data: Buffer): Promise<void>;
  /** Replaces the latest bytes with what `change` makes of them. A session that is gone must stay gone. */
  update(id: string, change: (data: Buffer) => Buffer): Promise<void>;
  delete(id: string): Promise<void>;
}

/**
 * The cache that Yii's `DbManager` keeps the policy in.
 *
 * @example
 * rbac: { yiiCache: yiiFileCache('/srv/yii/frontend/runtime/cache') }
 */
export interface YiiRbacCache {
  /** A `ConfigurationError` stops start-up. */
  open?(host: YiiStoreHost): Promise<void>;
  /** Does what `DbManager::invalidateCache()` does. `userIds` are those whose assignments are known to have changed. */
  flush(userIds: readonly string[]): Promise<void>;
}
