import { randomBytes, timingSafeEqual } from 'node:crypto';
import { unmaskToken } from '../crypto/token-mask.js';
import { unmaskLegacyToken } from '../yii/legacy-token.js';

const SECRET_BYTES = 32;
const MAX_TOKEN_LENGTH = 88;

/** 192 random bits as 32 URL-safe characters, which is also the shape of Yii's. */
export const newSecret = (): Buffer => Buffer.from(randomBytes(24).toString('base64url'));

/** The secrets that `token` could stand for; none if it is malformed. */
export function secretsOf(token: unknown, legacy: boolean): Buffer[] {
  if (typeof token !== 'string' || token.length > MAX_TOKEN_LENGTH) return [];
  const readings = legacy ? [unmaskToken(token), unmaskLegacyToken(token)] : [unmaskToken(token)];
  return readings.filter((secret): secret is Buffer => secret?.length === SECRET_BYTES);
}

export const holdsSecret = (candidates: readonly Buffer[], secret: Buffer): boolean =>
  secret.length === SECRET_BYTES && candidates.some((candidate) => timingSafeEqual(candidate, secret));
