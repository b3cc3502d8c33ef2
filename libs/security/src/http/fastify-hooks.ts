import type { IncomingMessage } from 'node:http';
import type { OnModuleInit } from '@nestjs/common';
import type { AbstractHttpAdapter, HttpAdapterHost } from '@nestjs/core';
import { httpCall, openFastifyCall, type HttpCall } from './call.js';

type Hook = (request: { raw: IncomingMessage }, reply: object, done: () => void) => unknown;
type ParsingHook = (request: object, reply: object, payload: unknown, done: () => void) => void;

interface Fastify extends Record<symbol, unknown> {
  addHook(name: 'onRequest' | 'preParsing', hook: Hook | ParsingHook): unknown;
  /** Runs once the plugins that are registered so far have loaded. */
  after(callback: () => void): unknown;
  hasDecorator(name: string): boolean;
}

interface FastifyAdapter {
  /** Nest 11.0 lacks these two. */
  onRequestHook?: Hook;
  setOnRequestHook?(hook: Hook): void;
  getInstance(): Fastify;
}

/** In doubt it says yes, which only costs a hook. */
function hasMiddleware(fastify: Fastify): boolean {
  const key = Object.getOwnPropertySymbols(fastify).find(
    ({ description }) => description === 'fastify-middie-middlewares',
  );
  return !key || (fastify[key] as unknown[]).length !== 0;
}

/** The hooks that Fastify needs and Express does not. Each is added only to an app that has a use for it. */
export class FastifyHooks implements OnModuleInit {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly hasGraphql: boolean,
    /** Hears of every request that has a session, also of one that will meet no guard: the plugin saves those too. */
    private readonly onSession: (call: HttpCall) => void,
  ) {}

  onModuleInit(): void {
    if (this.host.httpAdapter?.getType() !== 'fastify') return;
    const adapter = this.host.httpAdapter as unknown as FastifyAdapter;
    const fastify = adapter.getInstance();
    fastify.after(() => {
      if (this.hasGraphql || hasMiddleware(fastify)) openCallsEarly(adapter);
      if (!fastify.hasDecorator('decryptSession')) return;
      const afterSession: ParsingHook = (request, reply, _payload, done) => {
        this.onSession(httpCall(request, reply));
        done();
      };
      fastify.addHook('preParsing', afterSession);
    });
  }
}

/** Tells `listener` of each request before its body is read. On Express it does nothing. */
export function onFastifyRequest(adapter: AbstractHttpAdapter, listener: (request: IncomingMessage) => void): void {
  if (adapter.getType() !== 'fastify') return;
  const hook: Hook = ({ raw }, _reply, done) => {
    listener(raw);
    done();
  };
  adapter.getInstance<Fastify>().addHook('onRequest', hook);
}

/**
 * A middleware gets Node's bare request, and a GraphQL resolver gets no reply. Neither leads back to Fastify's own
 * objects, so the call is made from those as soon as they exist.
 */
function openCallsEarly(adapter: FastifyAdapter): void {
  const earlier = adapter.onRequestHook;
  const hook: Hook = (request, reply, done) => {
    openFastifyCall(request, reply);
    return earlier ? earlier.call(adapter, request, reply, done) : done();
  };
  // Only the adapter's own hook runs before middleware.
  if (adapter.setOnRequestHook) adapter.setOnRequestHook(hook);
  else adapter.getInstance().addHook('onRequest', hook);
}
