import { spawn } from 'node:child_process';
import { constants } from 'node:fs';
import { access, stat, type FileHandle } from 'node:fs/promises';
import { ConfigurationError } from '../../support/security.error.js';

const LOCK_WAIT_MS = 2000;

export async function assertWritableFolder(path: string, caller: string): Promise<void> {
  try {
    if (!(await stat(path)).isDirectory()) throw new Error('It is not a folder.');
    await access(path, constants.W_OK | constants.X_OK);
  } catch (cause) {
    const message = `${caller}() cannot write to the folder ${JSON.stringify(path)}. Check the path, and run this app as the same user as PHP.`;
    throw new ConfigurationError('CONFIG_YII_STORE', message, { cause });
  }
}

/**
 * Takes the lock that PHP holds on a session's file for a whole request, until `file` is closed. Node has no flock(2),
 * but a lock belongs to the open file, so the `flock` command can take it for us and exit. Without the command there is
 * no lock.
 */
export function lockLikePhp(file: FileHandle): Promise<void> {
  return new Promise((resolve, reject) => {
    const child = spawn('flock', ['-x', '3'], { stdio: ['ignore', 'ignore', 'ignore', file.fd] });
    const timer = setTimeout(() => {
      child.kill();
      reject(new Error(`A PHP request has held the session's lock for ${LOCK_WAIT_MS} ms.`));
    }, LOCK_WAIT_MS);
    const goOn = (): void => (clearTimeout(timer), resolve());
    // A file system without locks makes the command fail, and then PHP has none either.
    child.on('error', goOn).on('exit', goOn);
  });
}
