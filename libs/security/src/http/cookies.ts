import { parse, serialize } from 'cookie';
import type { HttpCall } from './call.js';
import { isPrefixed, type CookieAttributes, type CookieOptions } from './cookie.options.js';
import type { HttpRequest } from './http-request.js';

// Values stay URL-encoded here: Yii's hold bytes that are not UTF-8.
const asIs = (value: string): string => value;
const UNDECODED = { decode: asIs };

export const allCookies = (request: HttpRequest): Record<string, string | undefined> =>
  parse(request.header('cookie') ?? '', UNDECODED);

/** Every value sent under `name`. More than one means that another host or path has set the same name. */
export function cookieValues(request: HttpRequest, name: string): string[] {
  const header = request.header('cookie') ?? '';
  const first = header.indexOf(name);
  if (first < 0) return [];
  // The parser keeps only the first of a repeated name, so then it gets one pair at a time.
  const values: string[] = [];
  for (const part of header.includes(name, first + 1) ? header.split(';') : [header]) {
    const value = parse(part, UNDECODED)[name];
    if (value !== undefined) values.push(value);
  }
  return values;
}

function isSecure(request: HttpRequest, { name = '', secure = 'auto', sameSite }: CookieOptions): boolean {
  return secure === 'auto' ? sameSite === 'none' || isPrefixed(name) || request.isSecure : secure;
}

/** Sets a cookie whose value is already fit for the wire. A `maxAge` of 0 deletes it. */
export function writeCookie(
  call: HttpCall,
  name: string,
  value: string,
  options: CookieAttributes,
  maxAge?: number,
): void {
  const { path = '/', domain, sameSite = 'lax', httpOnly = true } = options;
  const secure = isSecure(call.request, { ...options, name });
  const expires = maxAge === 0 ? new Date(0) : undefined;
  const line = serialize(name, value, { encode: asIs, path, domain, sameSite, httpOnly, secure, maxAge, expires });
  call.response.setCookie(name, line);
}

/** A cookie of this package, under the strongest name prefix that its attributes allow. */
export class OwnCookie {
  readonly name: string;
  readonly #secureName: string;

  constructor(
    defaultName: string,
    private readonly options: CookieOptions = {},
    /** False when another program, Yii or a browser library, knows the cookie by its plain name. */
    mayPrefix: boolean,
  ) {
    this.name = options.name ?? defaultName;
    const prefix = options.domain || (options.path ?? '/') !== '/' ? '__Secure-' : '__Host-';
    this.#secureName = mayPrefix && !isPrefixed(this.name) ? prefix + this.name : this.name;
  }

  values({ request }: HttpCall): string[] {
    return cookieValues(request, this.#nameFor(request));
  }

  write(call: HttpCall, value: string, maxAge?: number): void {
    const name = this.#nameFor(call.request);
    writeCookie(call, name, value, this.options, maxAge);
    call.response.ownCookies.push(name);
  }

  clear(call: HttpCall): void {
    this.write(call, '', 0);
  }

  #nameFor(request: HttpRequest): string {
    return isSecure(request, this.options) ? this.#secureName : this.name;
  }
}
