import type { HttpSession } from '../../http/session/http-session.js';
import type { UserId } from '../../rbac/model/identifiers.js';
import { fieldsOf } from '../logins/stored-login.js';

/** The JSON `[user id, time]`. It is in the session alone, so a remember-me cookie cannot bring it back. */
const KEY = 'securityPasswordAt';

export const writeVerifiedAt = (session: HttpSession, userId: UserId): void =>
  session.set(KEY, JSON.stringify([String(userId), Date.now()]));

export const forgetVerifiedAt = (session: HttpSession): void => session.delete(KEY);

/** When this user last gave their password in this session. */
export function readVerifiedAt(session: HttpSession | undefined, userId: UserId): number | undefined {
  const value = session?.get(KEY);
  const [id, time] = typeof value === 'string' ? fieldsOf(value) : [];
  return id === String(userId) ? Number(time) : undefined;
}
