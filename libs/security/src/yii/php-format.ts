import { SecurityError } from '../support/security.error.js';

/** The most bytes read or written, with each reference counted as a copy of what it points to. */
export const PHP_MAX_BYTES = 4 * 1024 * 1024;
/** The most arrays and objects that may lie inside one another. */
export const PHP_MAX_DEPTH = 64;

export type PhpFormatErrorCode = 'PHP_MALFORMED' | 'PHP_TOO_LARGE' | 'PHP_TOO_DEEP' | 'PHP_UNSUPPORTED';

/**
 * Bytes that cannot be read as PHP-serialized data, or a value that cannot be written as such.
 *
 * @example
 * if (error instanceof PhpFormatError && error.code === 'PHP_TOO_DEEP') …
 */
export class PhpFormatError extends SecurityError<PhpFormatErrorCode> {}

/**
 * What a serialized PHP object holds. It is data only: no class is looked up and no code runs.
 * Names of private and protected properties keep PHP's prefixes, `\0Class\0` and `\0*\0`.
 *
 * @example
 * new PhpObject('app\\rbac\\AuthorRule', { name: 'isAuthor' });
 */
export class PhpObject {
  constructor(
    readonly className: string,
    readonly properties: Record<string, unknown> = {},
    /** In place of properties: the case of an enum, or the bytes that a `Serializable` class wrote for itself. */
    readonly content?: { enumCase: string } | { payload: Uint8Array },
  ) {}
}

export const isPhpClassName = (name: string): boolean => /^[\w\u0080-\uffff][\w\\\u0080-\uffff]*$/.test(name);

export const isPhpInteger = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

export function checkSize(bytes: number): void {
  if (bytes > PHP_MAX_BYTES)
    throw new PhpFormatError('PHP_TOO_LARGE', `PHP-serialized data may take at most ${PHP_MAX_BYTES} bytes.`);
}

export function checkDepth(depth: number): void {
  if (depth > PHP_MAX_DEPTH)
    throw new PhpFormatError(
      'PHP_TOO_DEEP',
      `PHP-serialized data may nest at most ${PHP_MAX_DEPTH} levels deep, and may not contain itself.`,
    );
}
