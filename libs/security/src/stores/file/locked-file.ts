import { mkdir, open, realpath, rename, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { errorCode } from '../../support/error-code.js';
import { writeNewFile } from '../../support/write-new-file.js';
import { RbacError } from '../../rbac/rbac.error.js';
import { poll } from '../../support/waiting.js';
import { tryLock } from '../../support/folder-lock.js';
import { fileAccessError, unlessMissing } from './read-bytes.js';

/** Replaces the file's content atomically. `isUnchanged` has the last word, just before. */
export type Replace = (bytes: Uint8Array, isUnchanged: () => Promise<boolean>) => Promise<void>;

export const fileBusy = (path: string): RbacError =>
  new RbacError('RBAC_BUSY', `Another transaction keeps ${path} locked. Try again.`, 503);

/** Runs `work` while no other process has the file's lock. */
export async function withLockedFile<T>(
  path: string,
  timeoutMs: number,
  work: (replace: Replace) => Promise<T>,
): Promise<T> {
  const cannotWrite = (error: unknown): never => {
    throw error instanceof RbacError ? error : fileAccessError('write', path, error);
  };
  await mkdir(dirname(path), { recursive: true }).catch(cannotWrite);
  // A symbolic link stays one, and all paths to the file share a lock.
  const target = (await unlessMissing(path, realpath(path))) ?? path;

  const lock = await poll(
    () => tryLock(`${target}.lock`).catch(cannotWrite),
    timeoutMs,
    () => fileBusy(path),
  );
  try {
    return await work((bytes, isUnchanged) =>
      replace(target, join(lock.own, 'next'), bytes, isUnchanged).catch(cannotWrite),
    );
  } finally {
    await lock.release();
  }
}

const overtaken = (path: string): RbacError =>
  new RbacError('RBAC_STORE_CONFLICT', `${path} was changed meanwhile. Nothing was written; try again.`, 409);

async function replace(
  path: string,
  temporary: string,
  bytes: Uint8Array,
  isUnchanged: () => Promise<boolean>,
): Promise<void> {
  try {
    await writeNewFile(temporary, bytes, await unlessMissing(path, stat(path)), 0o644);
    if (!(await isUnchanged())) throw overtaken(path);
    await rename(temporary, path);
  } catch (error) {
    // The temporary file's folder goes with the lock.
    throw errorCode(error) === 'ENOENT' ? overtaken(path) : error;
  }
  // Makes the rename survive a power cut, where the system can sync a folder.
  const handle = await open(dirname(path), 'r').catch(() => undefined);
  await handle?.sync().catch(() => undefined);
  await handle?.close();
}
