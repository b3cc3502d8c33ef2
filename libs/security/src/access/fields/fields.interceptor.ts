import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { INTERCEPTORS_METADATA } from '@nestjs/common/constants.js';
import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { concatMap, type Observable } from 'rxjs';
import { requireCall } from '../../http/call.js';
import { classesOf } from '../../support/classes.js';
import type { WebUser } from '../../user/web-user.js';
import { WebUserService } from '../../user/web-user.service.js';
import type { Handler } from '../handlers.js';
import { hideFieldsFor } from './hide-fields.js';
import { asSerializedType } from './serialized-type.js';
import { hasFieldRules } from './visible-with.decorator.js';

// Neither holds any state, as a class's metadata is shared by all apps of a process.
const onHandler: NestInterceptor = { intercept };
const onClass: NestInterceptor = {
  intercept: (context, next) =>
    interceptorsOf(context.getHandler()).includes(onHandler) ? next.handle() : intercept(context, next),
};

const interceptorsOf = (target: object): unknown[] =>
  (Reflect.getMetadata(INTERCEPTORS_METADATA, target) as unknown[] | undefined) ?? [];

/**
 * Makes ours the innermost interceptor of every handler. Further out, it would get the plain objects that a serializer
 * has made, and could no longer tell their classes. Like the guards, it must be added while providers are built.
 */
export function installFieldsInterceptor(handlers: readonly Handler[]): void {
  if (!hasFieldRules()) return;
  // On the class, it also covers a method that a constructor has bound, which has no metadata.
  for (const type of new Set(handlers.flatMap(({ owner }) => classesOf(owner.type)))) {
    const others = interceptorsOf(type).filter((interceptor) => interceptor !== onClass);
    Reflect.defineMetadata(INTERCEPTORS_METADATA, [...others, onClass], type);
  }
  for (const { method } of handlers) {
    // In place, so that a wrapper that has copied the method's metadata gets it too.
    const interceptors = interceptorsOf(method);
    if (interceptors.length > 0 && !interceptors.includes(onHandler)) interceptors.push(onHandler);
  }
}

function intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
  const findUser = (): WebUser => {
    const call = requireCall(context);
    return call.service(WebUserService).of(call);
  };
  const hide = async (data: unknown): Promise<unknown> => {
    if (typeof data !== 'object' || data === null) return data;
    // First by the classes that the records have, whose rules are lost when they get another.
    const shown = await hideFieldsFor(findUser, data, context.getType<string>() === 'graphql' ? new Map() : undefined);
    const typed = await asSerializedType(shown, context);
    return typed === undefined ? shown : hideFieldsFor(findUser, typed);
  };
  return next.handle().pipe(concatMap((data: unknown) => Promise.resolve(mapStream(data, hide) ?? hide(data))));
}

/** The records of a generator, a stream of objects or a GraphQL subscription come one by one. */
function mapStream(data: unknown, map: (value: unknown) => Promise<unknown>): object | undefined {
  const source = data as AsyncIterable<unknown> | undefined;
  if (typeof source?.[Symbol.asyncIterator] !== 'function') return undefined;
  const isObjectStream = data instanceof Readable && data.readableObjectMode;
  if (data instanceof EventEmitter ? !isObjectStream : 'getReader' in source) return undefined;
  const inner = source[Symbol.asyncIterator]();
  // Not a generator, which could not be ended while it waits for the next value.
  const mapped: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => mapped,
    async next() {
      const step = await inner.next();
      try {
        return step.done ? step : { done: false, value: await map(step.value) };
      } catch (error) {
        await inner.return?.();
        throw error;
      }
    },
    return: async (value?: unknown) => (await inner.return?.(value)) ?? { done: true, value },
  };
  return isObjectStream ? Readable.from(mapped) : mapped;
}
