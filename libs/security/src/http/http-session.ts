import { promisify } from 'node:util';
import { ConfigurationError } from '../support/security.error.js';
import type { Call, HttpCall } from './call.js';
import { allCookies, writeCookie } from './cookies.js';

type Step = (done: (error?: Error) => void) => void;

/** What express-session and @fastify/session have in common. */
interface NativeSession extends Record<string, unknown> {
  regenerate: Step;
  destroy: Step;
  save: Step;
  id?: string;
  sessionId?: string;
  cookie?: { path?: string; domain?: string | null };
}

const run = (session: NativeSession, step: 'regenerate' | 'destroy' | 'save'): Promise<void> =>
  promisify(session[step]).call(session);

/** The app's HTTP session. */
export class HttpSession {
  private constructor(private readonly call: HttpCall) {}

  /** `undefined` without a session that is kept on the server: only such a one can be ended for good. */
  static find(call: Call): HttpSession | undefined {
    const session = call.request?.native.session as Partial<NativeSession> | null | undefined;
    return session?.regenerate && session.destroy ? new HttpSession(call as HttpCall) : undefined;
  }

  static require(call: Call, neededBy: string): HttpSession {
    const session = HttpSession.find(call);
    if (session) return session;
    throw new ConfigurationError(
      'CONFIG_NO_SESSION',
      `${neededBy} needs an HTTP session, and this request has none. Install express-session and call app.use(session({ … })); on Fastify, register @fastify/cookie and @fastify/session.`,
    );
  }

  /** After a logout in the same request, starts a new session for what needs one. */
  static async resume(call: Call): Promise<void> {
    const destroyed = call.state(HttpSession, (): NativeSession[] => []).pop();
    if (destroyed) await run(destroyed, 'regenerate');
  }

  // Read each time, because regenerating puts a new object on the request.
  get #native(): NativeSession {
    return this.call.request.native.session as NativeSession;
  }

  get(key: string): unknown {
    return this.#native[key];
  }

  set(key: string, value: unknown): void {
    this.#native[key] = value;
  }

  delete(key: string): void {
    delete this.#native[key];
  }

  /** Gives the session a new id, so that one planted or seen before is worthless. */
  async regenerate({ keepData }: { keepData: boolean }): Promise<void> {
    // Named keys only: @fastify/session keeps the id under a symbol.
    const data = Object.entries(this.#native).filter(([key]) => keepData && key !== 'cookie');
    await run(this.#native, 'regenerate');
    for (const [key, value] of data) this.set(key, value);
  }

  /** A browser follows a redirect before the middleware's own save, at the end of the response, is done. */
  save(): Promise<void> {
    return run(this.#native, 'save');
  }

  async destroy(): Promise<void> {
    const { id, sessionId = id, cookie } = this.#native;
    this.call.state(HttpSession, (): NativeSession[] => []).push(this.#native);
    await run(this.#native, 'destroy');
    if (!sessionId || !this.call.nativeResponse) return;
    // Neither middleware deletes its cookie or tells its name; it is the one that holds the signed id.
    for (const [name, value] of Object.entries(allCookies(this.call.request))) {
      if (!value?.includes(`${encodeURIComponent(sessionId)}.`) || !/^[\w.-]+$/.test(name)) continue;
      writeCookie(this.call, name, '', { path: cookie?.path, domain: cookie?.domain ?? undefined }, 0);
    }
  }
}
