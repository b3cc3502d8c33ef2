import { createCipheriv, createDecipheriv, createSecretKey, hkdfSync, randomBytes, type KeyObject } from 'node:crypto';
import type { Bytes } from './bytes.js';

const CIPHER = 'aes-256-gcm';
const NONCE_SIZE = 12;
const TAG = { authTagLength: 16 };
const SEALED = /^v1\.[\w-]{8}\./;

interface SealKey {
  /** The version and the key's id. Every text that this key seals begins with it. */
  header: string;
  key: KeyObject;
}

/** AES-256-GCM as the text `v1.<key id>.<nonce, ciphertext and tag>`. The first secret seals, and all of them open. */
export class Sealer {
  readonly #keys: readonly SealKey[];

  constructor(secrets: readonly Bytes[], purpose: string) {
    this.#keys = secrets.map((secret) => {
      const derive = (use: string, size: number): Buffer =>
        Buffer.from(hkdfSync('sha256', secret, '', `nest-security-suite/${purpose}/${use}`, size));
      return { header: `v1.${derive('id', 6).toString('base64url')}.`, key: createSecretKey(derive('key', 32)) };
    });
  }

  seal(plain: Buffer, info: Buffer): string {
    const { header, key } = this.#keys[0]!;
    const nonce = randomBytes(NONCE_SIZE);
    const cipher = createCipheriv(CIPHER, key, nonce, TAG).setAAD(associatedData(header, info));
    return (
      header + Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]).toString('base64url')
    );
  }

  open(sealed: unknown, info: Buffer): Buffer | null {
    if (typeof sealed !== 'string') return null;
    const { header, key } = this.#keys.find((known) => sealed.startsWith(known.header)) ?? {};
    if (!header || !key) return null;
    const text = sealed.slice(header.length);
    const bytes = Buffer.from(text, 'base64url');
    // Node's decoder skips what it does not understand, so without this one value would have many spellings.
    if (bytes.length < NONCE_SIZE + TAG.authTagLength || bytes.toString('base64url') !== text) return null;
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_SIZE), TAG);
    decipher.setAAD(associatedData(header, info)).setAuthTag(bytes.subarray(-TAG.authTagLength));
    try {
      return Buffer.concat([decipher.update(bytes.subarray(NONCE_SIZE, -TAG.authTagLength)), decipher.final()]);
    } catch {
      return null;
    }
  }

  /** Whether the text names another key than the one that seals now. */
  isOutdated(sealed: unknown): boolean {
    return typeof sealed === 'string' && SEALED.test(sealed) && !sealed.startsWith(this.#keys[0]!.header);
  }
}

/** The header has a fixed length, so no two pairs give the same bytes. */
const associatedData = (header: string, info: Buffer): Buffer => Buffer.concat([Buffer.from(header), info]);
