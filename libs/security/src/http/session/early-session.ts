import { parse } from 'cookie';
import { promisify } from 'node:util';
import type { HttpCall } from '../call.js';
import { idOf, type NativeSession } from './native-session.js';

declare module '../call.js' {
  interface Call {
    /** @internal */
    earlySession?: Promise<void>;
  }
}

interface FastifyRequest {
  /** `null` until the plugin's hook has run. */
  session: NativeSession | null;
  server?: { decryptSession?: (value: string, request: object, done: (error?: Error) => void) => void };
}

/** On Fastify, Nest runs middleware before @fastify/session's hook. For one that asks, this does the hook's work now. */
export function loadSessionEarly(call: HttpCall): Promise<void> | undefined {
  const request = call.request.native as unknown as FastifyRequest;
  if (call.earlySession || request.session !== null || call.services || call.destroyedSession) return call.earlySession;
  return request.server?.decryptSession && (call.earlySession = load(call, request));
}

async function load(call: HttpCall, request: FastifyRequest): Promise<void> {
  const decrypt = promisify(request.server!.decryptSession!);
  // The plugin does not tell its cookie's name. Any other value fails its signature, and gives a new, empty session.
  const values = Object.values(parse(call.request.header('cookie') ?? '')).filter((value) => value?.includes('.'));
  for (const value of ['', ...(values as string[]).map((signed) => signed.replace(/^s:/, ''))]) {
    await decrypt(value, request);
    if (value.startsWith(`${idOf(request.session!)}.`)) break;
  }
  if (call.request.path.startsWith(request.session!.cookie?.path ?? '/')) keepFromPlugin(request);
  else request.session = null;
}

/** The hook will set `{}`, and then the session that the browser's cookie names. Ours may have been replaced by then. */
function keepFromPlugin(request: FastifyRequest): void {
  let { session } = request;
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
