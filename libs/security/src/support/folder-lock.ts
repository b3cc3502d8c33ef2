import { randomBytes } from 'node:crypto';
import { mkdir, readdir, rename, rm, rmdir, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode, ignoreMissing } from './error-code.js';

/** How long the lock of a process that was killed stays in the way. */
const STALE_MS = 5000;
const HEARTBEAT_MS = 1000;

export interface FolderLock {
  /** The holder's own folder. It exists for as long as the lock is held, and never again. */
  own: string;
  release(): Promise<void>;
}

const ignore = (): undefined => undefined;

/**
 * Takes the lock at `path`, if it is free. The lock is a folder, and its holder is the one process that has a folder
 * of its own inside it. Taking over a stale lock removes that inner folder first. So a file that is renamed out of it
 * was renamed under the lock, however long its writer was stalled, and however many processes were taking over.
 */
export async function tryLock(path: string): Promise<FolderLock | undefined> {
  try {
    await mkdir(path);
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
    return clearIfStale(path).then(ignore, ignoreMissing);
  }
  const own = join(path, randomBytes(12).toString('hex'));
  // A lock that cannot be removed goes stale.
  const leave = (): Promise<void> =>
    rm(own, { recursive: true })
      .then(() => rmdir(path))
      .catch(ignore);
  // Another process may have taken the new folder for the stale one, removed it, and made it again.
  const holders = await mkdir(own)
    .then(() => readdir(path))
    .catch(ignoreMissing);
  if (holders?.length !== 1 || join(path, holders[0]!) !== own) return leave().then(ignore);

  const heartbeat = setInterval(() => void utimes(path, new Date(), new Date()).catch(ignore), HEARTBEAT_MS).unref();
  return { own, release: () => (clearInterval(heartbeat), leave()) };
}

async function clearIfStale(path: string): Promise<void> {
  // In this order: a holder who arrives after the listing is not in it, and one who arrived before has renewed the time.
  const holders = await readdir(path);
  if (Date.now() - (await stat(path)).mtimeMs < STALE_MS) return;
  try {
    for (const holder of holders) await rm(join(path, holder), { recursive: true, force: true });
    await rmdir(path);
  } catch (error) {
    // Another account's folder cannot be emptied, but it can be moved out of the way.
    if (errorCode(error) === 'EACCES') await rename(path, `${path}.${randomBytes(6).toString('hex')}.stale`);
    else if (errorCode(error) !== 'ENOTEMPTY' && errorCode(error) !== 'EEXIST') throw error;
  }
}
