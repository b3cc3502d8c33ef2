import { CryptoError } from './crypto.error.js';

/** A digest under Node's name for it, with its size in bytes. */
export interface Digest {
  readonly name: string;
  readonly size: number;
}

/** Those that PHP's `hash_hmac` and Node's OpenSSL both have, under PHP's names. */
const SIZES = {
  md5: 16,
  sha1: 20,
  sha224: 28,
  sha256: 32,
  sha384: 48,
  sha512: 64,
  'sha512/224': 28,
  'sha512/256': 32,
  'sha3-224': 28,
  'sha3-256': 32,
  'sha3-384': 48,
  'sha3-512': 64,
  ripemd160: 20,
};

export const DIGEST_NAMES = Object.keys(SIZES);

const digests = new Map<string, Digest>();
for (const [phpName, size] of Object.entries(SIZES)) {
  const digest = { name: phpName.replace('/', '-'), size };
  digests.set(phpName, digest).set(digest.name, digest);
}

export const findDigest = (name: unknown): Digest | undefined =>
  typeof name === 'string' ? digests.get(name.toLowerCase()) : undefined;

export function toDigest(name: unknown): Digest {
  const digest = findDigest(name);
  if (digest) return digest;
  throw new CryptoError('CRYPTO_UNKNOWN_DIGEST', `Unknown digest. Use one of: ${DIGEST_NAMES.join(', ')}.`);
}
