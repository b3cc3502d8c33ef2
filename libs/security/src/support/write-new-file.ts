import type { Stats } from 'node:fs';
import { open } from 'node:fs/promises';

/**
 * Writes a file that must not exist yet, all the way to the disk. It gets the permissions of `model` and, if allowed,
 * its owner; without a model, `mode` less the umask.
 */
export async function writeNewFile(
  path: string,
  content: string | Uint8Array,
  model: Stats | undefined,
  mode: number,
): Promise<void> {
  const handle = await open(path, 'wx', model ? 0o600 : mode);
  try {
    if (model) {
      await handle.chown(model.uid, model.gid).catch(() => undefined);
      await handle.chmod(model.mode);
    }
    await handle.writeFile(content);
    await handle.sync();
  } finally {
    await handle.close();
  }
}
