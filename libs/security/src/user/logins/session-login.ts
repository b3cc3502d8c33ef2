import type { HttpCall } from '../../http/call.js';
import { HttpSession } from '../../http/session/http-session.js';
import { isRecord } from '../../support/option-checks.js';
import { SteadyCache } from '../../support/steady-cache.js';
import { fieldsOf, isStoredId, withDevice, type StoredLogin } from './stored-login.js';

export const LOGIN_KEY = 'securityUser';

export interface SessionLogin extends StoredLogin {
  /** The last activity that was noted, in Unix milliseconds. */
  seen: number;
}

/**
 * One string, the JSON `[id, key, since, seen, device?]`: session middlewares hash all their data several times for each
 * request, and an object costs them more. Release 1 stored an object with these keys, which is read too.
 */
const encode = ({ id, key, since, device }: StoredLogin): string => withDevice([id, key, since, Date.now()], device);

const decoded = new SteadyCache<SessionLogin>();

export function readSessionLogin(session: HttpSession | undefined): SessionLogin | undefined {
  const value = session?.get(LOGIN_KEY);
  if (typeof value !== 'string') return value === undefined ? undefined : decode(value);
  const known = decoded.get(value);
  if (known) return known;
  const login = decode(value);
  if (login) decoded.offer(value, () => login);
  return login;
}

function decode(value: unknown): SessionLogin | undefined {
  const [id, key, since, seen, device] =
    typeof value === 'string' ? fieldsOf(value) : isRecord(value) ? [value.id, value.key, value.since, value.seen] : [];
  const isWhole = isStoredId(id) && Number.isFinite(since) && Number.isFinite(seen);
  return isWhole ? Object.freeze({ id, key, since, seen, device } as SessionLogin) : undefined;
}

export const writeSessionLogin = (session: HttpSession, login: StoredLogin): void =>
  session.set(LOGIN_KEY, encode(login));

/** Notes activity in the store, without saving this request's copy of the session. */
export const touchSessionLogin = (session: HttpSession, login: StoredLogin): Promise<void> =>
  session.setInStore(LOGIN_KEY, encode(login));

/** Whom Passport has signed in, as the app's `serializeUser` put it. */
export function passportUserOf(session: HttpSession | undefined): unknown {
  const passport = session?.get('passport');
  return isRecord(passport) ? (passport.user ?? undefined) : undefined;
}

export const isSignedIn = (session: HttpSession | undefined): boolean =>
  session?.get(LOGIN_KEY) !== undefined || passportUserOf(session) !== undefined;

/** If the store fails here too, the session with the login in it stays under an id that no browser is given. */
export async function undoSessionLogin(call: HttpCall, keepData: boolean): Promise<void> {
  const session = HttpSession.find(call);
  if (!session) return;
  session.delete(LOGIN_KEY);
  await session.regenerate({ keepData }).catch(() => undefined);
}
