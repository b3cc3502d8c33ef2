import { Logger } from '@nestjs/common';
import { isHttp, type Call, type HttpCall } from '../../http/call.js';
import { HttpSession } from '../../http/session/http-session.js';
import type { Accounts } from '../accounts.js';
import { LogoutFailedException } from '../user.error.js';
import type { UserOptions } from '../user.options.js';
import type { BrowserLogins, LoginObserver } from './browser-logins.js';
import { isSignedIn } from './session-login.js';
import type { SetIdentity } from './sign-in.js';

/** Ends a sign-in: its device, its HTTP session, Yii's session and its remember-me cookie, with the app's hooks around it. */
export class SignOut {
  readonly #logger = new Logger('SignIn');

  constructor(
    private readonly options: UserOptions,
    private readonly accounts: Accounts,
    private readonly logins: BrowserLogins,
    private readonly observer: LoginObserver,
  ) {}

  async logout(call: Call, identity: object | null, setIdentity: SetIdentity): Promise<boolean> {
    const { beforeLogout, afterLogout } = this.options;
    const event = { identity, request: call.request?.native };
    if (identity && (await beforeLogout?.(event)) === false) return false;
    const isOurs = identity === null || (isHttp(call) && !this.#hasForeignCredential(call));
    const userId = identity && this.accounts.identities.idOf(identity);
    const deviceId = (isHttp(call) && this.accounts.devices?.currentId(call, String(userId))) || null;
    if (isHttp(call)) await this.#endBrowserLogins(call);
    if (!isOurs && !beforeLogout && !afterLogout) {
      this.#logger.warn(
        'logout() cannot end a sign-in that rests on a token, a message or a request.user that is not from the session. End it in user.afterLogout.',
      );
      throw new LogoutFailedException(409);
    }
    setIdentity(null);
    if (identity) this.accounts.events.emit('logout', call, userId, { deviceId });
    if (identity) await afterLogout?.(event);
    return true;
  }

  /** Whether the next request would be signed in again, whatever becomes of the session and our cookie. */
  #hasForeignCredential(call: HttpCall): boolean {
    const { isByToken, isReplaced } = this.logins.of(call);
    const { user, hasCredentialHeader } = call.request;
    if (isReplaced || !user || user === call.actingUser) return isByToken && !isReplaced;
    const session = HttpSession.find(call);
    // The app may keep its own login in the session, under a key that we cannot know.
    return !isSignedIn(session) && (!session?.keys.some((key) => !key.startsWith('security')) || hasCredentialHeader);
  }

  async #endBrowserLogins(call: HttpCall): Promise<void> {
    // First, because a browser that has lost its cookies could not try again.
    await this.accounts.devices?.endHeld(call);
    await this.logins.yii?.bridge?.sessions.destroy(call).catch(() => {
      throw new LogoutFailedException(503);
    });
    this.logins.end(call);
    const session = HttpSession.find(call);
    try {
      if (session) await session.destroy();
      else if (this.logins.appHasSessions && !call.destroyedSession && call.request.header('cookie'))
        throw new Error('The request has no session. Its store is disconnected, or its middleware skips this route.');
    } catch (error) {
      this.#logger.error(`logout() could not destroy the session. ${(error as Error).message}`);
      throw new LogoutFailedException(503);
    }
    this.observer.loginReplaced(call);
  }
}
