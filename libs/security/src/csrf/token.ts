import { randomBytes } from 'node:crypto';
import { equalBytes } from '../crypto/bytes.js';
import { unmaskInPlace } from '../crypto/token-mask.js';
import { unmaskLegacyToken } from '../yii/legacy-token.js';

const SECRET_BYTES = 32;
const MAX_TOKEN_LENGTH = 88;
/** All that `maskToken` can make of 32 bytes. The last character before the padding holds only two bits. */
const MASKED = /^[\w-]{85}[AQgw]==$/;

const decoded = Buffer.alloc(2 * SECRET_BYTES);
const unmasked = decoded.subarray(0, SECRET_BYTES);

/** 192 random bits as 32 URL-safe characters, which is also the shape of Yii's. */
export const newSecret = (): Buffer => Buffer.from(randomBytes(24).toString('base64url'));

/**
 * The secret that `token` stands for; `undefined` if it is malformed. Compare it at once: the next call overwrites it,
 * because new buffers would cost more than the rest of the check.
 */
export function unmaskBriefly(token: unknown, legacy: boolean): Uint8Array | undefined {
  if (typeof token !== 'string' || token.length > MAX_TOKEN_LENGTH) return undefined;
  if (MASKED.test(token)) {
    decoded.write(token, 'base64url');
    unmaskInPlace(decoded);
    return unmasked;
  }
  const secret = legacy ? unmaskLegacyToken(token) : null;
  return secret?.length === SECRET_BYTES ? secret : undefined;
}

export function isTokenOf(secret: Uint8Array, token: unknown, legacy: boolean): boolean {
  const sent = unmaskBriefly(token, legacy);
  return sent !== undefined && equalBytes(secret, sent);
}
