import { anInteger, aShape, must, oneOf, type Check } from '../support/option-checks.js';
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
});
