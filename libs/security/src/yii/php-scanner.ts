import { isUtf8 } from 'node:buffer';
import { isPhpInteger, PhpFormatError } from './php-format.js';

const FLOAT = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const NAMED_FLOATS = new Map([
  ['INF', Infinity],
  ['-INF', -Infinity],
  ['NAN', NaN],
]);

/** Reads the smallest pieces of PHP's serialization format. Errors give an offset and never quote the data. */
export class PhpScanner {
  offset = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Uint8Array) {
    this.#bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  /** A type letter with the sign that follows it, such as `s:` or `N;`. */
  tag(): string {
    return this.take(2).toString('latin1');
  }

  expect(text: string): void {
    for (const char of text) {
      if (this.#bytes[this.offset] !== char.charCodeAt(0)) throw this.malformed(`'${char}'`);
      this.offset++;
    }
  }

  expectEnd(): void {
    if (this.offset !== this.#bytes.length) throw this.malformed('the end of the data');
  }

  take(length: number): Buffer {
    if (length > this.#bytes.length - this.offset) throw this.malformed('more data');
    return this.#bytes.subarray(this.offset, (this.offset += length));
  }

  boolean(): boolean {
    return this.#word(';', '0 or 1', (word) => word === '0' || word === '1') === '1';
  }

  count(end: string): number {
    return Number(this.#word(end, 'a count', (word) => /^\d{1,10}$/.test(word)));
  }

  integer(): number | bigint {
    const isInteger = (word: string): boolean => /^[+-]?\d{1,19}$/.test(word) && isPhpInteger(BigInt(word));
    const value = BigInt(this.#word(';', 'a 64-bit integer', isInteger));
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }

  float(): number {
    const text = this.#word(';', 'a number', (word) => NAMED_FLOATS.has(word) || FLOAT.test(word));
    return NAMED_FLOATS.get(text) ?? Number(text);
  }

  /** A length and that many bytes in quotes, as text if they are UTF-8. */
  quoted(end: string): string | Buffer {
    const length = this.count(':');
    this.expect('"');
    const bytes = this.take(length);
    this.expect(`"${end}`);
    return isUtf8(bytes) ? bytes.toString() : Buffer.from(bytes);
  }

  malformed(expected: string): PhpFormatError {
    return new PhpFormatError('PHP_MALFORMED', `Not PHP-serialized data: expected ${expected} at byte ${this.offset}.`);
  }

  #word(end: string, expected: string, isValid: (word: string) => boolean): string {
    const stop = this.#bytes.indexOf(end.charCodeAt(0), this.offset);
    const word = stop < 0 ? '' : this.#bytes.toString('latin1', this.offset, stop);
    if (!isValid(word)) throw this.malformed(expected);
    this.offset = stop + 1;
    return word;
  }
}
