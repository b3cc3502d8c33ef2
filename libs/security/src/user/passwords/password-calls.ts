import { isHttp, type Call } from '../../http/call.js';
import { HttpSession } from '../../http/session/http-session.js';
import type { BrowserLogins } from '../browser-logins.js';
import type { SecurityEvents } from '../events/security-events.service.js';
import type { Identities } from '../identities.js';
import { isSignedIn } from '../session-login.js';
import type { WebUser } from '../web-user.js';
import type { PasswordCheck } from './password-check.js';
import { readVerifiedAt, writeVerifiedAt } from './verified-at.js';

/** Instances' clocks differ a little. A time that is further ahead is a mistake, such as one of units. */
const CLOCK_SKEW_MS = 60_000;

/** What a `WebUser` does with a password that begins no sign-in. */
export class PasswordCalls {
  constructor(
    readonly check: PasswordCheck,
    private readonly identities: Identities,
    private readonly logins: BrowserLogins,
    private readonly events: SecurityEvents,
  ) {}

  async verify(call: Call, name: unknown, password: unknown): Promise<object | null> {
    const identity = await this.check.byName(call, name, password);
    if (identity) this.#noteVerified(call, identity);
    return identity;
  }

  async confirm(call: Call, user: WebUser, password: unknown): Promise<boolean> {
    const identity = await this.check.ofUser(call, (user.identity as object | null) ?? user.loginRequired(), password);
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
    const times = [readVerifiedAt(HttpSession.find(call), user.id!), this.check.options.verifiedAtOf?.(user.identity)];
    return times.some((time) => {
      const ageMs = Date.now() - Number(time ?? NaN);
      return ageMs > -CLOCK_SKEW_MS && ageMs < seconds * 1000;
    });
  }

  #noteVerified(call: Call, identity: object): void {
    const login = this.identities.loginOf(identity, 0);
    this.check.knownBrowsers?.addKnown(call, login);
    this.events.emit('passwordVerified', call, login.id, {});
  }
}
