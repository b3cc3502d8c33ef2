import { METHODS, type IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { isRecord, must } from '../support/option-checks.js';

/** What Express's and Fastify's requests have in common, and where they differ. */
export interface NativeRequest {
  method: string;
  headers: IncomingHttpHeaders;
  url: string;
  originalUrl?: string;
  originalMethod?: string;
  protocol?: string;
  host?: string;
  ip?: string;
  body?: unknown;
  query?: unknown;
  params?: unknown;
  file?: unknown;
  files?: unknown;
  user?: unknown;
  session?: unknown;
  /** Express only. */
  res?: object;
  route?: { path?: unknown };
  /** Fastify only. */
  routeOptions?: { url?: string };
  raw?: Readable & { originalMethod?: string; user?: unknown };
}

const BEARER = /^Bearer +(\S+)$/i;
const CREDENTIAL_HEADER =
  /^(?!:|sec-|idempotency-|x-idempotency-|x-[cx]srf-).*(auth|key|token|secret|signature|jwt|credential)/;
const OVERRIDE_HEADERS = ['x-http-method-override', 'x-http-method', 'x-method-override'];

/** Headers that a browser adds by itself, or lets any page send without asking the server first. */
const BROWSER_HEADER =
  /^(accept(-.*)?|content-.*|sec-.*|range|cookie|origin|referer|host|user-agent|authorization|connection)$/i;

/** Whether a page of another origin can send a header of this name only with the server's consent. */
export const isOwnHeader = (name: unknown): boolean =>
  typeof name === 'string' && /^[\w-]+$/.test(name) && !BROWSER_HEADER.test(name);

export const aMethod = must(
  'an HTTP method',
  (value) => typeof value === 'string' && METHODS.includes(value.toUpperCase()),
);

export const isNativeRequest = (value: unknown): value is NativeRequest =>
  isRecord(value) && typeof value.method === 'string' && isRecord(value.headers);

type WithHeaders = Pick<NativeRequest, 'headers'>;

export const isMultipart = ({ headers }: WithHeaders): boolean =>
  /^multipart\/form-data\b/i.test(headers['content-type'] ?? '');

export const isUrlEncoded = ({ headers }: WithHeaders): boolean =>
  /^application\/x-www-form-urlencoded\b/i.test(headers['content-type'] ?? '');

/** Reads a request. Protocol, host and address come from the adapter, so its proxy trust applies. */
export class HttpRequest {
  constructor(readonly native: NativeRequest) {}

  /** The method that chose the handler. */
  get method(): string {
    return this.native.method.toUpperCase();
  }

  /** The method that the client sent, which a method override hides. */
  get sentMethod(): string {
    const { originalMethod, raw, headers } = this.native;
    const recorded = originalMethod ?? raw?.originalMethod;
    if (recorded) return recorded.toUpperCase();
    // An override that keeps no record still leaves its marker, and browsers state a length for every POST.
    if (headers['content-length'] === undefined && headers['transfer-encoding'] === undefined) return this.method;
    const { body, url } = this.native;
    const marked =
      OVERRIDE_HEADERS.some((name) => name in headers) ||
      (isRecord(body) && '_method' in body) ||
      /[?&]_method=/.test(url);
    return marked ? 'POST' : this.method;
  }

  /** `name` is in lower case. */
  header(name: string): string | undefined {
    const value = this.native.headers[name];
    return Array.isArray(value) ? value.join(', ') : value;
  }

  /** The path and query, as sent. */
  get url(): string {
    return this.native.originalUrl ?? this.native.url;
  }

  /** The route's pattern, for logs: a query or a path parameter may be a secret. */
  get route(): string {
    const pattern = this.native.routeOptions?.url ?? this.native.route?.path;
    return typeof pattern === 'string' ? pattern : this.path;
  }

  get path(): string {
    return this.url.split('?', 1)[0]!;
  }

  /** What Passport or a middleware has set. On Fastify, a Nest middleware gets the raw request. */
  get user(): unknown {
    return this.native.user ?? this.native.raw?.user;
  }

  get isSecure(): boolean {
    return this.native.protocol === 'https';
  }

  get origin(): string {
    return `${this.isSecure ? 'https' : 'http'}://${this.native.host ?? this.header('host')}`;
  }

  get bearerToken(): string | undefined {
    return BEARER.exec(this.header('authorization') ?? '')?.[1];
  }

  /** Whether a header's name suggests that it, and not a cookie, tells the app's own code who is asking. */
  get hasCredentialHeader(): boolean {
    return Object.keys(this.native.headers).some((name) => CREDENTIAL_HEADER.test(name));
  }

  /** Whether a browser will show the response as a page, and so can be sent to another. */
  get isNavigation(): boolean {
    if (this.header('sec-fetch-mode') === 'navigate') return true;
    if (this.header('sec-fetch-dest') !== undefined || this.header('x-requested-with') === 'XMLHttpRequest')
      return false;
    return this.header('accept')?.includes('text/html') ?? false;
  }

  /** A navigation that replaces the page in the address bar: not a frame's, and not a guess of the browser's. */
  get isTopLevelNavigation(): boolean {
    const isSpeculative = /prefetch/.test(this.header('sec-purpose') ?? this.header('purpose') ?? '');
    return this.isNavigation && (this.header('sec-fetch-dest') ?? 'document') === 'document' && !isSpeculative;
  }

  get stream(): Readable {
    return this.native.raw ?? (this.native as unknown as Readable);
  }
}

/** The origin of a URL, or `undefined` if it has none. */
export function originOf(url: string): string | undefined {
  const origin = URL.canParse(url) ? new URL(url).origin : 'null';
  return origin === 'null' ? undefined : origin;
}
