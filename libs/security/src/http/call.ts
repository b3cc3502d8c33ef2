import type { ExecutionContext, Type } from '@nestjs/common';
import { isRecord } from '../support/option-checks.js';
import { ConfigurationError } from '../support/security.error.js';
import { HttpRequest, isNativeRequest, type NativeRequest } from './http-request.js';
import { HttpResponse, type NativeResponse } from './http-response.js';
import { invocationOf, markMessage } from './invocation.js';
import { privateSlot } from './private-slot.js';

/** The providers of one app, for code that Nest does not inject: parameter decorators and shared guards. */
export type Services = ReadonlyMap<Type, unknown>;

/** What was found for the route that the request is at. A folder adds its fields as it does to `Call`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- The fields are declared where they are used.
export interface RouteState {}

/**
 * One HTTP request, or one WebSocket or microservice message. A folder that keeps state for it declares a typed field
 * here, with `declare module`.
 */
export class Call {
  services?: Services;
  /** Absent outside guards, as in a middleware. */
  context?: ExecutionContext;
  #response?: HttpResponse;
  #route?: RouteState;

  constructor(
    /** Absent for a message. */
    readonly request: HttpRequest | undefined,
    public nativeResponse: NativeResponse | undefined,
  ) {}

  get response(): HttpResponse {
    if (this.nativeResponse) return (this.#response ??= new HttpResponse(this.nativeResponse));
    throw new ConfigurationError(
      'CONFIG_NO_RESPONSE',
      'There is no HTTP response to write to. Pass the one from @Res({ passthrough: true }) beside the request.',
    );
  }

  /** Whether a cookie or a header can still be set. */
  get canRespond(): boolean {
    return this.nativeResponse !== undefined && !this.response.raw.headersSent;
  }

  get route(): RouteState {
    return (this.#route ??= {});
  }

  /** A handler can pass a request on to a route with other parameters, or to another app. GraphQL fields share a route. */
  enter(context: ExecutionContext, services: Services): void {
    if (this.#route && context.getType() === 'http') this.#route = undefined;
    this.context = context;
    this.services = services;
  }

  /** A provider of the app that opened this call. */
  service<T>(type: Type<T>): T {
    return this.services!.get(type) as T;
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
  if (!isNativeRequest(request)) throw new ConfigurationError('CONFIG_NOT_A_REQUEST', 'Pass the request from @Req().');
  return requests.add(request, new Call(new HttpRequest(request), undefined));
}

/** Makes the call known by Node's own request too, which is all that a middleware gets. */
export function openFastifyCall(request: object, reply: object): void {
  const call = httpCall(request, reply);
  const { raw } = request as Required<NativeRequest>;
  if (!requests.get(raw)) requests.add(raw, call);
}

/** Ties a request or message to the app that received it. `action` is the name of the handler's method. */
export function openCall(context: ExecutionContext, services: Services, action: string): Call {
  markMessage(context, action);
  const { request, response, key } = invocationOf(context);
  // The guards and interceptors of one message share its list of arguments; parameter decorators find the call by `key`.
  const call = request
    ? httpCall(request, response)
    : (messages.get(context.getArgs()) ?? new Call(undefined, undefined));
  if (!request) messages.set(context.getArgs(), call).set(key, call);
  call.enter(context, services);
  return call;
}

/** The call that `openCall` opened; `undefined` in an app without `SecurityModule`. */
export function findCall(context: ExecutionContext): Call | undefined {
  const call = context.getType() === 'http' ? requests.get(context.getArgByIndex(0)) : otherCall(context);
  return call?.services && call;
}

function otherCall(context: ExecutionContext): Call | undefined {
  const { request, key } = invocationOf(context);
  return request ? requests.get(request) : (messages.get(context.getArgs()) ?? messages.get(key));
}

export function requireCall(context: ExecutionContext): Call {
  const call = findCall(context);
  if (call) return call;
  throw new ConfigurationError(
    'CONFIG_MODULE_MISSING',
    `${context.getClass().name}.${context.getHandler().name} was refused: SecurityModule did not see the request. Import SecurityModule.forRoot() in the root module; for a GraphQL field, set fieldResolverEnhancers: ['guards'].`,
  );
}
