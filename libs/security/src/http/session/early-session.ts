import type { HttpCall } from '../call.js';
import type { NativeSession } from './native-session.js';

declare module '../call.js' {
  interface Call {
    /** @internal */
    earlySession?: Promise<void>;
  }
}

type Hook = (request: object, reply: unknown, done: (error?: Error) => void) => void;

interface FastifyRequest extends Record<symbol, { onRequest?: Hook[] | null } | undefined> {
  /** Both are `null` until their plugin's hook has run. */
  session: NativeSession | null;
  cookies: object | null;
  server: { parseCookie(header: string): object };
}

/** Only the plugin knows its cookie's name and path, and Fastify has no public way to list a route's hooks. */
function sessionHookOf(request: FastifyRequest): Hook | undefined {
  const route = Object.getOwnPropertySymbols(request).find(({ description }) => description === 'fastify.context');
  return route && request[route]?.onRequest?.find(({ name }) => name.endsWith('handleSession'));
}

/** On Fastify, Nest runs middleware before @fastify/session's hook. For a middleware that asks, this runs it now. */
export function loadSessionEarly(call: HttpCall): Promise<void> | undefined {
  const request = call.request.native as unknown as FastifyRequest;
  if (call.earlySession || request.session !== null || call.services || call.destroyedSession) return call.earlySession;
  const hook = sessionHookOf(request);
  if (!hook) return undefined;
  request.cookies ??= request.server.parseCookie(call.request.header('cookie') ?? '');
  return (call.earlySession = new Promise((resolve, reject) =>
    hook(request, call.nativeResponse, (error) => (error ? reject(error) : resolve(keepFromPlugin(request)))),
  ));
}

/** The hook will run again, and set `{}` and then the session that the cookie names. Ours may have been replaced by then. */
function keepFromPlugin(request: FastifyRequest): void {
  let { session } = request;
  if (!session?.regenerate) return;
  let isLoading = false;
  Object.defineProperty(request, 'session', {
    configurable: true,
    enumerable: true,
    get: () => session,
    set(value: NativeSession | null) {
      const isPlaceholder = value !== null && value.regenerate === undefined;
      if (!isPlaceholder && !isLoading) session = value;
      isLoading = isPlaceholder;
    },
  });
}
