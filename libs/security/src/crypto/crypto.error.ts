import { SecurityError } from '../support/security.error.js';

export type CryptoErrorCode =
  | 'CRYPTO_INVALID_INPUT'
  | 'CRYPTO_EMPTY_KEY'
  | 'CRYPTO_INVALID_LENGTH'
  | 'CRYPTO_INVALID_ITERATIONS'
  | 'CRYPTO_INVALID_COST'
  | 'CRYPTO_UNKNOWN_DIGEST'
  | 'CRYPTO_INVALID_PASSWORD'
  | 'CRYPTO_PASSWORD_TOO_LONG'
  | 'CRYPTO_MALFORMED_HASH'
  | 'CRYPTO_HASH_TOO_COSTLY';

/**
 * A bad argument to `SecurityService`. Data that merely fails to verify gives `null` or `false` instead.
 *
 * @example
 * if (error instanceof CryptoError && error.code === 'CRYPTO_PASSWORD_TOO_LONG') …
 */
export class CryptoError extends SecurityError<CryptoErrorCode> {}
