import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { requireCall, type Call } from '../http/call.js';
import { hideParameterType } from '../http/hide-parameter-type.js';
import { invocationOf } from '../http/invocation.js';
import { badOption } from '../support/option-checks.js';
import { resolveInjectable } from '../support/resolve-injectable.js';
import { ConfigurationError } from '../support/security.error.js';
import type { Awaitable } from '../support/untyped.js';
import type { AccessContext, ParamsResolver, ParamsSource } from './access.interface.js';
import { nameOf, type Handler, type HandlerClass } from './handlers.js';

const isResolver = (value: unknown): value is ParamsResolver =>
  typeof (value as Partial<ParamsResolver> | undefined)?.resolve === 'function';

const isClass = (source: ParamsSource): boolean =>
  typeof source === 'function' &&
  (isResolver(source.prototype) || /^class\b/.test(Function.prototype.toString.call(source)));

declare module '../http/call.js' {
  interface RouteState {
    /** @internal For each run of a handler, the params that its checks have computed. */
    accessParams?: Map<object, Map<ParamsSource, object>>;
  }
}

function loadedParams(call: Call, context: ExecutionContext): Map<ParamsSource, object> {
  const runs = (call.route.accessParams ??= new Map<object, Map<ParamsSource, object>>());
  const { key } = invocationOf(context);
  if (!runs.has(key)) runs.set(key, new Map());
  return runs.get(key)!;
}

/** Computes each source of params at most once for a run of a handler, and keeps the results for that handler. */
export class ParamsLoader {
  /** For each class, because two modules may each provide the same resolver with dependencies of their own. */
  readonly #resolvers = new Map<HandlerClass, Map<ParamsSource, Promise<ParamsResolver> | undefined>>();

  /** The instance of a source that is a class. Made on first use, as a hybrid app takes messages before it starts. */
  resolverOf(source: ParamsSource, owner: HandlerClass, place: string): Promise<ParamsResolver> | undefined {
    if (!this.#resolvers.has(owner)) this.#resolvers.set(owner, new Map());
    const resolvers = this.#resolvers.get(owner)!;
    if (!resolvers.has(source)) resolvers.set(source, isClass(source) ? build(source, owner, place) : undefined);
    return resolvers.get(source);
  }

  async load(source: ParamsSource, handler: Handler, call: Call, context: AccessContext): Promise<object> {
    const loaded = loadedParams(call, context.executionContext);
    if (loaded.has(source)) return loaded.get(source)!;
    const resolver = this.resolverOf(source, handler.owner, nameOf(handler));
    const params = await compute(resolver ? await resolver : source, context);
    loaded.set(source, params);
    return params;
  }
}

async function build(source: ParamsSource, { modules }: HandlerClass, place: string): Promise<ParamsResolver> {
  // The controller's own module can inject what its resolvers need, such as a repository.
  const moduleRef = modules[0]!.getProviderByKey<ModuleRef>(ModuleRef).instance;
  const resolver = await resolveInjectable<object>(moduleRef, source, place);
  if (isResolver(resolver)) return resolver;
  throw badOption(`${place}: ${resolver.constructor.name}`, 'needs a resolve(context) method');
}

function compute(source: ParamsSource, context: AccessContext): Awaitable<object> {
  if (typeof source === 'function') return (source as ParamsResolver['resolve'])(context);
  return isResolver(source) ? source.resolve(context) : source;
}

/**
 * Gives a handler the params that its checks computed, or one of them, so that a record is loaded once.
 *
 * @example
 * update(@AccessParams('post') post: Post) {}
 */
export const AccessParams: (name?: string) => ParameterDecorator = createParamDecorator(
  (name: string | undefined, context: ExecutionContext) => {
    const params = Object.assign({}, ...loadedParams(requireCall(context), context).values()) as Record<
      string,
      unknown
    >;
    if (name === undefined) return params;
    if (Object.hasOwn(params, name)) return params[name];
    throw new ConfigurationError(
      'CONFIG_NO_SUCH_PARAM',
      `${context.getClass().name}.${context.getHandler().name}: no check computed the param "${name}". Return it from the resolver of a @Permission.`,
    );
  },
  [hideParameterType],
);
