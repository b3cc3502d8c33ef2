import { Logger } from '@nestjs/common';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Keyring } from '../../crypto/keyring.js';
import type { SecurityService } from '../../crypto/security.service.js';
import type { Call } from '../../http/call.js';
import { isStorableText } from '../../support/storable-text.js';
import type { SecurityEvents } from '../events/security-events.service.js';
import type { Identities } from '../identities.js';
import type { StoreClient } from '../store/store-client.js';
import { EvenVerifier } from './even-verifier.js';
import type { KnownBrowsers } from './known-browsers.js';
import { LoginThrottledException } from './passwords.error.js';
import type { PasswordsOptions } from './passwords.options.js';
import { Throttle, type Attempt } from './throttle.js';

/** As long as an e-mail address can be. */
const MAX_NAME_LENGTH = 320;
/** A refusal has no hash to hide how long the search for the name took, and can be timed any number of times. */
const REFUSAL_MS = 100;

export interface PasswordParts {
  identities: Identities;
  storeClient: StoreClient;
  security: SecurityService;
  keyring: Keyring;
  events: SecurityEvents;
}

/** The one way to test a user's password: throttled, even in time, and with the upgrade of an old hash. */
export class PasswordCheck {
  readonly #logger = new Logger('SignIn');
  readonly #throttle: Throttle;
  readonly #verifier: EvenVerifier;

  constructor(
    options: PasswordsOptions,
    private readonly parts: PasswordParts,
    private readonly knownBrowsers: KnownBrowsers | undefined,
  ) {
    const { storeClient, keyring, events, security } = parts;
    this.#throttle = new Throttle(options, storeClient, keyring.signer('throttle'), events);
    this.#verifier = new EvenVerifier(security);
  }

  /** The identity that has this name and password. */
  async byName(call: Call, typed: unknown, password: unknown): Promise<object | null> {
    const { identities } = this.parts;
    // A body can hold anything, and in a query an object or `undefined` may match any user.
    const name = typeof typed === 'string' && typed.length <= MAX_NAME_LENGTH && isStorableText(typed) ? typed : '';
    const refuseAt = performance.now() + REFUSAL_MS;
    const identity = (name && ((await identities.requireProvider().findIdentityByName!(name)) as object)) || null;
    const user = identity && identities.toStored(identity);
    const familiarity = (user && this.knownBrowsers?.familiarityOf(call, user)) ?? 'stranger';
    const attempt = { name, userId: user && String(user.id), familiarity };
    try {
      return await this.#check(call, attempt, identity, password);
    } catch (error) {
      if (error instanceof LoginThrottledException) await sleep(Math.max(0, refuseAt - performance.now()));
      throw error;
    }
  }

  /** For a user who is signed in. The request's identity may be a JWT's payload, so the stored one is loaded. */
  async ofUser(call: Call, user: object, password: unknown): Promise<object | null> {
    const { identities } = this.parts;
    const { id } = identities.toStored(user);
    const identity = (await identities.find(id)) || null;
    // A copy of a session or remember-me cookie must not use up the attempts of the owner's browsers.
    const isKnown = identity && this.knownBrowsers?.familiarityOf(call, identities.toStored(identity)) === 'known';
    const familiarity = isKnown ? 'known' : 'seen';
    return this.#check(call, { name: '', userId: String(id), familiarity }, identity, password);
  }

  async #check(
    call: Call,
    attempt: Omit<Attempt, 'hash'>,
    identity: object | null,
    password: unknown,
  ): Promise<object | null> {
    const hash = identity && this.parts.identities.passwordHashOf(identity);
    const refund = await this.#throttle.count(call, { ...attempt, hash });
    if ((await this.#verifier.verify(password, hash)) && identity && hash) {
      await refund();
      return this.#rehash(identity, password as string, hash);
    }
    this.parts.events.emit('loginFailed', call, attempt.userId, { reason: identity ? 'wrongPassword' : 'unknownUser' });
    return null;
  }

  async #rehash(identity: object, password: string, oldHash: string): Promise<object> {
    const { security, identities } = this.parts;
    if (!security.needsRehash(oldHash, password)) return identity;
    try {
      const hash = await security.generatePasswordHash(password);
      await identities.requireProvider().updatePasswordHash!(identity, hash, oldHash);
      // An auth key that is made from the hash has changed with it. Any other hash means that the password did.
      const stored = await identities.find(identities.toStored(identity).id);
      return stored && identities.hasPasswordHash(stored, hash) ? stored : identity;
    } catch (error) {
      // Only its name: a database's message may quote the hash.
      this.#logger.error(`updatePasswordHash() failed with ${(error as Error | undefined)?.name}. The old hash stays.`);
      return identity;
    }
  }
}
