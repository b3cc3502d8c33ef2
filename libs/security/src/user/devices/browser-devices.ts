import type { HttpCall } from '../../http/call.js';
import { HttpSession } from '../../http/session/http-session.js';
import type { Awaitable } from '../../support/untyped.js';
import type { BrowserLogins } from '../logins/browser-logins.js';
import { isYiiFormat } from '../logins/remember-me.js';
import { readSessionLogin } from '../logins/session-login.js';
import { isSameId, type StoredLogin, type StoredUser } from '../logins/stored-login.js';
import { deviceIdOf, type DeviceRecord } from './device-record.js';

/** Ties the logins that a browser holds to the record. */
export class BrowserDevices {
  constructor(
    readonly record: DeviceRecord,
    private readonly logins: BrowserLogins,
  ) {}

  isLive(call: HttpCall, login: StoredLogin): Awaitable<boolean> {
    const { inCookie } = this.logins.of(call);
    return this.record.isLive(call, login, inCookie?.since === login.since ? inCookie.duration : undefined);
  }

  /** Whether the request was signed in as `id` on a device that has ended since. */
  async isEndedElsewhere(call: HttpCall, id: StoredUser['id']): Promise<boolean> {
    const { accepted, isReplaced } = this.logins.of(call);
    if (isReplaced || !accepted || !isSameId(accepted.id, id)) return false;
    // Without a session, a cookie in Yii's format has begun no device.
    return (accepted.device !== undefined || !isYiiFormat(accepted)) && this.record.barsNewLogin(accepted);
  }

  /** The device on which the request's browser is signed in as this user. */
  currentId(call: HttpCall, userId: string): string | undefined {
    const login = this.#held(call).find(({ id }) => String(id) === userId);
    return login && deviceIdOf(login);
  }

  /** After parallel logins, the session and the cookie may be of two devices. */
  async endHeld(call: HttpCall, reason?: 'replaced'): Promise<void> {
    const userIds = new Map(this.#held(call).map((login) => [deviceIdOf(login), String(login.id)]));
    for (const [id, userId] of userIds) await this.record.end(call, userId, [id], reason);
  }

  /** The newest first. */
  #held(call: HttpCall): StoredLogin[] {
    const { sent, inCookie } = this.logins.of(call);
    const cookies = [inCookie, sent.inCookie].filter((cookie) => cookie && !isYiiFormat(cookie));
    return [readSessionLogin(HttpSession.find(call)), ...cookies, sent.inSession].filter(
      (login) => login !== undefined,
    );
  }
}
