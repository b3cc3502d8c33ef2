import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isPlainObject } from '../../support/option-checks.js';
import { CliError, messageOf } from '../cli.error.js';

export function assertExists(path: string, advice: string): void {
  if (!existsSync(path)) throw new CliError('CLI_FILE_NOT_FOUND', `${path} does not exist. ${advice}`);
}

/** Runs an ES module or a CommonJS file, and gives its exports by name, with promises settled. */
export async function loadExports(path: string): Promise<Map<string, unknown>> {
  try {
    const namespace = (await import(pathToFileURL(resolve(path)).href)) as Record<string, unknown>;
    // Node does not detect every name in `module.exports`, which it gives as the default export.
    const inner = isPlainObject(namespace.default) ? namespace.default : {};
    const exported = new Map<string, unknown>();
    for (const [name, value] of Object.entries({ ...namespace, ...inner })) exported.set(name, await value);
    return exported;
  } catch (cause) {
    const advice = /\.[cm]?ts$/.test(path)
      ? ' Name the compiled .js file, or set a TypeScript loader in NODE_OPTIONS.'
      : '';
    throw new CliError('CLI_LOAD_FAILED', `Cannot load ${path}: ${messageOf(cause).replace(/\.$/, '')}.${advice}`, {
      cause,
    });
  }
}
