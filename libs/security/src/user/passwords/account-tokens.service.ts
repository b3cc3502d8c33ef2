import { hash, randomBytes } from 'node:crypto';
import type { Sealer } from '../../crypto/sealer.js';
import { aFunction, anInteger, aShape, aText, must } from '../../support/option-checks.js';
import type { Awaitable, Untyped } from '../../support/untyped.js';
import type { Identities } from '../identities.js';
import { MAX_COUNT_SECONDS } from '../store/limiter-count.js';
import type { StoreClient } from '../store/store-client.js';
import { turnedOff } from '../user.error.js';

export interface AccountTokenOptions {
  /** How long the token works. Default 3,600; at most 21 days. */
  seconds?: number;
  /** Text that travels in the token, encrypted, such as the new e-mail address. Up to 512 characters. */
  data?: string;
}

/** What a good token stands for. */
export interface AccountToken<Identity = Untyped> {
  identity: Identity;
  data: string | undefined;
}

export interface AccountTokenLookup<Identity = Untyped> {
  /** Loads the token's user in place of `findIdentity`, which may leave out those who have not confirmed their address. */
  find?: (id: Untyped) => Awaitable<Identity | null | undefined>;
}

type Fields = [
  id: string | number,
  expiresAt: number,
  nonce: string,
  credit: number,
  fingerprint: string,
  data?: string,
];

const checkLookup = aShape<AccountTokenLookup>({ find: aFunction });
const checkOptions = aShape<AccountTokenOptions>({
  seconds: anInteger(1, MAX_COUNT_SECONDS),
  data: must('a string of up to 512 characters', (data) => typeof data === 'string' && data.length <= 512),
});

/**
 * Tokens for links that reset a password or confirm an e-mail address. A token works once, for its purpose and user,
 * until it expires or the user's password, auth key or e-mail address changes.
 *
 * @example
 * const token = await tokens.create('reset-password', user);
 * const found = await tokens.use<User>('reset-password', body.token);
 */
export class AccountTokens {
  readonly #identities: Identities;
  readonly #sealer: Sealer;
  readonly #storeClient: StoreClient | undefined;

  /** @internal */
  constructor(identities: Identities, sealer: Sealer, storeClient: StoreClient | undefined) {
    this.#identities = identities;
    this.#sealer = sealer;
    this.#storeClient = storeClient;
  }

  /** URL-safe text that shows nothing of the user. */
  async create(purpose: string, identity: object, options: AccountTokenOptions = {}): Promise<string> {
    const context = this.#contextOf(purpose);
    checkOptions(options, 'AccountTokens.create(): options');
    const { seconds = 3600, data } = options;
    const nonce = randomBytes(16).toString('base64url');
    const { id } = this.#identities.toStored(identity);
    const expiresAt = Date.now() + seconds * 1000;
    const fingerprint = this.#fingerprint(identity);
    // The one use is a credit in the store, so a store that forgets ends the token, and never revives it.
    // It need not be -1: a Redis client sends a command again if the connection broke before the answer.
    const credit = await this.#count(nonce, -1, seconds);
    const fields: Fields = [id, expiresAt, nonce, credit, fingerprint];
    if (data !== undefined) fields.push(data);
    return this.#sealer.seal(Buffer.from(JSON.stringify(fields)), context);
  }

  /** Tests a token without using it up, for the page that the link opens: mail scanners follow links too. */
  check<Identity = Untyped>(
    purpose: string,
    token: unknown,
    options: AccountTokenLookup<Identity> = {},
  ): Promise<AccountToken<Identity> | null> {
    return this.#open(purpose, token, options, 0);
  }

  /** Uses the token up. Of parallel calls, one gets the answer and the others get `null`. */
  use<Identity = Untyped>(
    purpose: string,
    token: unknown,
    options: AccountTokenLookup<Identity> = {},
  ): Promise<AccountToken<Identity> | null> {
    return this.#open(purpose, token, options, 1);
  }

  async #open<Identity>(
    purpose: string,
    token: unknown,
    options: AccountTokenLookup<Identity>,
    uses: 0 | 1,
  ): Promise<AccountToken<Identity> | null> {
    checkLookup(options, 'AccountTokens: options');
    const plain = this.#sealer.open(token, this.#contextOf(purpose));
    if (!plain) return null;
    const [id, expiresAt, nonce, credit, fingerprint, data] = JSON.parse(plain.toString()) as Fields;
    const seconds = Math.ceil((expiresAt - Date.now()) / 1000);
    if (seconds <= 0) return null;
    const found: unknown = options.find ? await options.find(id) : await this.#identities.find(id);
    const identity = found as (Identity & object) | null | undefined;
    if (!identity || this.#fingerprint(identity) !== fingerprint) return null;
    const before = (await this.#count(nonce, uses, seconds)) - uses;
    return before < 0 && before <= credit ? { identity, data } : null;
  }

  #contextOf(purpose: string): Buffer {
    aText(purpose, 'AccountTokens: purpose');
    if (this.#storeClient) return Buffer.from(purpose);
    throw turnedOff('AccountTokens', 'store');
  }

  #fingerprint(identity: object): string {
    const identities = this.#identities;
    const { id, key } = identities.toStored(identity);
    const state = [String(id), key, identities.passwordHashOf(identity), identities.emailOf(identity)];
    return hash('sha256', JSON.stringify(state), 'base64url').slice(0, 22);
  }

  async #count(nonce: string, by: number, seconds: number): Promise<number> {
    return (await this.#storeClient!.run((store) => store.count(`token.${nonce}`, by, seconds))).total;
  }
}
