import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { DynamicModule, INestApplicationContext, LoggerService, Type } from '@nestjs/common';
import { CliError, messageOf } from '../cli.error.js';
import type { Output } from '../output.js';
import { type Library, loadLibrary } from './library.js';
import { assertExists, loadExports } from './user-file.js';

const ADVICE = '--app takes the compiled root module, such as dist/app.module.js.';

export interface LoadedApp {
  context: INestApplicationContext;
  /** The copy of the package that the app uses. */
  library: Library;
}

/** Nest's log, under `--verbose`. */
export function quietLogger(output: Output): LoggerService {
  const log = (message: unknown): void => output.detail(messageOf(message));
  return { log, warn: log, error: log };
}

/** Starts the app's providers, with their lifecycle hooks, but no server. */
export async function withApp<T>(file: string, output: Output, work: (app: LoadedApp) => T | Promise<T>): Promise<T> {
  const ownLibrary = await loadLibrary();
  const rootModule = await loadRootModule(file);
  const { ModulesContainer, NestFactory } = await import('@nestjs/core');
  const logger = quietLogger(output);
  const context = await NestFactory.createApplicationContext(rootModule, { logger, abortOnError: false }).catch(
    (cause: unknown) => {
      const advice =
        'forRoot' in rootModule ? ' If it needs forRoot(), name a file that exports the result of that call.' : '';
      throw new CliError('CLI_APP_FAILED', `The app did not start: ${messageOf(cause)}${advice}`, { cause });
    },
  );
  try {
    // From here on an error, such as that of a failed `onChange`, is told nowhere else.
    context.useLogger({ ...logger, error: (message: unknown) => output.note(messageOf(message)) });
    const modules = new Set<unknown>([...context.get(ModulesContainer).values()].map(({ metatype }) => metatype));
    const library = modules.has(ownLibrary.SecurityModule) ? ownLibrary : commonJsLibrary(file);
    if (!library || !modules.has(library.SecurityModule))
      throw new CliError('CLI_NO_SECURITY_MODULE', `The module in ${file} does not import SecurityModule. ${ADVICE}`);
    return await work({ context, library });
  } finally {
    // The work is done and may be committed: a failing shutdown hook must not say otherwise.
    await context.close().catch((error: unknown) => output.note(`The app did not close cleanly: ${messageOf(error)}`));
  }
}

async function loadRootModule(file: string): Promise<Type | DynamicModule> {
  assertExists(file, ADVICE);
  const source = await readFile(file, 'utf8').catch(() => '');
  if (/\bNestFactory\b/.test(source) && /\.listen\(/.test(source))
    throw new CliError('CLI_NO_MODULE', `${file} starts a server, so it was not loaded. ${ADVICE}`);

  const exported = await loadExports(file);
  const modules = [...new Set(exported.values())].filter(isModule);
  const found = modules.length === 1 ? modules[0] : [exported.get('AppModule'), exported.get('default')].find(isModule);
  if (found) return found;
  const problem = modules.length === 0 ? 'no Nest module' : 'several modules, and none as AppModule or as the default';
  throw new CliError('CLI_NO_MODULE', `${file} exports ${problem}. ${ADVICE}`);
}

function isModule(value: unknown): value is Type | DynamicModule {
  if (typeof value === 'function')
    return ['imports', 'controllers', 'providers'].some((key) => Reflect.hasMetadata(key, value));
  return typeof (value as Partial<DynamicModule> | null | undefined)?.module === 'function';
}

function commonJsLibrary(appFile: string): Library | undefined {
  try {
    return createRequire(resolve(appFile))('nest-security-suite') as Library;
  } catch {
    return undefined;
  }
}
