import { hash } from 'node:crypto';
import type { Sealer } from '../../crypto/sealer.js';
import { isHttp, type Call, type HttpCall } from '../../http/call.js';
import type { CookieOptions } from '../../http/cookie.options.js';
import { OwnCookie } from '../../http/cookies.js';
import type { StoredUser } from '../logins/stored-login.js';
import { A_DAY } from '../timeouts.js';

const SECONDS = 365 * A_DAY;
const MAX_USERS = 8;
const NO_CONTEXT = Buffer.alloc(0);

type Entry = [user: string, key: string, expiresAt: number];

/**
 * `known`: a login under the present auth key took place in it. `seen`: it has been signed in, but under an earlier key or
 * by a cookie alone, so it may be that of someone who once had the password or copied a cookie.
 */
export type Familiarity = 'known' | 'seen' | 'stranger';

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

  familiarityOf(call: Call, { id, key }: StoredUser): Familiarity {
    const entry = isHttp(call) ? this.#read(call).find(([user]) => user === tag(id)) : undefined;
    return !entry ? 'stranger' : entry[1] === tag(key) ? 'known' : 'seen';
  }

  /** For a browser in which the user has just given their password, or `login()` ran. */
  addKnown(call: Call, { id, key }: StoredUser): void {
    if (isHttp(call)) this.#write(call, tag(id), tag(key));
  }

  /** For one that a cookie has signed in. One that is known stays so. */
  addSeen(call: HttpCall, { id }: StoredUser): void {
    this.#write(call, tag(id), this.#read(call).find(([user]) => user === tag(id))?.[1] ?? '');
  }

  /** For a session, which may be from before `user.passwords` was turned on. */
  addIfUnmarked(call: HttpCall, user: StoredUser): void {
    if (this.#cookie.values(call).length === 0) this.addSeen(call, user);
  }

  #write(call: HttpCall, userTag: string, keyTag: string): void {
    if (!call.canRespond) return;
    const others = this.#read(call).filter(([user]) => user !== userTag);
    const entries = [[userTag, keyTag, Date.now() + SECONDS * 1000], ...others].slice(0, MAX_USERS);
    this.#cookie.write(call, this.sealer.seal(Buffer.from(JSON.stringify(entries)), NO_CONTEXT), SECONDS);
  }

  #read(call: HttpCall): Entry[] {
    return this.#cookie
      .values(call)
      .flatMap((value) => JSON.parse(this.sealer.open(value, NO_CONTEXT)?.toString() ?? '[]') as Entry[])
      .filter(([, , expiresAt]) => expiresAt > Date.now());
  }
}
