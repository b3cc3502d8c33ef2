import type { Call } from '../http/call.js';
import { HttpSession } from '../http/session/http-session.js';
import { isPending } from '../support/awaitable.js';
import type { Awaitable } from '../support/untyped.js';
import type { WebUserParts } from './web-user-parts.js';

/** One request's identity: the one that the app chose, else `request.user`, else the one that was found. */
export class RequestIdentity<User> {
  /** By `login`, `logout` or `setIdentity`. */
  #chosen?: object | null;
  #found: object | null = null;
  #search?: Promise<User>;
  /** A middleware may ask before the session's own has run. A guest that it found is not the last word. */
  #searched?: 'with-session' | 'without-session';

  constructor(
    private readonly call: Call,
    private readonly parts: WebUserParts,
    /** What `load` answers with, which spares its caller a second promise. */
    private readonly user: User,
  ) {}

  // `request.user` is read each time, because one of the app's guards may set it after we first looked.
  get current(): object | null {
    return this.#chosen === undefined ? this.call.request?.user || this.#found : this.#chosen;
  }

  /** Searches at most once. */
  load(): Awaitable<User> {
    const known = this.current;
    this.#requireId(known);
    if (known || this.#chosen !== undefined) return this.user;
    if (this.#search) return this.#search;
    const kind = HttpSession.find(this.call) ? 'with-session' : 'without-session';
    if (this.#searched === kind || this.#searched === 'with-session') return this.user;

    const finish = (): User => {
      this.#searched = kind;
      this.#search = undefined;
      this.#requireId(this.current);
      return this.user;
    };
    const search = this.parts.identification.identify(this.call, (identity) => (this.#found = identity));
    return isPending(search) ? (this.#search = search.then(finish)) : finish();
  }

  choose(identity: object | null): void {
    this.#requireId(identity);
    this.#chosen = identity ?? null;
  }

  /** If `afterLogin` throws, the earlier choice holds again. */
  chooseByToken(token: string): Promise<boolean> {
    const before = this.#chosen;
    return this.parts.identification.byAccessToken(this.call, token, undefined, (identity) => {
      if (identity) this.choose(identity);
      else this.#chosen = before;
    });
  }

  /** An identity without an id is a set-up error, and must not pass for a user. */
  #requireId(identity: object | null): void {
    if (identity != null) this.parts.identities.idOf(identity);
  }
}
