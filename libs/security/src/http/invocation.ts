import type { ExecutionContext } from '@nestjs/common';
import { ROUTE_ARGS_METADATA } from '@nestjs/common/constants.js';
import { classesOf } from '../support/classes.js';
import { isRecord } from '../support/option-checks.js';
import { isNativeRequest, type NativeRequest } from './http-request.js';

/** One run of a handler, whatever the transport. A GraphQL request has many. */
export interface Invocation {
  /** Absent for a message, and for GraphQL over a WebSocket. */
  request?: NativeRequest;
  response?: object;
  /** Route parameters, GraphQL arguments or a message's payload. */
  input: unknown;
  /** An object that guards and parameter decorators of this run both see. */
  key: object;
  /** For GraphQL: `query`, `mutation` or `subscription`. */
  operation?: string;
  /** For GraphQL: the context shows neither a request nor a WebSocket, so it may have come by either. */
  isRequestHidden?: boolean;
}

interface GraphqlContext {
  req?: unknown;
  request?: unknown;
  res?: object;
  reply?: { request?: unknown };
}

class MessageMark {}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/**
 * The context of graphql-ws or of Mercurius's socket, or a handshake: Node sets `upgrade` only if a WebSocket server
 * took the request.
 */
const isFromSocket = (value: unknown): boolean =>
  isRecord(value) &&
  (value.upgrade === true ||
    (isRecord(value.raw) && value.raw.upgrade === true) ||
    'connectionInitReceived' in value ||
    '_connectionInit' in value);

export function invocationOf(context: ExecutionContext): Invocation {
  const args = context.getArgs<unknown[]>();
  switch (context.getType<string>()) {
    case 'http': {
      const request = args[0] as NativeRequest;
      return { request, response: args[1] as object, input: request.params, key: request };
    }
    case 'graphql': {
      // A federation reference resolver has no arguments, so count from the end.
      const shared = args.at(-2) as GraphqlContext | undefined;
      const info = args.at(-1) as { operation?: { operation: string } };
      const field = { input: args.at(-3), key: info, operation: info.operation?.operation };
      const candidates = [shared?.req, shared?.request, shared?.reply?.request];
      if (isFromSocket(shared) || candidates.some(isFromSocket)) return field;
      const request = candidates.find(isNativeRequest);
      return { ...field, request, response: shared?.res ?? shared?.reply, isRequestHidden: !request };
    }
    case 'ws':
      return { input: args[1], key: args.find((arg) => arg instanceof MessageMark) ?? context };
    default:
      return { input: args[0], key: [args[1], args[0]].find(isObject) ?? context };
  }
}

/**
 * No argument of a WebSocket message is sure to be its own: the socket is shared, and the payload may be a string. So
 * one is added, before the pattern, which Nest expects last. A handler with parameter decorators never sees it.
 */
export function markMessage(context: ExecutionContext, action: string): void {
  if (context.getType() !== 'ws' || invocationOf(context).key !== context) return;
  if (!classesOf(context.getClass()).some((type) => Reflect.hasMetadata(ROUTE_ARGS_METADATA, type, action))) return;
  context.getArgs<unknown[]>().splice(-1, 0, new MessageMark());
}
