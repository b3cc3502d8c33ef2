import { createHmac, createSecretKey, hkdfSync, type KeyObject } from 'node:crypto';
import { equalBytes } from './bytes.js';
import { Sealer } from './sealer.js';

/** Signs with the newest secret and verifies with all of them. Signatures are URL-safe base64 of HMAC-SHA-256. */
export class Signer {
  readonly #keys: readonly KeyObject[];

  constructor(keys: readonly KeyObject[]) {
    this.#keys = keys;
  }

  sign(text: string): string {
    return mac(this.#keys[0]!, text);
  }

  verify(text: string, signature: string): boolean {
    const given = Buffer.from(signature);
    return this.#keys.some((key) => equalBytes(Buffer.from(mac(key, text)), given));
  }
}

const mac = (key: KeyObject, text: string): string => createHmac('sha256', key).update(text).digest('base64url');

/** The app's secrets, newest first. Each purpose gets keys of its own, so one's signature means nothing to another. */
export class Keyring {
  readonly #secrets: readonly string[];

  constructor(secrets: string | readonly string[]) {
    this.#secrets = typeof secrets === 'string' ? [secrets] : secrets;
  }

  signer(purpose: string): Signer {
    const derive = (secret: string): KeyObject =>
      createSecretKey(Buffer.from(hkdfSync('sha256', secret, '', `nest-security-suite/${purpose}`, 32)));
    return new Signer(this.#secrets.map(derive));
  }

  sealer(purpose: string): Sealer {
    return new Sealer(this.#secrets, purpose);
  }
}
