import type { OutgoingHttpHeader, ServerResponse } from 'node:http';
import { isRecord } from '../support/option-checks.js';

/** Fastify's reply keeps headers of its own, which replace those of the raw response. */
interface FastifyReply {
  raw: ServerResponse;
  header(name: string, value: OutgoingHttpHeader): unknown;
  getHeader(name: string): OutgoingHttpHeader | undefined;
  removeHeader(name: string): unknown;
}

export type NativeResponse = ServerResponse | FastifyReply;

const PRIVATE = 'private, no-store';

/** Express's and Fastify's other ways to answer, such as `json` and `redirect`, call one of these. */
const ANSWERING_METHODS = ['send', 'end', 'render', 'view', 'sendFile'];

/** Writes the headers of a response. */
export class HttpResponse {
  #isPrivate = false;

  constructor(readonly native: NativeResponse) {}

  get raw(): ServerResponse {
    return 'raw' in this.native ? this.native.raw : this.native;
  }

  setHeader(name: string, value: OutgoingHttpHeader): void {
    this.native.removeHeader(name);
    if ('raw' in this.native) this.native.header(name, value);
    else this.native.setHeader(name, value);
  }

  /** Adds a `Set-Cookie` line, in place of an earlier one for the same cookie. */
  setCookie(name: string, line: string): void {
    const earlier = [this.native.getHeader('set-cookie') ?? []].flat().map(String);
    this.setHeader('set-cookie', [...earlier.filter((other) => !other.startsWith(`${name}=`)), line]);
    this.keepPrivate();
  }

  /** Keeps the response out of shared caches, even if the handler later calls it public. */
  keepPrivate(): void {
    if (this.#isPrivate) return;
    this.#isPrivate = true;
    const { raw } = this;
    const writeHead = raw.writeHead.bind(raw) as (...args: unknown[]) => ServerResponse;
    raw.writeHead = (...args: unknown[]): ServerResponse => {
      const given = args.find(isRecord) ?? {};
      const key = Object.keys(given).find((name) => name.toLowerCase() === 'cache-control');
      if (!/\b(private|no-store)\b(?!=)/.test(String(key ? given[key] : raw.getHeader('cache-control')))) {
        if (key) given[key] = PRIVATE;
        else raw.setHeader('cache-control', PRIVATE);
      }
      return writeHead(...args);
    };
  }

  /** Runs the app's `work`, and tells whether that began to answer the request, perhaps to finish later. */
  async isAnsweredBy(work: () => Promise<void>): Promise<boolean> {
    let hasBegun = false;
    const native = this.native as unknown as Record<string, ((...args: unknown[]) => unknown) | undefined>;
    for (const name of ANSWERING_METHODS) {
      const method = native[name];
      if (!method) continue;
      native[name] = (...args): unknown => {
        hasBegun = true;
        return method.apply(native, args);
      };
    }
    await work();
    return hasBegun || this.raw.headersSent;
  }
}
