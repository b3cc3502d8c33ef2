import { timingSafeEqual } from 'node:crypto';
import { types } from 'node:util';
import { CryptoError, type CryptoErrorCode } from './crypto.error.js';

/** Text, which is taken as UTF-8, or raw bytes. */
export type Bytes = string | Uint8Array;

export const isBytes = (value: unknown): value is Bytes => typeof value === 'string' || types.isUint8Array(value);

/** Always a copy, so that the caller may wipe or reuse its buffer while work on it still waits for a thread. */
export function toBytes(value: unknown, name: string): Buffer {
  if (!isBytes(value)) throw new CryptoError('CRYPTO_INVALID_INPUT', `The ${name} must be a string or a Uint8Array.`);
  return Buffer.from(value);
}

export function toKey(value: unknown, name = 'key'): Buffer {
  const key = toBytes(value ?? '', name);
  if (key.length === 0) throw new CryptoError('CRYPTO_EMPTY_KEY', `The ${name} is empty or missing.`);
  return key;
}

/** What binds data to its place. An integer stands for its decimal digits, as it does in PHP. */
export type Info = Bytes | number | bigint;

export function toInfo(value: unknown): Buffer {
  if (Number.isSafeInteger(value) || typeof value === 'bigint') return Buffer.from(String(value));
  if (value == null || isBytes(value)) return Buffer.from(value ?? '');
  throw new CryptoError('CRYPTO_INVALID_INPUT', 'The info must be a string, a Uint8Array or an integer.');
}

export function checkRange(code: CryptoErrorCode, name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new CryptoError(code, `The ${name} must be a whole number from ${min} to ${max}.`);
}

/** The default limit is one that every Node.js can hold as a buffer and as a string. */
export const checkLength = (length: number, max: number = 2 ** 27): number =>
  checkRange('CRYPTO_INVALID_LENGTH', 'length', length, 1, max);

/** The time taken depends on the lengths only. */
export function equalBytes(expected: Uint8Array, actual: Uint8Array): boolean {
  const sameLength = expected.length === actual.length;
  return timingSafeEqual(sameLength ? expected : actual, actual) && sameLength;
}
