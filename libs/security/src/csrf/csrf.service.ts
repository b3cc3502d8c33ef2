import { maskToken } from '../crypto/token-mask.js';
import { httpCall, type HttpCall } from '../http/call.js';
import { loadSessionEarly } from '../http/session/early-session.js';
import { HttpSession } from '../http/session/http-session.js';
import type { BrowserLogins } from '../user/logins/browser-logins.js';
import type { WebUserService } from '../user/web-user.service.js';
import type { CsrfSecrets } from './csrf-secrets.js';
import type { CsrfSettings } from './csrf-settings.js';
import { isTokenOf } from './token.js';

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
  readonly #secrets: CsrfSecrets;
  readonly #logins: BrowserLogins;
  readonly #users: WebUserService;

  /** @internal */
  constructor(settings: CsrfSettings, secrets: CsrfSecrets, logins: BrowserLogins, users: WebUserService) {
    this.#settings = settings;
    this.#secrets = secrets;
    this.#logins = logins;
    this.#users = users;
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

  /**
   * Whether `token` is one that this browser was given, for a token that arrives where the guard does not look. It does
   * not check the request's origin.
   *
   * @example
   * if (!this.csrf.validateToken(request, state)) throw new BadRequestException();
   */
  validateToken(request: object, token: unknown): boolean {
    const secret = this.#secrets.current(httpCall(request));
    return secret !== undefined && isTokenOf(secret, token, this.#settings.legacyTokens);
  }

  /** Voids all tokens that this browser has been given, and gives a new one. */
  async renewToken(request: object, response: object): Promise<string> {
    const call = httpCall(request, response);
    await this.#prepare(call);
    return maskToken(this.#secrets.renew(call));
  }

  hiddenField(token: string): string {
    return `<input type="hidden" name="${escapeHtml(this.param)}" value="${escapeHtml(token)}">`;
  }

  metaTags(token: string): string {
    return `<meta name="csrf-param" content="${escapeHtml(this.param)}">\n<meta name="csrf-token" content="${escapeHtml(token)}">`;
  }

  /** @internal */
  async issue(call: HttpCall): Promise<string> {
    await this.#prepare(call);
    return maskToken(this.#secrets.obtain(call));
  }

  async #prepare(call: HttpCall): Promise<void> {
    await loadSessionEarly(call);
    // Loading drops a sign-in that has ended, so that the token goes to the guest who will send it back.
    if (this.#logins.userIds(call).length > 0 || this.#logins.yii?.isSessionSent(call))
      await this.#users.of(call).load();
    // A user whom the app's own guard has found was loaded without a look at Yii's session.
    await this.#logins.yii?.bridge?.login(call);
    if (this.#settings.options.storage === 'session') await HttpSession.restartAfterLogout(call);
    call.response.keepPrivate();
  }
}
