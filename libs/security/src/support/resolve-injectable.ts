import type { Type } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { ConfigurationError } from './security.error.js';

/**
 * The instance for an option that takes an injectable class or a ready object: this module's provider, else any
 * module's, else a new instance. Call it once all providers exist, from `onModuleInit` on.
 */
export async function resolveInjectable<T extends object>(
  moduleRef: ModuleRef | undefined,
  source: Type<T> | T,
  where: string,
): Promise<T> {
  if (typeof source !== 'function') return source;
  try {
    if (moduleRef)
      return (
        provided(moduleRef, source, true) ?? provided(moduleRef, source, false) ?? (await moduleRef.create(source))
      );
    if (source.length === 0) return new source();
    throw new Error('Outside a Nest app there is nothing to inject.');
  } catch (cause) {
    throw new ConfigurationError(
      'CONFIG_UNRESOLVED_CLASS',
      `${where}: cannot get an instance of ${source.name}. List it, with the default scope, in the providers of a module that can supply its dependencies.`,
      { cause },
    );
  }
}

function provided<T>(moduleRef: ModuleRef, type: Type<T>, strict: boolean): T | undefined {
  try {
    return moduleRef.get(type, { strict });
  } catch (error) {
    // Nest exports no class for this error from its public entry point.
    if ((error as Error).constructor.name === 'UnknownElementException') return undefined;
    throw error;
  }
}
