import { createHmac, pbkdf2 as nodePbkdf2 } from 'node:crypto';
import { promisify } from 'node:util';
import { checkLength, checkRange, type Bytes } from './bytes.js';
import type { Digest } from './digests.js';
import { runSlowWork } from './slow-work.js';

export const MAX_ITERATIONS = 2 ** 31 - 1;

/** RFC 5869 on Node's HMAC. Node's own `hkdf` refuses an `info` over 1,024 bytes, which Yii's data may have. */
export function hkdf(digest: Digest, key: Bytes, salt: Bytes, info: Bytes, length: number): Buffer {
  checkLength(length, 255 * digest.size);
  // HMAC pads its key with zeros, so an empty salt is the RFC's default one.
  const extracted = createHmac(digest.name, salt).update(key).digest();
  const blocks: Buffer[] = [];
  while (blocks.length * digest.size < length) {
    const hmac = createHmac(digest.name, extracted).update(blocks.at(-1) ?? '');
    blocks.push(
      hmac
        .update(info)
        .update(Buffer.of(blocks.length + 1))
        .digest(),
    );
  }
  return Buffer.concat(blocks, length);
}

export async function pbkdf2(
  digest: Digest,
  password: Bytes,
  salt: Bytes,
  iterations: number,
  length: number,
): Promise<Buffer> {
  checkRange('CRYPTO_INVALID_ITERATIONS', 'number of iterations', iterations, 1, MAX_ITERATIONS);
  checkLength(length);
  return runSlowWork(() => promisify(nodePbkdf2)(password, salt, iterations, length, digest.name));
}
