import type { Stats } from 'node:fs';
import { open, readlink, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { CliError, codeOf, messageOf } from './cli.error.js';

/** Writes a file as a whole, so that a full disk does not cost its previous content. */
export async function writeWhole(file: string, text: string): Promise<void> {
  try {
    const old = await stat(file).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
      return undefined;
    });
    // A rename would put a plain file in the place of a pipe or a device.
    await (old && !old.isFile() ? writeFile(file, text) : replace(await linkTarget(file), text, old));
  } catch (cause) {
    throw new CliError('CLI_FILE_ACCESS', `Cannot write ${file}: ${messageOf(cause)}`, { cause });
  }
}

/** Unlike `realpath`, it also follows a link to a file that is yet to be made. */
async function linkTarget(path: string): Promise<string> {
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? path : linkTarget(resolve(await realpath(dirname(path)), link));
}

/** The new file has the permissions of the old one and, if allowed, its owner. */
async function replace(path: string, text: string, old: Stats | undefined): Promise<void> {
  const draft = `${path}.${process.pid}.tmp`;
  const handle = await open(draft, 'wx', old ? 0o600 : 0o666);
  try {
    if (old) {
      await handle.chown(old.uid, old.gid).catch(() => undefined);
      await handle.chmod(old.mode);
    }
    await handle.writeFile(text);
    await handle.close();
    await rename(draft, path);
  } finally {
    await handle.close();
    await rm(draft, { force: true });
  }
}
