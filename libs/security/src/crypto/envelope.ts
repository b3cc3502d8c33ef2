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
  saltOf(sealed: Buffer): Buffer | null {
    const encryptedSize = sealed.length - this.keySize - 2 * this.mac.size;
    if (encryptedSize < 2 * BLOCK_SIZE || encryptedSize % BLOCK_SIZE !== 0) return null;
    return sealed.subarray(0, this.keySize);
  }

  seal(plain: Buffer, salt: Buffer, key: Buffer): Buffer {
    const iv = randomBytes(BLOCK_SIZE);
    const cipher = createCipheriv(this.cipher, key, iv);
    const encrypted = Buffer.concat([iv, cipher.update(plain), cipher.final()]);
    return Buffer.concat([salt, signData(this.mac, encrypted, this.#signingKey(key))]);
  }

  open(sealed: Buffer, key: Buffer): Buffer | null {
    const encrypted = verifyData(this.mac, sealed.subarray(this.keySize), this.#signingKey(key));
    if (!encrypted) return null;
    const decipher = createDecipheriv(this.cipher, key, encrypted.subarray(0, BLOCK_SIZE));
    try {
      return Buffer.concat([decipher.update(encrypted.subarray(BLOCK_SIZE)), decipher.final()]);
    } catch {
      // Bad padding under a good signature: only a faulty writer that has the key gets here.
      return null;
    }
  }

  #signingKey(key: Buffer): Buffer {
    return hkdf(this.kdf, key, '', this.authKeyInfo, this.keySize);
  }
}
