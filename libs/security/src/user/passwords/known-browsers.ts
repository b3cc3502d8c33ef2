import { hash } from 'node:crypto';
import type { Sealer } from '../../crypto/sealer.js';
import { isHttp, type Call, type HttpCall } from '../../http/call.js';
import type { CookieOptions } from '../../http/cookie.options.js';
import { OwnCookie } from '../../http/cookies.js';
import type { StoredLogin } from '../stored-login.js';

const SECONDS = 365 * 86_400;
const MAX_USERS = 8;
const NO_CONTEXT = Buffer.alloc(0);

type Entry = [user: string, key: string, expiresAt: number];

/** `former`: it signed in under an earlier auth key, so it may be that of someone who once had the password. */
export type Standing = 'known' | 'former' | 'stranger';

const tag = (value: unknown): string => hash('sha256', String(value), 'base64url').slice(0, 16);

/** A cookie that lists who has signed in from this browser. It outlasts a logout, and signs nobody in. */
export class KnownBrowsers {
  readonly #cookie: OwnCookie;

  constructor(
    options: CookieOptions | undefined,
    private readonly sealer: Sealer,
  ) {
    this.#cookie = new OwnCookie('_known', options, true);
  }

  standing(call: Call, { id, key }: StoredLogin): Standing {
    const entry = isHttp(call) ? this.#read(call).find(([user]) => user === tag(id)) : undefined;
    return !entry ? 'stranger' : entry[1] === tag(key) ? 'known' : 'former';
  }

  add(call: Call, { id, key }: StoredLogin): void {
    if (!isHttp(call) || !call.canRespond) return;
    const others = this.#read(call).filter(([user]) => user !== tag(id));
    const entries = [[tag(id), tag(key), Date.now() + SECONDS * 1000], ...others].slice(0, MAX_USERS);
    this.#cookie.write(call, this.sealer.seal(Buffer.from(JSON.stringify(entries)), NO_CONTEXT), SECONDS);
  }

  #read(call: HttpCall): Entry[] {
    return this.#cookie
      .values(call)
      .flatMap((value) => JSON.parse(this.sealer.open(value, NO_CONTEXT)?.toString() ?? '[]') as Entry[])
      .filter(([, , expiresAt]) => expiresAt > Date.now());
  }
}
