import { equalBytes } from '../crypto/bytes.js';
import { maskToken } from '../crypto/token-mask.js';
import { httpCall, type HttpCall } from '../http/call.js';
import { HttpSession } from '../http/http-session.js';
import type { CsrfSettings } from './csrf-settings.js';
import { isSameHolder, type Holder } from './holder.js';
import { newSecret, peekSecret } from './token.js';

interface Issued {
  /** The secret that this response stores, and its holder. */
  fresh?: { secret: Buffer; holder: Holder };
  /** Set by login and logout: the secret that came with the request is over. */
  retired?: boolean;
}

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/**
 * Hands out CSRF tokens, and the HTML that carries them.
 *
 * @example
 * form(@CsrfToken() token: string) {
 *   return `<form method="post">${this.csrf.hiddenField(token)}…</form>`;
 * }
 */
export class CsrfService {
  readonly #settings: CsrfSettings;

  /** @internal */
  constructor(settings: CsrfSettings) {
    this.#settings = settings;
    if (settings.isGlobal) settings.users.parts.signIn.listeners.push((call) => this.#replace(call));
  }

  /** The name of the body field that carries the token. */
  get param(): string {
    return this.#settings.param;
  }

  /** The name of the header that carries the token. */
  get header(): string {
    return this.#settings.header;
  }

  /** What `@CsrfToken()` gives: for an exception filter, or for the new token right after a login or logout. */
  async token(request: object, response: object): Promise<string> {
    return this.issue(httpCall(request, response));
  }

  hiddenField(token: string): string {
    return `<input type="hidden" name="${escapeHtml(this.param)}" value="${escapeHtml(token)}">`;
  }

  metaTags(token: string): string {
    return `<meta name="csrf-param" content="${escapeHtml(this.param)}">\n<meta name="csrf-token" content="${escapeHtml(token)}">`;
  }

  /** @internal */
  async issue(call: HttpCall): Promise<string> {
    const { users, xsrfCookie, options } = this.#settings;
    // Loading drops a sign-in that has ended, so that the token goes to the guest who will send it back.
    if (users.parts.signIn.claimedIds(call).length > 0) await users.of(call).load();
    if (options.storage === 'session') await HttpSession.resume(call);
    call.response.keepPrivate();
    const secret = this.#current(call) ?? this.#create(call);
    if (xsrfCookie && !this.#isInXsrfCookie(call, secret)) xsrfCookie.write(call, maskToken(secret));
    return maskToken(secret);
  }

  /** @internal Sets the XSRF-TOKEN cookie, if the browser lacks a good one. */
  async refreshXsrfCookie(call: HttpCall): Promise<void> {
    if (!this.#settings.xsrfCookie || !call.nativeResponse) return;
    const secret = this.#current(call);
    if (!secret || !this.#isInXsrfCookie(call, secret)) await this.issue(call);
  }

  #current(call: HttpCall): Uint8Array | undefined {
    const holder = this.#settings.holder(call);
    const { fresh, retired } = this.#issued(call);
    if (fresh && isSameHolder(fresh.holder, holder)) return fresh.secret;
    const stored = retired || fresh ? undefined : this.#settings.storage.read(call);
    return typeof stored === 'object' && stored.isIssuedTo(holder) ? stored.secret : undefined;
  }

  #create(call: HttpCall): Buffer {
    const fresh = { secret: newSecret(), holder: this.#settings.holder(call) };
    this.#settings.storage.write(call, fresh.secret, fresh.holder);
    this.#issued(call).fresh = fresh;
    return fresh.secret;
  }

  #isInXsrfCookie(call: HttpCall, secret: Uint8Array): boolean {
    const sent = peekSecret(this.#settings.xsrfCookie!.values(call)[0], false);
    return sent !== undefined && equalBytes(secret, sent);
  }

  async #replace(call: HttpCall): Promise<void> {
    const { storage, xsrfCookie, options } = this.#settings;
    Object.assign(this.#issued(call), { fresh: undefined, retired: true });
    if (options.headerOnly || !call.nativeResponse) return;
    storage.clear(call);
    xsrfCookie?.clear(call);
    if (options.storage !== 'session' || HttpSession.find(call)) await this.refreshXsrfCookie(call);
  }

  #issued(call: HttpCall): Issued {
    return call.state<Issued>(this, () => ({}));
  }
}
