import { randomBytes } from 'node:crypto';
import { mkdir, open, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { writeNewFile } from '../../support/write-new-file.js';
import { RbacError } from '../../rbac/rbac.error.js';
import { poll } from '../../support/waiting.js';
import { fileAccessError, hasCode, unlessMissing } from './read-bytes.js';

/** How long the lock of a process that was killed stays in the way. */
const staleLockMs = 5000;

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
  const { lock } = await import('proper-lockfile');
  await mkdir(dirname(path), { recursive: true }).catch(cannotWrite);
  // A symbolic link stays one, and all paths to the file share a lock.
  const target = (await unlessMissing(path, realpath(path))) ?? path;

  let lost = false;
  const tryLock = (): Promise<(() => Promise<void>) | undefined> =>
    lock(target, { realpath: false, stale: staleLockMs, update: 1000, onCompromised: () => (lost = true) }).catch(
      (error: unknown) => (hasCode(error, 'ELOCKED') ? undefined : cannotWrite(error)),
    );
  const unlock = await poll(tryLock, timeoutMs, () => fileBusy(path));
  try {
    return await work((bytes, isUnchanged) =>
      replace(target, bytes, async () => (await isUnchanged()) && !lost).catch(cannotWrite),
    );
  } finally {
    // A lock that cannot be removed goes stale; the outcome of the work stands.
    await unlock().catch(() => undefined);
  }
}

async function replace(path: string, bytes: Uint8Array, mayReplace: () => Promise<boolean>): Promise<void> {
  const folder = dirname(path);
  const prefix = `.${basename(path)}.`;
  for (const name of await readdir(folder)) {
    const isLeftOver = name.startsWith(prefix) && /^[\da-f]{12}\.tmp$/.test(name.slice(prefix.length));
    if (isLeftOver) await rm(join(folder, name), { force: true });
  }

  const temporary = join(folder, `${prefix}${randomBytes(6).toString('hex')}.tmp`);
  try {
    await writeNewFile(temporary, bytes, await unlessMissing(path, stat(path)), 0o644);
    if (!(await mayReplace()))
      throw new RbacError('RBAC_STORE_CONFLICT', `${path} was changed meanwhile. Nothing was written; try again.`, 409);
    await rename(temporary, path);
  } finally {
    await rm(temporary, { force: true });
  }
  // Makes the rename survive a power cut, where the system can sync a folder.
  const handle = await open(folder, 'r').catch(() => undefined);
  await handle?.sync().catch(() => undefined);
  await handle?.close();
}
