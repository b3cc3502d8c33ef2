import type { Type } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { MetadataScanner, type DiscoveryService } from '@nestjs/core';

export type Wrapper = ReturnType<DiscoveryService['getProviders']>[number];

export type Transport = 'http' | 'graphql' | 'graphql-field' | 'ws' | 'rpc';

/** A controller, resolver or gateway; or any other class of the app, which then has no handlers. */
export interface HandlerClass {
  type: Type;
  /** The `@Controller()` paths without outer slashes, or else the name of the class. */
  ids: string[];
  modules: NonNullable<Wrapper['host']>[];
  handlers: Handler[];
}

export interface Handler {
  owner: HandlerClass;
  action: string;
  method: object;
  transport: Transport;
  /** False for a GraphQL field, which a client reaches only through another handler. */
  isEntry: boolean;
}

/** Nest treats it as a field, but a federation's `_entities` query calls it directly. */
const REFERENCE_RESOLVER = 'graphql:resolve_reference';

export const graphqlParentOf = (type: Type, method: object): string | undefined =>
  (Reflect.getMetadata('graphql:resolver_type', method) ?? Reflect.getMetadata('graphql:resolver_type', type)) as
    string | undefined;

// The keys are spelt out so that none of these packages has to be installed.
function transportOf(type: Type, method: object, isController: boolean): Transport | undefined {
  const has = (key: string): boolean => Reflect.getMetadata(key, method) !== undefined;
  if (isController && has(PATH_METADATA)) return 'http';
  if (isController && has('microservices:pattern')) return 'rpc';
  if (has('websockets:message_mapping')) return 'ws';
  if (has(REFERENCE_RESOLVER)) return 'graphql-field';
  const isRoot = ['Query', 'Mutation', 'Subscription'].includes(graphqlParentOf(type, method) ?? '');
  if (has('graphql:resolve_property')) return isRoot && has('graphql:resolver_type') ? 'graphql' : 'graphql-field';
  return isRoot ? 'graphql' : undefined;
}

export const trimSlashes = (path: string): string => path.replace(/^\/+|\/+$/g, '');

/** Before a factory has run, only its token can tell what class it makes. */
function classOf({ metatype, instance, inject, token }: Wrapper): Type | undefined {
  const type: unknown = metatype && !inject ? metatype : ((instance as object | undefined)?.constructor ?? token);
  return typeof type === 'function' && type.prototype && type !== Object && type !== Function
    ? (type as Type)
    : undefined;
}

export function findHandlerClasses(discovery: DiscoveryService): HandlerClass[] {
  const scanner = new MetadataScanner();
  const controllers = new Set(discovery.getControllers());
  const found = new Map<Type, HandlerClass>();
  for (const wrapper of [...controllers, ...discovery.getProviders()]) {
    const type = classOf(wrapper);
    if (!type || !wrapper.host) continue;
    let owner = found.get(type);
    if (!owner) {
      const isController = controllers.has(wrapper);
      const paths = [(Reflect.getMetadata(PATH_METADATA, type) as string | string[] | undefined) ?? []].flat();
      owner = { type, ids: isController ? paths.map(trimSlashes) : [type.name], modules: [], handlers: [] };
      const prototype = type.prototype as Record<string, object>;
      for (const action of scanner.getAllMethodNames(prototype)) {
        const method = prototype[action]!;
        const transport = transportOf(type, method, isController);
        const isEntry = transport !== 'graphql-field' || Reflect.hasMetadata(REFERENCE_RESOLVER, method);
        if (transport) owner.handlers.push({ owner, action, method, transport, isEntry });
      }
      found.set(type, owner);
    }
    owner.modules.push(wrapper.host);
  }
  return [...found.values()];
}

export const nameOf = ({ owner, action }: Handler): string => `${owner.type.name}.${action}`;
