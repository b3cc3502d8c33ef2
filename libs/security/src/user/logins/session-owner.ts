import type { HttpCall } from '../../http/call.js';
import type { HttpSession } from '../../http/session/http-session.js';
import type { Identities } from '../identities.js';
import { passportUserOf, readSessionLogin } from './session-login.js';
import { isSameId, isStoredId, type StoredUser } from './stored-login.js';

declare module '../../http/call.js' {
  interface Call {
    /** @internal `request.user` before any route's guards ran, or `null`. A middleware may have it from the session. */
    earlyUser?: unknown;
  }
}

/**
 * Whose data is in the session, as seen by the user `id` who is about to sign in. A guest's data, such as a cart, carries
 * over, and so does their own. Someone who cannot be told to be this user counts as another.
 */
export function sessionOwnerOf(
  call: HttpCall,
  session: HttpSession,
  id: StoredUser['id'],
  identities: Identities,
): 'guest' | 'same' | 'other' {
  // A guard that sets `request.user` later is usually the one that performs this login, with a provider's profile.
  const earlyUser = call.earlyUser === undefined ? call.request.user : call.earlyUser;
  const owners = [readSessionLogin(session)?.id, passportUserOf(session), earlyUser].filter((owner) => owner != null);
  const isSame = (owner: unknown): boolean => {
    try {
      return isSameId(isStoredId(owner) ? owner : identities.idOf(owner), id);
    } catch {
      return false;
    }
  };
  return owners.length === 0 ? 'guest' : owners.every(isSame) ? 'same' : 'other';
}
