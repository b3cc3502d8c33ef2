import { createHmac } from 'node:crypto';
import { equalBytes, type Bytes } from './bytes.js';
import type { Digest } from './digests.js';

/** The HMAC of the data, as lower-case hex or raw, and then the data. */
export function signData(digest: Digest, data: Buffer, key: Bytes, raw = false): Buffer {
  return Buffer.concat([mac(digest, data, key, raw), data]);
}

/** The data without its HMAC, or `null` if that is wrong. */
export function verifyData(digest: Digest, signed: Buffer, key: Bytes, raw = false): Buffer | null {
  const macLength = raw ? digest.size : 2 * digest.size;
  const data = signed.subarray(macLength);
  return equalBytes(mac(digest, data, key, raw), signed.subarray(0, macLength)) ? data : null;
}

function mac(digest: Digest, data: Buffer, key: Bytes, raw: boolean): Buffer {
  const hmac = createHmac(digest.name, key).update(data);
  return raw ? hmac.digest() : Buffer.from(hmac.digest('hex'), 'latin1');
}
