import { randomFillSync } from 'node:crypto';
import { toBytes } from './bytes.js';
import { CryptoError } from './crypto.error.js';

/** Hides a token behind a fresh random mask, so that a compressed page never repeats it (the BREACH attack). */
export function maskToken(token: string | Uint8Array): string {
  const bytes = toBytes(token, 'token');
  const { length } = bytes;
  if (length === 0) throw new CryptoError('CRYPTO_INVALID_LENGTH', 'An empty token cannot be masked.');
  const masked = randomFillSync(Buffer.allocUnsafe(2 * length), 0, length);
  for (let i = 0; i < length; i++) masked[length + i] = masked[i]! ^ bytes[i]!;
  return encode(masked);
}

/** The token, or `null` for anything that `maskToken` cannot have written. */
export function unmaskToken(masked: unknown): Buffer | null {
  if (typeof masked !== 'string') return null;
  const bytes = Buffer.from(masked, 'base64url');
  // Node's decoder skips what it does not understand; encoding again shows whether it had to.
  if (bytes.length === 0 || bytes.length % 2 !== 0 || encode(bytes) !== masked) return null;
  unmaskInPlace(bytes);
  return bytes.subarray(0, bytes.length / 2);
}

/** Takes a mask followed by what it hides, and puts the token where the mask was. */
export function unmaskInPlace(bytes: Uint8Array): void {
  const length = bytes.length / 2;
  for (let i = 0; i < length; i++) bytes[i] = bytes[i]! ^ bytes[length + i]!;
}

const PADDING = ['', '==', '='] as const;

const encode = (bytes: Buffer): string => bytes.toString('base64url') + PADDING[bytes.length % 3]!;
