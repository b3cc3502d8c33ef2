import { anInteger, aShape, must, oneOf, type Check } from '../support/option-checks.js';
import { isBytes, type Bytes } from './bytes.js';
import { DIGEST_NAMES, findDigest } from './digests.js';
import { CIPHER_NAMES, keySizeOf, type CipherName } from './envelope.js';
import { MAX_ITERATIONS } from './key-derivation.js';
import { MAX_COST, MIN_COST } from './password-hash-format.js';

/**
 * To read a Yii app's data, give the same values as its security component has. The defaults are Yii's.
 *
 * @example
 * new SecurityService({ cipher: 'AES-256-CBC', passwordAlgorithm: 'argon2id' });
 */
export interface CryptoOptions {
  /** Default `AES-128-CBC`. */
  cipher?: CipherName | Lowercase<CipherName>;
  /** The digest that derives keys. Default `sha256`. */
  kdfHash?: string;
  /** The digest that signs. Default `sha256`. */
  macHash?: string;
  /** The HKDF `info` that derives the signing key from the encryption key. Default `AuthorizationKey`. */
  authKeyInfo?: string;
  /** PBKDF2 iterations when encrypting by password. Default 100,000. */
  derivationIterations?: number;
  /** The cost of new bcrypt hashes, from 4 to 31; each step doubles the time. Default 13. */
  passwordHashCost?: number;
  /** The algorithm of new password hashes. Both kinds verify whichever is set. Default `bcrypt`. */
  passwordAlgorithm?: 'bcrypt' | 'argon2id';
  /**
   * What becomes of a new password over the 72 bytes that bcrypt reads. `'argon2id'` hashes all of it with that
   * algorithm; `'truncate'` hashes the first 72 bytes, as Yii does. Default `'refuse'`, but `'argon2id'` with `user.passwords`.
   */
  longPasswords?: 'refuse' | 'argon2id' | 'truncate';
  /**
   * The keys of `seal` and `unseal`, each of 32 characters or bytes or more. The first seals, and all of them open.
   * `undefined` in the list stops start-up: the type takes it so that environment variables can be passed as they are.
   */
  sealKeys?: readonly (Bytes | undefined)[];
}

const aDigest = must(`one of ${DIGEST_NAMES.join(', ')}`, (name) => findDigest(name) !== undefined);

export const checkCryptoOptions: Check = aShape<CryptoOptions>({
  cipher: must(`one of ${CIPHER_NAMES.join(', ')}`, (name) => keySizeOf(name) !== undefined),
  kdfHash: aDigest,
  macHash: aDigest,
  authKeyInfo: must('a string', (info) => typeof info === 'string'),
  derivationIterations: anInteger(1, MAX_ITERATIONS),
  passwordHashCost: anInteger(MIN_COST, MAX_COST),
  passwordAlgorithm: oneOf('bcrypt', 'argon2id'),
  longPasswords: oneOf('refuse', 'argon2id', 'truncate'),
  sealKeys: must(
    'a list of keys, each of 32 characters or bytes or more. Make one with "npx nest-security secret", and check that its environment variable is set',
    (keys) =>
      Array.isArray(keys) &&
      keys.length > 0 &&
      [...(keys as unknown[])].every((key) => isBytes(key) && key.length >= 32),
  ),
});
