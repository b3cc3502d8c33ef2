import { isBytes, toBytes, toKey } from '../crypto/bytes.js';
import { toDigest } from '../crypto/digests.js';
import { signData, verifyData } from '../crypto/signed-data.js';
import { PhpFormatError } from './php-format.js';
import { phpSerialize } from './php-serialize.js';
import { phpUnserialize } from './php-unserialize.js';

/** A cookie's value as Yii signs it, already URL-encoded. `macHash` is that of the Yii app's security component. */
export function writeYiiCookie(
  name: string,
  value: string | Uint8Array,
  key: string | Uint8Array,
  macHash = 'sha256',
): string {
  const data = phpSerialize([name, toBytes(value, 'cookie value')]);
  return urlEncode(signData(toDigest(macHash), data, toKey(key)));
}

/** The value of a cookie that is still URL-encoded; `null` unless it is a string signed with this key for this name. */
export function readYiiCookie(
  name: string,
  wireValue: string,
  key: string | Uint8Array,
  macHash = 'sha256',
): Buffer | null {
  if (typeof wireValue !== 'string' || !isBytes(key) || key.length === 0) return null;
  // Such a character would lose its high byte below, and so pass for another.
  if (/[\u0100-\uffff]/.test(wireValue)) return null;
  const data = verifyData(toDigest(macHash), urlDecode(wireValue), key);
  const pair = data && unserializeOrNull(data);
  if (!Array.isArray(pair) || pair.length !== 2 || pair[0] !== name) return null;
  const value: unknown = pair[1];
  return isBytes(value) ? Buffer.from(value) : null;
}

/** The key may have signed other things than cookies. */
function unserializeOrNull(data: Buffer): unknown {
  try {
    return phpUnserialize(data);
  } catch (error) {
    if (error instanceof PhpFormatError) return null;
    throw error;
  }
}

// encodeURIComponent and its inverse only take UTF-8, and older Yii apps keep raw bytes in the CSRF cookie.
const urlEncode = (bytes: Buffer): string =>
  bytes
    .toString('latin1')
    .replace(/[^\w.~-]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);

// Older PHP writes a space as a plus sign. No PHP leaves a real plus sign unescaped.
const urlDecode = (text: string): Buffer =>
  Buffer.from(
    text.replace(/\+|%[\da-f]{2}/gi, (code) => (code === '+' ? ' ' : String.fromCharCode(parseInt(code.slice(1), 16)))),
    'latin1',
  );
