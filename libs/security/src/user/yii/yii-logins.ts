import type { CryptoOptions } from '../../crypto/crypto.options.js';
import type { HttpCall } from '../../http/call.js';
import { HttpSession } from '../../http/session/http-session.js';
import type { YiiOptions } from '../../http/yii.options.js';
import { badOption } from '../../support/option-checks.js';
import type { Awaitable } from '../../support/untyped.js';
import type { Identities } from '../identities.js';
import type { RememberedLogin } from '../logins/remember-me.js';
import { digestKey, isSameId, type StoredLogin } from '../logins/stored-login.js';
import { forgetVerifiedAt } from '../passwords/verified-at.js';
import { A_DAY } from '../timeouts.js';
import type { UserOptions } from '../user.options.js';
import { SessionBridge, type PhpLogin } from './session-bridge.js';
import { quietWarnings, warnOfArgon2 } from './warnings.js';

/** In the HTTP session: its login lasts only as long as Yii's remember-me cookie. */
const TIED = 'securityYiiCookie';

/** In the HTTP session: a digest of the id of the PHP session that its login belongs to. */
const PAIRED = 'securityYiiSession';
const A_MONTH = 30 * A_DAY;

/**
 * Keeps this app's idea of a browser's user in step with Yii's. With the bridge, that is whom PHP's session names, or
 * else the remember-me cookie. Without it, only the cookie can be seen.
 */
export class YiiLogins {
  readonly bridge?: SessionBridge;
  readonly #warn = quietWarnings();

  constructor(
    yii: YiiOptions,
    user: UserOptions,
    private readonly identities: Identities,
    crypto: CryptoOptions = {},
  ) {
    if (yii.session && !user.identityProvider)
      throw badOption('SecurityModule options.yii.session', 'needs user.identityProvider: set it');
    this.bridge = yii.session && new SessionBridge(yii.session, user, this.#warn);
    warnOfArgon2(crypto, this.#warn);
  }

  /** Whether the request has the cookie of a PHP session that could sign it in. */
  isSessionSent(call: HttpCall): boolean {
    return this.bridge?.sessions.isSent(call) ?? false;
  }

  /** How long a device's row lasts unused. Activity on Yii keeps a sign-in alive, and does not touch the row. */
  get deviceSeconds(): number {
    return this.bridge ? A_MONTH : 0;
  }

  /** Whether Yii still takes the browser for the user of the HTTP session's login. */
  holds(call: HttpCall, login: StoredLogin, cookie: RememberedLogin | undefined): Awaitable<boolean> {
    if (this.bridge) return this.#holdsInPhp(this.bridge, call, login, cookie);
    const session = HttpSession.find(call)!;
    if (!cookie) return session.get(TIED) === undefined;
    if (!isSameId(cookie.id, login.id)) return false;
    if (session.get(TIED) === undefined) this.tie(session, true);
    return true;
  }

  /** Call this when a login has started in the HTTP session. */
  tie(session: HttpSession, isRemembered: boolean): void {
    if (isRemembered) session.set(TIED, true);
    else session.delete(TIED);
  }

  /** Makes the HTTP session's login and PHP's one sign-in, if PHP's session names the same user. */
  async pair(call: HttpCall, login: StoredLogin): Promise<void> {
    if (this.bridge?.userId(call) !== String(login.id)) return;
    const session = HttpSession.find(call);
    const digest = digestKey(this.bridge.sessions.idOf(call)!);
    if (session?.get(PAIRED) !== digest) session?.set(PAIRED, digest);
    await this.bridge.noteDevice(call, login);
  }

  /** The login of `identity` that PHP's session stands for, if their auth key is still the same. */
  async accept(call: HttpCall, inPhp: PhpLogin, identity: object): Promise<RememberedLogin | undefined> {
    const login = this.identities.toStored(identity);
    if (!isSameId(inPhp.id, login.id)) return undefined;
    if (inPhp.key !== undefined && inPhp.key !== login.key) return void this.#warnOfKey("PHP's session", identity);
    await this.bridge!.keepAlive(call);
    return { ...login, since: Date.now(), device: inPhp.device, duration: 0 };
  }

  /** Says why a remember-me cookie signs nobody in. It is left to Yii to delete, as the fault may be in our options. */
  cookieRefused(cookie: RememberedLogin | undefined, identity: object | null | undefined): void {
    if (!cookie) {
      this.#warn(
        "A remember-me cookie did not verify, or came twice. If Yii accepts it, make yii.cookieValidationKey, crypto.macHash and user.identityCookie the same as Yii's.",
      );
    } else if (identity && !this.identities.matches(identity, cookie))
      this.#warnOfKey('a remember-me cookie', identity);
  }

  async #holdsInPhp(
    bridge: SessionBridge,
    call: HttpCall,
    login: StoredLogin,
    cookie: RememberedLogin | undefined,
  ): Promise<boolean> {
    const inPhp = await bridge.login(call);
    if (inPhp && !isSameId(inPhp.id, login.id)) return false;
    const isRemembered = cookie !== undefined && isSameId(cookie.id, login.id) && cookie.key === login.key;
    if (!inPhp || (inPhp.key !== undefined && inPhp.key !== login.key)) return isRemembered;
    const session = HttpSession.find(call);
    const paired = session?.get(PAIRED);
    if (paired !== digestKey(bridge.sessions.idOf(call)!)) {
      // There was a new login on Yii. That of a remembered user may only mean that PHP had collected the session.
      if (paired !== undefined && !isRemembered) return false;
      forgetVerifiedAt(session!);
    }
    await bridge.keepAlive(call);
    await this.pair(call, login);
    return true;
  }

  #warnOfKey(where: string, identity: object): void {
    const fix = "user.authKeyOf must give what Yii's getAuthKey() does, such as (user) => user.auth_key.";
    this.#warn(
      this.identities.authKeyOf(identity) === null
        ? `The user in ${where} has no auth key here, so was not signed in. ${fix}`
        : `The auth key in ${where} is not its user's. That is normal once a key has changed; otherwise, ${fix}`,
    );
  }
}
