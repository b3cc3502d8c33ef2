import type { ExecutionContext } from '@nestjs/common';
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
}

interface GraphqlContext {
  req?: unknown;
  request?: unknown;
  res?: object;
  reply?: object;
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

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
      const request = [shared?.req, shared?.request].find(isNativeRequest);
      const response = shared?.res ?? shared?.reply;
      return { request, response, input: args.at(-3), key: info, operation: info.operation?.operation };
    }
    case 'ws':
      return { input: args[1], key: [args[1], args[0]].find(isObject) ?? context };
    default:
      return { input: args[0], key: [args[1], args[0]].find(isObject) ?? context };
  }
}
