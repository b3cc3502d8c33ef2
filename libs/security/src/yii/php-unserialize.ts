import { types } from 'node:util';
import { checkDepth, checkSize, isPhpClassName, PhpFormatError, PhpObject } from './php-format.js';
import { PhpScanner } from './php-scanner.js';

/**
 * Reads what PHP's `serialize()` wrote, as data only. A list becomes an array and any other PHP array a plain object.
 * A string that is not UTF-8 becomes a `Buffer`, an integer past 2^53 a `bigint`, and an object a {@link PhpObject}.
 *
 * @example
 * phpUnserialize(Buffer.from('a:1:{s:5:"level";i:10;}')); // { level: 10 }
 */
export function phpUnserialize(bytes: Uint8Array): unknown {
  if (!types.isUint8Array(bytes)) throw new PhpFormatError('PHP_MALFORMED', 'PHP-serialized data must be bytes.');
  checkSize(bytes.length);
  return new Reader(bytes).all();
}

type Entry = [key: string | number, value: unknown];

/** A value that a later reference may point to, with what a copy of it would add in bytes and in nesting. */
interface Target {
  value: unknown;
  size: number;
  height: number;
}

class Reader {
  readonly #scanner: PhpScanner;
  readonly #length: number;
  /** In the order in which PHP numbers values. One that is still being read is `null`. */
  readonly #targets: (Target | null)[] = [];
  #numberingKnown = true;
  #referencedBytes = 0;
  #deepest = 0;

  constructor(bytes: Uint8Array) {
    this.#scanner = new PhpScanner(bytes);
    this.#length = bytes.length;
  }

  all(): unknown {
    const value = this.#value(0);
    this.#scanner.expectEnd();
    return value;
  }

  #value(depth: number): unknown {
    const start = this.#scanner.offset + this.#referencedBytes;
    const tag = this.#scanner.tag();
    // The one kind of value to which PHP gives no number.
    if (tag === 'R:') return this.#reference(depth);

    const index = this.#targets.push(null) - 1;
    const deepestBefore = this.#deepest;
    this.#deepest = depth;
    const value = this.#tagged(tag, depth);
    const size = this.#scanner.offset + this.#referencedBytes - start;
    this.#targets[index] = { value, size, height: this.#deepest - depth };
    this.#reach(deepestBefore);
    return value;
  }

  #tagged(tag: string, depth: number): unknown {
    switch (tag) {
      case 'N;':
        return null;
      case 'b:':
        return this.#scanner.boolean();
      case 'i:':
        return this.#scanner.integer();
      case 'd:':
        return this.#scanner.float();
      case 's:':
        return this.#scanner.quoted(';');
      case 'a:':
        return toArray(this.#entries(depth));
      case 'O:':
        return new PhpObject(this.#className(), toRecord(this.#entries(depth)));
      case 'C:':
        return this.#selfSerialized();
      case 'E:':
        return this.#enumCase();
      case 'r:':
        return this.#reference(depth);
      default:
        throw this.#scanner.malformed('a value');
    }
  }

  #entries(depth: number): Entry[] {
    this.#reach(depth + 1);
    const count = this.#scanner.count(':');
    this.#scanner.expect('{');
    const entries: Entry[] = [];
    while (entries.length < count) entries.push([this.#key(), this.#value(depth + 1)]);
    this.#scanner.expect('}');
    return entries;
  }

  #key(): string | number {
    const tag = this.#scanner.tag();
    if (tag === 's:') return this.#name(';');
    if (tag !== 'i:') throw this.#scanner.malformed('a key');
    const key = this.#scanner.integer();
    return typeof key === 'bigint' ? String(key) : key;
  }

  #name(end: string): string {
    const name = this.#scanner.quoted(end);
    if (typeof name !== 'string') throw this.#unsupported('a key or class name that is not UTF-8');
    return name;
  }

  #className(): string {
    const name = this.#name(':');
    if (!isPhpClassName(name)) throw this.#scanner.malformed('a class name');
    return name;
  }

  #enumCase(): PhpObject {
    const [className = '', enumCase, extra] = this.#name(';').split(':', 3);
    if (!isPhpClassName(className) || !enumCase || extra !== undefined) throw this.#scanner.malformed('an enum case');
    return new PhpObject(className, {}, { enumCase });
  }

  #selfSerialized(): PhpObject {
    const className = this.#className();
    const length = this.#scanner.count(':');
    this.#scanner.expect('{');
    const payload = Buffer.from(this.#scanner.take(length));
    this.#scanner.expect('}');
    // PHP numbers the values inside the payload too, and only the class knows how many there are.
    this.#numberingKnown = false;
    return new PhpObject(className, {}, { payload });
  }

  /** Counts against the limits as a copy would: a few references could otherwise stand for gigabytes of JSON. */
  #reference(depth: number): unknown {
    const target = this.#targets[this.#scanner.count(';') - 1];
    if (!this.#numberingKnown) throw this.#unsupported('a reference after a Serializable object');
    if (target === undefined) throw this.#scanner.malformed('a reference to an earlier value');
    if (target === null) throw this.#unsupported('a value that contains itself');
    this.#referencedBytes += target.size;
    checkSize(this.#length + this.#referencedBytes);
    this.#reach(depth + target.height);
    return target.value;
  }

  #reach(depth: number): void {
    checkDepth(depth);
    this.#deepest = Math.max(this.#deepest, depth);
  }

  #unsupported(what: string): PhpFormatError {
    return new PhpFormatError('PHP_UNSUPPORTED', `Cannot read ${what}, at byte ${this.#scanner.offset} of PHP data.`);
  }
}

// fromEntries defines properties and calls no setter, so `__proto__` is a key like any other.
const toRecord = (entries: Entry[]): Record<string, unknown> => Object.fromEntries(entries);

const toArray = (entries: Entry[]): unknown =>
  entries.every(([key], index) => key === index) ? entries.map(([, value]) => value) : toRecord(entries);
