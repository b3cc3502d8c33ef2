import { RequestMethod, type Type } from '@nestjs/common';
import { METHOD_METADATA, PATH_METADATA } from '@nestjs/common/constants.js';
import { MetadataScanner, type DiscoveryService } from '@nestjs/core';

type Wrapper = ReturnType<DiscoveryService['getProviders']>[number];

export type Transport = 'http' | 'graphql' | 'graphql-field' | 'ws' | 'rpc';

/** A controller, resolver or gateway; or any other class of the app, which then has no handlers. */
export interface HandlerClass {
  type: Type;
  /** The `@Controller()` paths without outer slashes, or else the name of the class. */
  ids: string[];
  modules: NonNullable<Wrapper['host']>[];
  /** Nest's records of it, one for each module; they get their instances later. */
  wrappers: Wrapper[];
  handlers: Handler[];
}

export interface Handler {
  owner: HandlerClass;
  action: string;
  method: object;
  transport: Transport;
  /** A GraphQL field, which a client reaches only through another handler. */
  isNested: boolean;
}

/** Nest treats it as a field, but a federation's `_entities` query calls it directly. */
const REFERENCE_RESOLVER = 'graphql:resolve_reference';

const graphqlParentOf = (type: Type, method: object): string | undefined =>
  (Reflect.getMetadata('graphql:resolver_type', method) ?? Reflect.getMetadata('graphql:resolver_type', type)) as
    string | undefined;

/**
 * In a hybrid app, one method can be both a route and a message handler. The keys are spelt out so that none of these
 * packages has to be installed.
 */
export function transportsOf(type: Type, method: object, isController: boolean): Transport[] {
  const has = (key: string): boolean => Reflect.getMetadata(key, method) !== undefined;
  const found: Transport[] = [];
  if (isController && has(PATH_METADATA)) found.push('http');
  if (isController && has('microservices:pattern')) found.push('rpc');
  if (has('websockets:message_mapping')) found.push('ws');
  const isRoot = ['Query', 'Mutation', 'Subscription'].includes(graphqlParentOf(type, method) ?? '');
  if (has(REFERENCE_RESOLVER)) found.push('graphql-field');
  else if (has('graphql:resolve_property'))
    found.push(isRoot && has('graphql:resolver_type') ? 'graphql' : 'graphql-field');
  else if (isRoot) found.push('graphql');
  return found;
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
      owner = {
        type,
        ids: isController ? paths.map(trimSlashes) : [type.name],
        modules: [],
        wrappers: [],
        handlers: [],
      };
      const prototype = type.prototype as Record<string, object>;
      for (const action of scanner.getAllMethodNames(prototype)) {
        const method = prototype[action]!;
        for (const transport of transportsOf(type, method, isController)) {
          const isNested = transport === 'graphql-field' && !Reflect.hasMetadata(REFERENCE_RESOLVER, method);
          owner.handlers.push({ owner, action, method, transport, isNested });
        }
      }
      found.set(type, owner);
    }
    owner.modules.push(wrapper.host);
    owner.wrappers.push(wrapper);
  }
  return [...found.values()];
}

/** The HTTP method or `ALL`; `Query`, `Mutation`, `Subscription` or `Field`; `Message`. */
export function verbOf({ transport, method, owner }: Handler): string {
  if (transport === 'http') return RequestMethod[Reflect.getMetadata(METHOD_METADATA, method) as RequestMethod];
  if (transport !== 'graphql') return transport === 'graphql-field' ? 'Field' : 'Message';
  return graphqlParentOf(owner.type, method)!;
}

export const nameOf = ({ owner, action }: Handler): string => `${owner.type.name}.${action}`;

/**
 * The functions that Nest runs for a handler. For a route and a microservice message it takes them from the instance,
 * where a constructor or an instrumentation may have put a stand-in for the class's method.
 */
export function runningFunctionsOf({ owner, action, method, transport }: Handler): object[] {
  if (transport !== 'http' && transport !== 'rpc') return [method];
  return owner.wrappers.map(({ instance }) => (instance as Record<string, object> | undefined)?.[action] ?? method);
}
