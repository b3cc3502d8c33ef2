import type { RequestMethod } from '@nestjs/common';
import { METHOD_METADATA, MODULE_PATH, PATH_METADATA, VERSION_METADATA } from '@nestjs/common/constants.js';
import type { ApplicationConfig } from '@nestjs/core';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';
import type { Handler } from '../handlers.js';

const read = <T = string>(key: string, target: object): T | undefined =>
  Reflect.getMetadata(key, target) as T | undefined;

/** Where a handler is reached: its full paths, its field's name or its message patterns. */
export function addressesOf(
  { transport, owner, action, method }: Handler,
  config: ApplicationConfig,
  applicationId: string,
): string[] {
  if (transport.startsWith('graphql')) return [read('graphql:resolver_name', method) ?? action];
  if (transport !== 'http') {
    const patterns = [read<unknown>(transport === 'ws' ? 'message' : 'microservices:pattern', method)].flat();
    return patterns.map((pattern) => (typeof pattern === 'string' ? pattern : JSON.stringify(pattern)));
  }
  const versioningOptions = config.getVersioning();
  const paths = owner.modules.flatMap(({ metatype }) =>
    new RoutePathFactory(config).create(
      {
        globalPrefix: config.getGlobalPrefix(),
        modulePath: read(MODULE_PATH + applicationId, metatype) ?? read(MODULE_PATH, metatype),
        ctrlPath: read(PATH_METADATA, owner.type),
        methodPath: read(PATH_METADATA, method),
        controllerVersion: read(VERSION_METADATA, owner.type) ?? versioningOptions?.defaultVersion,
        methodVersion: read(VERSION_METADATA, method),
        versioningOptions,
      },
      read<RequestMethod>(METHOD_METADATA, method),
    ),
  );
  return [...new Set(paths)];
}
