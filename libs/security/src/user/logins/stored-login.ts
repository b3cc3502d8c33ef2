import { hash } from 'node:crypto';
import type { UserId } from '../../rbac/model/identifiers.js';

/** What is stored in place of an identity. */
export interface StoredUser {
  id: string | number;
  /** A digest of the identity's auth key; `null` if it had none. */
  key: string | null;
}

/** What `login()` leaves in the session and the remember-me cookie. It holds only while the identity still matches. */
export interface StoredLogin extends StoredUser {
  /** When `login()` ran, in Unix milliseconds. With the id, it tells one login from another. */
  since: number;
  /** Its row in the record of sign-ins. Absent if the record was off when it began. */
  device?: string;
}

export const digestKey = (authKey: string): string => hash('sha256', authKey, 'base64url');

export const isStoredId = (id: unknown): id is string | number =>
  (typeof id === 'string' && id !== '') || Number.isFinite(id);

/** JSON, PHP and databases each have their own idea of whether an id is a number. */
export const isSameId = (a: UserId, b: UserId): boolean => String(a) === String(b);

/** The list that `text` is the JSON of, or an empty one. */
export function fieldsOf(text: string): unknown[] {
  try {
    const fields: unknown = JSON.parse(text);
    return Array.isArray(fields) ? fields : [];
  } catch {
    return [];
  }
}

/** The device is the last of a stored login's fields, and is left out where there is none. */
export const withDevice = (fields: unknown[], device: string | undefined): string =>
  JSON.stringify(device === undefined ? fields : [...fields, device]);
