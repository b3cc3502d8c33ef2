import { isHttp, type Call } from '../../http/call.js';
import { HttpSession } from '../../http/session/http-session.js';
import type { BrowserLogins } from '../logins/browser-logins.js';
import { isSignedIn } from '../logins/session-login.js';
import type { WebUser } from '../web-user.js';
import { KnownBrowsers } from './known-browsers.js';
import { PasswordCheck, type PasswordParts } from './password-check.js';
import type { PasswordsOptions } from './passwords.options.js';
import { readVerifiedAt, writeVerifiedAt } from './verified-at.js';

/** Instances' clocks differ a little. A time that is further ahead is a mistake, such as one of units. */
const CLOCK_SKEW_MS = 60_000;

/** What `user.passwords` turns on: the password methods of `WebUser`, and the test behind `@RecentPassword()`. */
export class Passwords {
  readonly knownBrowsers: KnownBrowsers | undefined;
  readonly #check: PasswordCheck;

  constructor(
    readonly options: PasswordsOptions,
    private readonly parts: PasswordParts,
    private readonly logins: BrowserLogins,
  ) {
    const cookie = options.knownBrowserCookie;
    if (cookie !== false) this.knownBrowsers = new KnownBrowsers(cookie, parts.keyring.sealer('known-browser'));
    this.#check = new PasswordCheck(options, parts, this.knownBrowsers);
  }

  /** For a login, which has an event of its own and marks the browser itself. */
  identify(call: Call, name: unknown, password: unknown): Promise<object | null> {
    return this.#check.byName(call, name, password);
  }

  async verify(call: Call, name: unknown, password: unknown): Promise<object | null> {
    const identity = await this.identify(call, name, password);
    if (identity) this.#noteVerified(call, identity);
    return identity;
  }

  async confirm(call: Call, user: WebUser, password: unknown): Promise<boolean> {
    const identity = await this.#check.ofUser(call, (user.identity as object | null) ?? user.loginRequired(), password);
    if (!identity) return false;
    const session = HttpSession.find(call);
    if (isHttp(call) && session && isSignedIn(session)) {
      // Hashing is slow, and a new session would undo a logout that came meanwhile.
      this.logins.yieldToLogouts(call);
      if (await session.isGone()) user.loginRequired();
      // A copy of the old session cookie must not share in the confirmation.
      await session.regenerate({ keepData: true });
      writeVerifiedAt(session, user.id!);
      await session.save();
    }
    this.#noteVerified(call, identity);
    return true;
  }

  isRecent(call: Call, user: WebUser, seconds: number): boolean {
    const times = [readVerifiedAt(HttpSession.find(call), user.id!), this.options.verifiedAtOf?.(user.identity)];
    return times.some((time) => {
      const ageMs = Date.now() - Number(time ?? NaN);
      return ageMs > -CLOCK_SKEW_MS && ageMs < seconds * 1000;
    });
  }

  #noteVerified(call: Call, identity: object): void {
    const user = this.parts.identities.toStored(identity);
    this.knownBrowsers?.addKnown(call, user);
    this.parts.events.emit('passwordVerified', call, user.id, {});
  }
}
