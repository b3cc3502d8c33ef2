import { randomBytes } from 'node:crypto';
import type { Stats } from 'node:fs';
import { readlink, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { writeNewFile } from '../support/write-new-file.js';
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

async function replace(path: string, text: string, old: Stats | undefined): Promise<void> {
  const draft = `${path}.${randomBytes(6).toString('hex')}.tmp`;
  try {
    await writeNewFile(draft, text, old, 0o666);
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}
