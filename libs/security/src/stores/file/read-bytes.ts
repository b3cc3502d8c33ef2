import { readFile } from 'node:fs/promises';
import { errorCode } from '../../support/error-code.js';
import { ConfigurationError } from '../../support/security.error.js';
import { messageOf } from '../../rbac/rbac.error.js';

export const fileAccessError = (verb: string, path: string, cause: unknown): ConfigurationError =>
  new ConfigurationError('RBAC_FILE_ACCESS', `Cannot ${verb} ${path}: ${messageOf(cause)}`, { cause });

/** Resolves to `undefined` if the path does not exist. */
export function unlessMissing<T>(path: string, reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error: unknown) => {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw fileAccessError('read', path, error);
  });
}

export function readBytes(path: string): Promise<Buffer> {
  return readFile(path).catch((error: unknown) => {
    throw fileAccessError('read', path, error);
  });
}
