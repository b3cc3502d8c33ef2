import { constants, fstatSync, ftruncateSync, readFileSync, writeSync } from 'node:fs';
import { open, unlink, writeFile, type FileHandle } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { ignoreMissing } from '../../support/error-code.js';
import { must } from '../../support/option-checks.js';
import type { YiiSessionStore, YiiStoreHost } from '../../yii/stores.interface.js';
import { assertWritableFolder, lockLikePhp } from './files.js';

/** `PATH`, `DEPTH;PATH` or `DEPTH;MODE;PATH`. */
const SAVE_PATH = /^(?:(\d);(?:([0-7]{3,4});)?)?([^;]+)$/;
const TOUCH_MS = 60_000;
const JUST_WRITTEN_MS = 1000;

const aSavePath = must(
  "PHP's session.save_path, such as /var/lib/php/sessions",
  (value) => typeof value === 'string' && SAVE_PATH.test(value),
);

/** PHP empties a file before it writes a shorter session, so a read that it may have overlapped does not count. */
async function readWhole(file: FileHandle): Promise<Buffer | undefined> {
  const before = await file.stat();
  const { buffer, bytesRead } = await file.read(Buffer.alloc(before.size), 0, before.size, 0);
  const { size, mtimeMs } = await file.stat();
  const age = Date.now() - mtimeMs;
  // PHP's garbage collection goes by this time.
  if (age > TOUCH_MS) await file.utimes(new Date(), new Date()).catch(() => undefined);
  const isSteady = size === before.size && size === bytesRead && mtimeMs === before.mtimeMs;
  return isSteady && (size > 0 || age > JUST_WRITTEN_MS) ? buffer : undefined;
}

/**
 * PHP's own session files, which `yii\web\Session` uses. PHP opens only files of its own user, so run this app as that
 * user.
 *
 * @example
 * yii: { cookieValidationKey, session: { store: yiiFileSession('/var/lib/php/sessions') } }
 */
export function yiiFileSession(savePath: string): YiiSessionStore {
  aSavePath(savePath, 'yiiFileSession(savePath)');
  const [, depth = '0', mode = '600', given] = SAVE_PATH.exec(savePath)!;
  const folder = resolve(given!);
  let host: YiiStoreHost | undefined;

  function pathOf(id: string): string {
    if (!/^[a-z\d,-]+$/i.test(id)) throw new Error('That is not a session id.');
    return join(folder, ...id.slice(0, Number(depth)), `sess_${id}`);
  }

  /** It never creates the file, so a session that PHP deletes meanwhile stays deleted. */
  async function withFile<T>(id: string, use: (file: FileHandle) => Promise<T>): Promise<T | undefined> {
    const file = await open(pathOf(id), constants.O_RDWR | constants.O_NOFOLLOW).catch(ignoreMissing);
    try {
      if (!file) return undefined;
      // The folder is often open to every local user. Like PHP, take no file that another has put there.
      const [owner, self] = [fstatSync(file.fd).uid, process.geteuid?.() ?? 0];
      if (owner !== self && owner !== 0 && self !== 0) throw new Error("The session's file belongs to another user.");
      if (owner !== self)
        host?.warn(
          "A session's file is another user's, so PHP cannot open those made here. Run this app as PHP's user.",
        );
      return await use(file);
    } finally {
      await file?.close();
    }
  }

  return {
    open(opener) {
      host = opener;
      return assertWritableFolder(folder, 'yiiFileSession');
    },
    read: (id) =>
      withFile(id, async (file) => {
        const whole = await readWhole(file);
        if (whole) return whole;
        // A request that keeps the lock for long is not in the middle of its write.
        await lockLikePhp(file).catch(() => undefined);
        return file.readFile();
      }),
    create: async (id, data) => writeFile(pathOf(id), data, { flag: 'wx', mode: parseInt(mode, 8) }),
    update: (id, change) =>
      withFile(id, async (file) => {
        await lockLikePhp(file);
        // In one go, which matters where there is no lock.
        const data = change(readFileSync(file.fd));
        if (writeSync(file.fd, data, 0, data.length, 0) < data.length) throw new Error('The disk is full.');
        ftruncateSync(file.fd, data.length);
      }),
    delete: async (id) => unlink(pathOf(id)).catch(ignoreMissing),
  };
}
