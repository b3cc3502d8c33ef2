import { ConfigurationError } from '../../support/security.error.js';
import type { Call, HttpCall } from '../call.js';
import { isCookieName } from '../cookie.options.js';
import { writeCookie } from '../cookies.js';
import {
  cookieNamesOf,
  dataOf,
  deleteStored,
  idOf,
  nativeSessionOf,
  readStored,
  run,
  writeStored,
  type NativeSession,
} from './native-session.js';

declare module '../call.js' {
  interface Call {
    /** @internal What a logout in this request has destroyed. Only it can make a new session. */
    destroyedSession?: NativeSession;
  }
}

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

  /** Starts a new session, if a logout in the same request has left it without one. */
  static async restartAfterLogout(call: Call): Promise<void> {
    const destroyed = call.destroyedSession;
    call.destroyedSession = undefined;
    if (destroyed) await run(destroyed, 'regenerate');
  }

  get #native(): NativeSession {
    return nativeSessionOf(this.call);
  }

  get id(): string {
    return idOf(this.#native);
  }

  get keys(): string[] {
    return dataOf(this.#native).map(([key]) => key);
  }

  get isEmpty(): boolean {
    return this.keys.length === 0;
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

  /** Whether another request has destroyed or replaced the session since this one began. */
  async isGone(): Promise<boolean> {
    return cookieNamesOf(this.call, this.id).length > 0 && !(await readStored(this.call, this.id));
  }

  /**
   * Writes one value to the store now, over nothing else. `set` would have the middleware save this request's whole
   * copy when the response ends, however old it is by then.
   */
  async setInStore(key: string, value: unknown): Promise<void> {
    const { id } = this;
    const stored = await readStored(this.call, id);
    // A store may take its time to live from the cookie, whose expiry is still that of the last save.
    this.#native.touch();
    if (stored) await writeStored(this.call, id, { ...stored, cookie: this.#native.cookie, [key]: value });
  }

  /** Gives the session a new id, so that one planted or seen before is worthless. */
  async regenerate({ keepData }: { keepData: boolean }): Promise<void> {
    const data = keepData ? dataOf(this.#native) : [];
    // Before 11.1.2, @fastify/session leaves the old one in the store.
    if (this.#native.isModified) await deleteStored(this.call, this.id);
    await run(this.#native, 'regenerate');
    for (const [key, value] of data) this.set(key, value);
  }

  /** A browser follows a redirect before the middleware's own save, at the end of the response, is done. */
  save(): Promise<void> {
    return run(this.#native, 'save');
  }

  async destroy(): Promise<void> {
    const { call, id } = this;
    const session = (call.destroyedSession = this.#native);
    await run(session, 'destroy');
    if (!call.canRespond) return;
    // Neither middleware deletes its cookie.
    const attributes = { path: session.cookie?.path, domain: session.cookie?.domain ?? undefined };
    for (const name of cookieNamesOf(call, id).filter(isCookieName)) writeCookie(call, name, '', attributes, 0);
  }
}
