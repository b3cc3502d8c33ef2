import { types } from 'node:util';
import { checkDepth, checkSize, isPhpClassName, isPhpInteger, PhpFormatError, PhpObject } from './php-format.js';

/**
 * Writes a value as PHP's `serialize()` does. Arrays and objects become PHP arrays, and bytes become strings.
 * As in JSON, a property that is `undefined` is left out, and any other `undefined` is `null`.
 *
 * @example
 * phpSerialize({ level: 10 }).toString(); // a:1:{s:5:"level";i:10;}
 */
export function phpSerialize(value: unknown): Buffer {
  const writer = new Writer();
  writer.value(value, 0);
  return Buffer.concat(writer.parts);
}

class Writer {
  readonly parts: Uint8Array[] = [];
  #size = 0;

  value(value: unknown, depth: number): void {
    if (value == null) this.#put('N;');
    else if (typeof value === 'boolean') this.#put(value ? 'b:1;' : 'b:0;');
    else if (typeof value === 'number') this.#put(isInteger(value) ? `i:${value};` : `d:${formatFloat(value)};`);
    else if (typeof value === 'bigint') this.#bigint(value);
    else if (typeof value === 'string' || types.isUint8Array(value)) this.#quoted('s', value, ';');
    else if (value instanceof PhpObject) this.#object(value, depth);
    else if (Array.isArray(value)) this.#list(value, depth);
    else if (kindOf(value) === 'Object') this.#record(value, depth);
    else throw unsupported(`a value of type ${kindOf(value)}: convert it to a string, number, array or plain object`);
  }

  #bigint(value: bigint): void {
    if (!isPhpInteger(value)) throw unsupported('an integer of more than 64 bits: convert it to a string');
    this.#put(`i:${value};`);
  }

  #list(list: readonly unknown[], depth: number): void {
    checkDepth(depth + 1);
    this.#put(`a:${list.length}:{`);
    for (const [index, entry] of list.entries()) {
      this.#put(`i:${index};`);
      this.value(entry, depth + 1);
    }
    this.#put('}');
  }

  #record(record: object, depth: number): void {
    this.#put('a:');
    this.#entries(record, depth, isIntegerKey);
  }

  #object({ className, properties, content }: PhpObject, depth: number): void {
    if (!isPhpClassName(className)) throw unsupported('a PhpObject whose className is not a class name');
    if (!content) {
      this.#quoted('O', className, ':');
      this.#entries(properties, depth, () => false);
    } else if ('enumCase' in content) {
      this.#quoted('E', `${className}:${content.enumCase}`, ';');
    } else {
      this.#quoted('C', className, `:${content.payload.length}:{`);
      this.#put(content.payload);
      this.#put('}');
    }
  }

  #entries(record: object, depth: number, isIndex: (key: string) => boolean): void {
    checkDepth(depth + 1);
    const entries = Object.entries(record).filter(([, value]) => value !== undefined);
    this.#put(`${entries.length}:{`);
    for (const [key, value] of entries) {
      if (isIndex(key)) this.#put(`i:${key};`);
      else this.#quoted('s', key, ';');
      this.value(value, depth + 1);
    }
    this.#put('}');
  }

  #quoted(tag: string, text: string | Uint8Array, end: string): void {
    if (typeof text === 'string' && /\p{Surrogate}/u.test(text))
      throw unsupported('a string with half of a surrogate pair, which UTF-8 cannot hold');
    this.#put(`${tag}:${Buffer.byteLength(text)}:"`);
    this.#put(text);
    this.#put(`"${end}`);
  }

  #put(part: string | Uint8Array): void {
    const bytes = typeof part === 'string' ? Buffer.from(part) : part;
    checkSize((this.#size += bytes.length));
    this.parts.push(bytes);
  }
}

const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice('[object '.length, -1);

const isInteger = (value: number): boolean => Number.isSafeInteger(value) && !Object.is(value, -0);

const isIntegerKey = (key: string): boolean => /^(0|-?[1-9]\d{0,18})$/.test(key) && isPhpInteger(BigInt(key));

const unsupported = (what: string): PhpFormatError =>
  new PhpFormatError('PHP_UNSUPPORTED', `Cannot serialize for PHP ${what}.`);

/** The digits are JavaScript's own; PHP differs in when it uses an exponent, and in how it spells one. */
function formatFloat(value: number): string {
  if (Number.isNaN(value)) return 'NAN';
  if (!Number.isFinite(value)) return value > 0 ? 'INF' : '-INF';
  if (Object.is(value, -0)) return '-0';
  const [digits, exponent] = value.toExponential().split('e') as [string, string];
  if (Number(exponent) >= -4 && Number(exponent) < 17) return String(value);
  return `${digits.includes('.') ? digits : `${digits}.0`}E${exponent}`;
}
