import { createParamDecorator, type ExecutionContext, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { openedCall, type Call } from '../http/call.js';
import { hideParameterType } from '../http/hide-parameter-type.js';
import { invocationOf } from '../http/invocation.js';
import { badOption } from '../support/option-checks.js';
import { resolveInjectable } from '../support/resolve-injectable.js';
import { ConfigurationError } from '../support/security.error.js';
import type { Awaitable } from '../support/untyped.js';
import type { AccessContext, ParamsResolver, ParamsSource } from './access.interface.js';
import type { HandlerClass } from './handlers.js';

const isResolver = (value: unknown): value is ParamsResolver =>
  typeof (value as Partial<ParamsResolver> | undefined)?.resolve === 'function';

const isClass = (source: ParamsSource): boolean =>
  typeof source === 'function' &&
  (isResolver(source.prototype) || /^class\b/.test(Function.prototype.toString.call(source)));

/** Computes each source of params at most once for a run of a handler, and keeps the results for that handler. */
export class ParamsLoader {
  /** For each class, because two modules may each provide the same resolver with dependencies of their own. */
  readonly #resolvers = new Map<Type, Map<ParamsSource, ParamsResolver>>();

  async prepare(source: ParamsSource | undefined, { type, modules }: HandlerClass, place: string): Promise<void> {
    const resolvers = this.#resolvers.get(type) ?? new Map<ParamsSource, ParamsResolver>();
    if (!source || !isClass(source) || resolvers.has(source)) return;
    // The controller's own module can inject what its resolvers need, such as a repository.
    const moduleRef = modules[0]!.getProviderByKey<ModuleRef>(ModuleRef).instance;
    const resolver = await resolveInjectable<object>(moduleRef, source, place);
    if (!isResolver(resolver))
      throw badOption(`${place}: ${resolver.constructor.name}`, 'needs a resolve(context) method');
    this.#resolvers.set(type, resolvers.set(source, resolver));
  }

  async load(source: ParamsSource, call: Call, context: AccessContext): Promise<object> {
    const loaded = this.loaded(call, context.executionContext);
    if (!loaded.has(source)) loaded.set(source, await this.#compute(source, context));
    return loaded.get(source)!;
  }

  loaded(call: Call, context: ExecutionContext): Map<ParamsSource, object> {
    const runs = call.state(this, () => new Map<object, Map<ParamsSource, object>>());
    const { key } = invocationOf(context);
    if (!runs.has(key)) runs.set(key, new Map());
    return runs.get(key)!;
  }

  #compute(source: ParamsSource, context: AccessContext): Awaitable<object> {
    const resolver = this.#resolvers.get(context.executionContext.getClass())?.get(source) ?? source;
    if (typeof resolver === 'function') return (resolver as ParamsResolver['resolve'])(context);
    return isResolver(resolver) ? resolver.resolve(context) : resolver;
  }
}

/**
 * Gives a handler the params that its checks computed, or one of them, so that a record is loaded once.
 *
 * @example
 * update(@AccessParams('post') post: Post) {}
 */
export const AccessParams: (name?: string) => ParameterDecorator = createParamDecorator(
  (name: string | undefined, context: ExecutionContext) => {
    const [call, loader] = openedCall(context, ParamsLoader);
    const params = Object.assign({}, ...loader.loaded(call, context).values()) as Record<string, unknown>;
    if (name === undefined) return params;
    if (Object.hasOwn(params, name)) return params[name];
    throw new ConfigurationError(
      'CONFIG_NO_SUCH_PARAM',
      `${context.getClass().name}.${context.getHandler().name}: no check computed the param "${name}". Return it from the resolver of a @Permission.`,
    );
  },
  [hideParameterType],
);
