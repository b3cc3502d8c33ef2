import { equalBytes } from '../crypto/bytes.js';
import type { Keyring, Signer } from '../crypto/keyring.js';
import { newSecret } from './token.js';

const BODY_LENGTH = 22;
const MARK_LENGTH = 10;

/**
 * Makes the secrets of signed-in users. Each ends in a signature of its start, so a page that was left open can be
 * recognized by its token alone, when the cookie or session that held the secret is gone.
 */
export class UserSecrets {
  readonly #signer: Signer;

  constructor(keyring: Keyring) {
    this.#signer = keyring.signer('csrf-secret');
  }

  /** The same seed gives the same secret; none gives a random one. */
  make(seed?: string): Buffer {
    const text = seed === undefined ? newSecret().toString() : this.#signer.sign(`seed:${seed}`);
    const body = text.slice(0, BODY_LENGTH);
    return Buffer.from(body + this.#mark(body));
  }

  recognizes(secret: Uint8Array): boolean {
    const body = Buffer.from(secret.subarray(0, BODY_LENGTH)).toString();
    return equalBytes(Buffer.from(this.#mark(body)), secret.subarray(BODY_LENGTH));
  }

  #mark(body: string): string {
    return this.#signer.sign(`mark:${body}`).slice(0, MARK_LENGTH);
  }
}
