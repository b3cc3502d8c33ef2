// A sign-in from before the record has no row, just like one that was ended. So ending one leaves a mark, as a row.
import { hash } from 'node:crypto';
import type { StoredLogin } from '../logins/stored-login.js';
import type { DeviceRow, SignInStore } from '../store/sign-in-store.interface.js';

const ADOPTED = 'adopted.';
const ENDED = 'ended.';
const DAY_MS = 86_400_000;
/** No browser keeps a cookie for longer. */
const MAX_AGE_MS = 400 * DAY_MS;

const digest = (...parts: unknown[]): string => hash('sha256', JSON.stringify(parts), 'base64url').slice(0, 32);

/** The session and the cookie of one login hold the same time, so they and all their copies get one id. */
export const adoptedId = ({ id, since }: StoredLogin): string => ADOPTED + digest(String(id), since);

export const isAdopted = (deviceId: string): boolean => deviceId.startsWith(ADOPTED);
export const isMark = ({ id }: DeviceRow): boolean => id.startsWith(ENDED);

/** The id of the mark that ends one adopted device. */
export const markOf = (deviceId: string): string => ENDED + deviceId;
/** The id of the mark that ends all of a user's sign-ins that began before its `lastSeen` and are not adopted yet. */
export const markOfUser = (userId: string): string => ENDED + digest(userId);

export async function leaveMark(store: SignInStore, userId: string, id: string): Promise<void> {
  const now = Date.now();
  const times = { firstSeen: now, lastSeen: now, expiresAt: now + MAX_AGE_MS + DAY_MS };
  const row = { id, userId, keyTag: '', address: null, userAgent: null, ...times };
  await store.addDevice(row);
  await store.touchDevice(row);
}

export const isBarred = (login: StoredLogin, rows: readonly DeviceRow[]): boolean =>
  rows.some(
    ({ id, lastSeen }) =>
      id === markOf(adoptedId(login)) || (id === markOfUser(String(login.id)) && login.since <= lastSeen),
  );

/** Marks expire, so a login must not be able to outlive its mark. A cookie's own signed expiry sees to that. */
export const canAdopt = ({ since }: StoredLogin, duration: number | undefined): boolean =>
  Date.now() - since < MAX_AGE_MS || (duration !== undefined && duration * 1000 <= MAX_AGE_MS);
