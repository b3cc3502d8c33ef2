import { hash, randomBytes } from 'node:crypto';

export const randomToken = (): string => randomBytes(24).toString('base64url');

/** Keys and invitations are stored as digests, so that a copy of the database lets nobody in. */
export const digestOf = (token: string): string => hash('sha256', token);
