import { PHP_MAX_BYTES } from './php-format.js';
import { PhpScanner } from './php-scanner.js';
import { phpSerialize } from './php-serialize.js';
import { phpUnserialize } from './php-unserialize.js';

/** PHP's `session.serialize_handler`. */
export type SerializeHandler = 'php' | 'php_serialize';

export type SessionValues = Record<string, string | number | null>;

/** Where a value lies in the session's bytes. */
interface Span {
  start: number;
  end: number;
  isScalar: boolean;
}

const SCALAR_TAGS = ['N;', 'b:', 'i:', 'd:', 's:'];

/**
 * The bytes of PHP's `$_SESSION`. Only the scalars that are asked for are decoded. All else is stepped over, so objects,
 * references and binary strings of any size or depth come through a change as they were.
 */
export class PhpSessionData {
  /** By name, with each byte as one character. As in PHP, the last of a repeated name counts. */
  readonly #spans = new Map<string, Span>();
  #count = 0;
  #bodyStart = 0;

  /** Throws a `PhpFormatError` for bytes that this handler did not write. */
  constructor(
    readonly bytes: Buffer,
    private readonly handler: SerializeHandler,
  ) {
    if (bytes.length === 0) return;
    const scanner = new PhpScanner(bytes);
    if (handler === 'php') while (scanner.offset < bytes.length) this.#note(scanner, this.#name(scanner));
    else this.#readArray(scanner);
    scanner.expectEnd();
  }

  /** `undefined` for a value that is absent or `null`. One that is no scalar is given as its bytes. */
  get(name: string): unknown {
    const span = this.#spanOf(name);
    const bytes = span && this.bytes.subarray(span.start, span.end);
    return bytes && span.isScalar && bytes.length <= PHP_MAX_BYTES ? (phpUnserialize(bytes) ?? undefined) : bytes;
  }

  /**
   * PHP's references go by a value's position in the whole session, so none may move. A scalar is replaced where it is,
   * anything else is overridden at the end, and `null`, which Yii takes for absent, stands in for a removal.
   */
  with(values: SessionValues): PhpSessionData {
    return Object.entries(values).reduce<PhpSessionData>((data, [name, value]) => data.#set(name, value), this);
  }

  #set(name: string, value: SessionValues[string]): PhpSessionData {
    const { bytes, handler } = this;
    const span = this.#spanOf(name);
    if (!span && value === null) return this;
    const of = (...parts: Buffer[]): PhpSessionData => new PhpSessionData(Buffer.concat(parts), handler);
    const encoded = phpSerialize(value);
    if (span?.isScalar) return of(bytes.subarray(0, span.start), encoded, bytes.subarray(span.end));
    if (handler === 'php') return of(bytes, Buffer.from(`${name}|`), encoded);
    const head = Buffer.from(`a:${this.#count + 1}:{`);
    return of(head, bytes.subarray(this.#bodyStart, -1), phpSerialize(name), encoded, Buffer.from('}'));
  }

  #spanOf(name: string): Span | undefined {
    return this.#spans.get(Buffer.from(name).toString('latin1'));
  }

  #name(scanner: PhpScanner): Buffer {
    const bar = this.bytes.indexOf('|', scanner.offset);
    if (bar < 0) throw scanner.malformed("a name and '|'");
    return scanner.take(bar + 1 - scanner.offset).subarray(0, -1);
  }

  #readArray(scanner: PhpScanner): void {
    scanner.expect('a:');
    this.#count = scanner.count(':');
    scanner.expect('{');
    this.#bodyStart = scanner.offset;
    for (let left = this.#count; left > 0; left--) {
      const tag = scanner.tag();
      if (tag !== 's:' && tag !== 'i:') throw scanner.malformed('a key');
      this.#note(scanner, Buffer.from(tag === 's:' ? scanner.quoted(';') : String(scanner.integer())));
    }
    scanner.expect('}');
  }

  #note(scanner: PhpScanner, name: Buffer): void {
    const start = scanner.offset;
    skipValue(scanner);
    const isScalar = SCALAR_TAGS.includes(this.bytes.toString('latin1', start, start + 2));
    this.#spans.set(name.toString('latin1'), { start, end: scanner.offset, isScalar });
  }
}

/** A loop, because the depth is the PHP app's to choose. */
function skipValue(scanner: PhpScanner): void {
  /** For each open array or object, how many keys and values are still to come. */
  const open: number[] = [];
  do {
    if (open.length > 0) open[open.length - 1]!--;
    const members = skipHead(scanner);
    if (members !== undefined) open.push(members * 2);
    while (open.at(-1) === 0) {
      scanner.expect('}');
      open.pop();
    }
  } while (open.length > 0);
}

/** Steps over a whole value, or into an array or object, whose number of members it then gives. */
function skipHead(scanner: PhpScanner): number | undefined {
  const tag = scanner.tag();
  if (tag === 'O:' || tag === 'C:') scanner.quoted(':');
  if (tag === 'a:' || tag === 'O:' || tag === 'C:') {
    const count = scanner.count(':');
    scanner.expect('{');
    if (tag !== 'C:') return count;
    scanner.take(count);
    scanner.expect('}');
  } else if (tag === 's:' || tag === 'E:') scanner.quoted(';');
  else if (tag === 'd:') scanner.float();
  else if (['b:', 'i:', 'r:', 'R:'].includes(tag)) scanner.integer();
  else if (tag !== 'N;') throw scanner.malformed('a value');
  return undefined;
}
