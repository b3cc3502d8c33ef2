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

/** Takes the `Set-Cookie` lines that pass the test out of a response. */
export type DropCookies = (test: (line: string) => boolean) => void;

/** The headers that are about to be sent: those given to `writeHead`, over those that were set before. */
class Head {
  constructor(
    private readonly raw: ServerResponse,
    private readonly given: Record<string, unknown>,
  ) {}

  /** `name` is in lower case. */
  change(name: string, change: (value: unknown) => OutgoingHttpHeader): void {
    const key = Object.keys(this.given).find((other) => other.toLowerCase() === name);
    if (key) this.given[key] = change(this.given[key]);
    else this.raw.setHeader(name, change(this.raw.getHeader(name)));
  }
}

const linesOf = (header: unknown): string[] => [header ?? []].flat().map(String);

const PRIVATE = 'private, no-store';

/** Express's and Fastify's other ways to answer, such as `json` and `redirect`, call one of these. */
const ANSWERING_METHODS = ['send', 'end', 'render', 'view', 'sendFile'];

/** Writes the headers of a response. */
export class HttpResponse {
  /** The names of the cookies that this package has set for itself. */
  readonly ownCookies: string[] = [];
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
    const earlier = linesOf(this.native.getHeader('set-cookie'));
    this.setHeader('set-cookie', [...earlier.filter((other) => !other.startsWith(`${name}=`)), line]);
    this.keepPrivate();
  }

  /** Keeps the response out of shared caches, even if the handler later calls it public. */
  keepPrivate(): void {
    if (this.#isPrivate) return;
    this.#isPrivate = true;
    const isPrivate = (value: unknown): value is string => /\b(private|no-store)\b(?!=)/.test(String(value));
    this.#onHead((head) => head.change('cache-control', (value) => (isPrivate(value) ? value : PRIVATE)));
  }

  /** Runs `hook` at the last moment at which a cookie can be held back. */
  beforeHeaders(hook: (drop: DropCookies) => unknown): void {
    this.#onHead((head) =>
      hook((test) => head.change('set-cookie', (value) => linesOf(value).filter((line) => !test(line)))),
    );
  }

  #onHead(hook: (head: Head) => unknown): void {
    const { raw } = this;
    const writeHead = raw.writeHead.bind(raw) as (...args: unknown[]) => ServerResponse;
    raw.writeHead = (...args: unknown[]): ServerResponse => {
      hook(new Head(raw, args.find(isRecord) ?? {}));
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
