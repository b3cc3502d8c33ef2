import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import type { Digest } from './digests.js';
import { hkdf } from './key-derivation.js';
import { signData, verifyData } from './signed-data.js';

const BLOCK_SIZE = 16;
const KEY_SIZES = { 'AES-128-CBC': 16, 'AES-192-CBC': 24, 'AES-256-CBC': 32 };

export type CipherName = keyof typeof KEY_SIZES;

export const CIPHER_NAMES = Object.keys(KEY_SIZES);

export const keySizeOf = (cipher: unknown): number | undefined =>
  typeof cipher === 'string' ? KEY_SIZES[cipher.toUpperCase() as CipherName] : undefined;

/** Yii's encrypted data: the salt that the key was derived with, then signed data of the IV and the ciphertext. */
export class Envelope {
  /** The size of the salt too. */
  readonly keySize: number;

  constructor(
    private readonly cipher: string,
    private readonly kdf: Digest,
    private readonly mac: Digest,
    private readonly authKeyInfo: string,
  ) {
    this.keySize = keySizeOf(cipher)!;
  }

  newSalt(): Buffer {
    return randomBytes(this.keySize);
  }

  /** `null` if no envelope has this length, which spares deriving a key for it. */
  saltOf(encrypted: Buffer): Buffer | null {
    const size = encrypted.length - this.keySize - 2 * this.mac.size;
    if (size < 2 * BLOCK_SIZE || size % BLOCK_SIZE !== 0) return null;
    return encrypted.subarray(0, this.keySize);
  }

  encrypt(plain: Buffer, salt: Buffer, key: Buffer): Buffer {
    const iv = randomBytes(BLOCK_SIZE);
    const cipher = createCipheriv(this.cipher, key, iv);
    const ivAndText = Buffer.concat([iv, cipher.update(plain), cipher.final()]);
    return Buffer.concat([salt, signData(this.mac, ivAndText, this.#signingKey(key))]);
  }

  decrypt(encrypted: Buffer, key: Buffer): Buffer | null {
    const ivAndText = verifyData(this.mac, encrypted.subarray(this.keySize), this.#signingKey(key));
    if (!ivAndText) return null;
    const decipher = createDecipheriv(this.cipher, key, ivAndText.subarray(0, BLOCK_SIZE));
    try {
      return Buffer.concat([decipher.update(ivAndText.subarray(BLOCK_SIZE)), decipher.final()]);
    } catch {
      // Bad padding under a good signature: only a faulty writer that has the key gets here.
      return null;
    }
  }

  #signingKey(key: Buffer): Buffer {
    return hkdf(this.kdf, key, '', this.authKeyInfo, this.keySize);
  }
}
