import type { HttpAdapterHost } from '@nestjs/core';
import { httpCall, openFastifyCall, type HttpCall } from './call.js';

type Hook = (request: object, reply: object, done: () => void) => unknown;
type ParsingHook = (request: { session?: unknown }, reply: object, payload: unknown, done: () => void) => void;

interface FastifyAdapter {
  /** Nest 11.0 lacks these two. */
  onRequestHook?: Hook;
  setOnRequestHook?(hook: Hook): void;
  getInstance(): { addHook(name: 'onRequest' | 'preParsing', hook: Hook | ParsingHook): unknown };
}

/**
 * On Fastify, a middleware gets Node's bare request, and a GraphQL resolver gets no reply. Neither leads back to
 * Fastify's own objects, so the call is made from those as soon as they exist. `onSession` hears of every request that
 * has a session, also of one that will meet no guard: the plugin saves those too.
 */
export function openFastifyCallsEarly(host: HttpAdapterHost, onSession: (call: HttpCall) => void): void {
  const install = (): void => {
    if (host.httpAdapter?.getType() !== 'fastify') return;
    const adapter = host.httpAdapter as unknown as FastifyAdapter;
    const earlier = adapter.onRequestHook;
    const hook: Hook = (request, reply, done) => {
      openFastifyCall(request, reply);
      return earlier ? earlier.call(adapter, request, reply, done) : done();
    };
    // Only the adapter's own hook runs before middleware.
    if (adapter.setOnRequestHook) adapter.setOnRequestHook(hook);
    else adapter.getInstance().addHook('onRequest', hook);
    const afterSession: ParsingHook = (request, reply, _payload, done) => {
      if (request.session) onSession(httpCall(request, reply));
      done();
    };
    adapter.getInstance().addHook('preParsing', afterSession);
  };
  // A testing module gets its adapter after its providers.
  if (host.httpAdapter) install();
  else (host as Partial<HttpAdapterHost>).init$?.subscribe(install);
}
