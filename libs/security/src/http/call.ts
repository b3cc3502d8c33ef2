import type { ExecutionContext, Type } from '@nestjs/common';
import { isRecord } from '../support/option-checks.js';
import { ConfigurationError } from '../support/security.error.js';
import { HttpRequest, isNativeRequest, type NativeRequest } from './http-request.js';
import { HttpResponse, type NativeResponse } from './http-response.js';
import { invocationOf, markMessage } from './invocation.js';
import { privateSlot } from './private-slot.js';

/** The providers of one app, for code that Nest does not inject: parameter decorators and shared guards. */
export type Services = ReadonlyMap<Type, unknown>;

/** A list, as there are only a few, and a Map for every request gives the garbage collector much more to move. */
interface State {
  owner: object;
  value: object;
  next: State | undefined;
}

/** One HTTP request, or one WebSocket or microservice message, with the state that each folder keeps for it. */
export class Call {
  services?: Services;
  #response?: HttpResponse;
  #state?: State;

  constructor(
    /** Absent for a message. */
    readonly request: HttpRequest | undefined,
    public nativeResponse: NativeResponse | undefined,
    /** Absent outside guards, as in a middleware. */
    public context?: ExecutionContext,
  ) {}

  get response(): HttpResponse {
    if (this.nativeResponse) return (this.#response ??= new HttpResponse(this.nativeResponse));
    throw new ConfigurationError(
      'CONFIG_NO_RESPONSE',
      'There is no HTTP response to write to. In GraphQL on Fastify, put the reply in the context: context: (req, res) => ({ req, res }).',
    );
  }

  /** A provider of the app that opened this call. */
  service<T>(type: Type<T>): T {
    return this.services!.get(type) as T;
  }

  state<T extends object>(owner: object, create: () => T): T {
    for (let state = this.#state; state; state = state.next) if (state.owner === owner) return state.value as T;
    const value = create();
    this.#state = { owner, value, next: this.#state };
    return value;
  }
}

export type HttpCall = Call & { readonly request: HttpRequest };

export const isHttp = (call: Call): call is HttpCall => call.request !== undefined;

const requests = privateSlot<Call>();
const messages = new WeakMap<object, Call>();

export function httpCall(request: object, response?: object): HttpCall {
  const call = (isRecord(request) ? requests.get(request) : undefined) ?? firstCall(request);
  call.nativeResponse ??= (response ?? (request as NativeRequest).res) as NativeResponse | undefined;
  return call as HttpCall;
}

function firstCall(request: object): Call {
  if (isNativeRequest(request)) return requests.add(request, new Call(new HttpRequest(request), undefined));
  throw new ConfigurationError('CONFIG_NOT_A_REQUEST', 'Pass the request from @Req().');
}

/** Ties a request or message to the app that received it. */
export function openCall(context: ExecutionContext, services: Services): Call {
  markMessage(context);
  const { request, response, key } = invocationOf(context);
  // All guards of one message share a context; parameter decorators get another, and find the call by `key`.
  const call = request ? httpCall(request, response) : (messages.get(context) ?? new Call(undefined, undefined));
  if (!request) messages.set(context, call).set(key, call);
  call.context = context;
  call.services = services;
  return call;
}

/** The call that `openCall` opened, and one provider of its app. */
export function openedCall<T>(context: ExecutionContext, service: Type<T>): [Call, T] {
  const { request, key } = invocationOf(context);
  const call = request ? requests.get(request) : (messages.get(context) ?? messages.get(key));
  if (call?.services) return [call, call.service(service)];
  throw new ConfigurationError(
    'CONFIG_MODULE_MISSING',
    `${context.getClass().name}.${context.getHandler().name} was refused: SecurityModule did not see the request. Import SecurityModule.forRoot() in the root module; for a GraphQL field, set fieldResolverEnhancers: ['guards'].`,
  );
}
