import { types } from 'node:util';
import { isPlainObject } from '../../support/option-checks.js';
import { isStorableText } from '../../support/storable-text.js';
import { PhpObject } from '../../yii/php-format.js';
import { RbacError } from '../rbac.error.js';

/** What MySQL's `TEXT` and `BLOB`, and so Yii's columns, hold. */
export const MAX_BYTES = 65_535;
const MAX_DEPTH = 32;
/** The most that PHP's serialization adds to a key or a value. */
const BYTES_PER_VALUE = 12;

export function copyData(data: unknown): unknown {
  if (typeof data !== 'object' || data === null) return data ?? null;
  if (Array.isArray(data)) return Array.from(data, copyData);
  if (ArrayBuffer.isView(data)) return Buffer.from(data as Uint8Array);
  if (data instanceof PhpObject) {
    const content = (copyData(data.content) ?? undefined) as PhpObject['content'];
    return new PhpObject(data.className, copyData(data.properties) as PhpObject['properties'], content);
  }
  const entries = Object.entries(data).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries.map(([key, value]) => [key, copyData(value)]));
}

/** PHP has one type for lists and maps, so `{}` comes back from a database as `[]`. */
const kindOf = (value: object): string => Object.prototype.toString.call(Array.isArray(value) ? {} : value);

/** Compares by content. It ends on a circular value too, as long as the other is not. */
export function sameData(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b);
  if (kindOf(a) !== kindOf(b)) return false;
  const entries = Object.entries(a).filter(([, value]) => value !== undefined);
  return (
    entries.length === Object.values(b).filter((value) => value !== undefined).length &&
    entries.every(([key, value]) => Object.hasOwn(b, key) && sameData(value, (b as Record<string, unknown>)[key]))
  );
}

/** A copy of the data. Beside JSON's values it takes what a Yii app may have stored: bigints, bytes and PHP objects. */
export function checkData(data: unknown): unknown {
  const refuse = (problem: string): RbacError => new RbacError('RBAC_INVALID_DATA', `An item's data ${problem}.`);
  let bytes = 0;
  const visit = (value: unknown, depth: number): void => {
    const content = typeof value === 'number' || typeof value === 'bigint' ? String(value) : value;
    const isLeaf = typeof content === 'string' || types.isUint8Array(content);
    bytes += BYTES_PER_VALUE + (isLeaf ? Buffer.byteLength(content) : 0);
    if (bytes > MAX_BYTES) throw refuse(`must fit in ${MAX_BYTES} bytes when serialized`);
    if (depth > MAX_DEPTH) throw refuse(`must not be circular or nested more than ${MAX_DEPTH} deep`);
    if (value == null || typeof value === 'boolean' || typeof value === 'number') return;
    if (typeof value === 'bigint' || types.isUint8Array(value)) return;
    if (typeof value === 'string' && isStorableText(value.replaceAll('\0', ' '))) return;
    if (!Array.isArray(value) && !isPlainObject(value) && !(value instanceof PhpObject))
      throw refuse('may hold only well-formed strings, numbers, booleans, null, arrays and plain objects');
    for (const [key, entry] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
      visit(key, depth);
      visit(entry, depth + 1);
    }
  };
  visit(data, 0);
  return copyData(data);
}
