import type { Signer } from '../../crypto/keyring.js';
import type { Call } from '../../http/call.js';
import { addressOf, networkOf } from '../client-address.js';
import type { SecurityEvents } from '../events/security-events.service.js';
import { memoryCount } from '../store/limiter-count.js';
import type { SignInStore } from '../store/sign-in-store.interface.js';
import type { StoreClient } from '../store/store-client.js';
import type { Familiarity } from './known-browsers.js';
import { LoginThrottledException } from './passwords.error.js';
import type { AttemptLimit, PasswordsOptions } from './passwords.options.js';

export interface Attempt {
  /** As it was typed. */
  name: string;
  /** `null` if no account has the name. */
  userId: string | null;
  /** The account's password hash. */
  hash: string | null;
  familiarity: Familiarity;
}

interface Counter extends AttemptLimit {
  limit: 'account' | 'address';
  key: string;
}

/** A refund in the next period would be a free guess there, and refused attempts can come in any number. */
const REFUSAL_MARGIN_MS = 10_000;

/** Databases differ in which spellings find one account, so all that any of them might equate count as one. */
const fold = (name: string): string =>
  name
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[\p{M}\p{C}\s]/gu, '');

/** Counts an attempt before its password is hashed, so that parallel guesses cannot outrun the count. */
export class Throttle {
  readonly #inMemory = memoryCount();

  constructor(
    private readonly options: PasswordsOptions,
    private readonly storeClient: StoreClient,
    private readonly signer: Signer,
    private readonly events: SecurityEvents,
  ) {}

  /** Throws if the attempt is over a limit. Gives a function that takes it back, for a password that proves right. */
  async count(call: Call, attempt: Attempt): Promise<() => Promise<void>> {
    const count = this.#counting();
    const counted: { storedKey: string; seconds: number; endsAt: number }[] = [];
    const refund = async (marginMs = 0): Promise<void> => {
      const running = counted.filter(({ endsAt }) => Date.now() + marginMs < endsAt);
      await Promise.allSettled(running.map(({ storedKey, seconds }) => count(storedKey, -1, seconds)));
    };
    for (const { limit, key, attempts, seconds } of this.#countersFor(call, attempt)) {
      // Signed, because people type passwords into the name field.
      const storedKey = `attempts.${this.signer.sign(key)}`;
      const askedAt = Date.now();
      const { total, msLeft } = await count(storedKey, 1, seconds);
      counted.push({ storedKey, seconds, endsAt: askedAt + msLeft });
      if (total <= attempts) continue;
      // It tested no password. If it stayed counted, a burst of right ones would lock the account.
      await refund(REFUSAL_MARGIN_MS);
      this.#refuse(call, attempt, limit, msLeft);
    }
    return refund;
  }

  #countersFor(call: Call, { name, userId, hash, familiarity }: Attempt): Counter[] {
    const { perAccount = { attempts: 5, seconds: 300 }, perAddress = { attempts: 10, seconds: 60 } } = this.options;
    const ofAccount = (key: string): Counter => ({ limit: 'account', key, ...perAccount });
    // Nothing that a stranger can use up, not even from behind the same address.
    // A new password starts these afresh, so the guesses that led to a reset do not keep its owner out.
    if (familiarity !== 'stranger') return [ofAccount(`${familiarity}:${userId}:${hash}`)];
    // The name's counter acts alike whether or not the account exists. The id's covers an account with several names.
    const counters = [
      ofAccount(`name:${fold(name)}`),
      ofAccount(userId === null ? `nobody:${fold(name)}` : `user:${userId}`),
    ];
    if (!perAddress || !call.request) return counters;
    return [{ limit: 'address', key: `address:${networkOf(addressOf(call) ?? '')}`, ...perAddress }, ...counters];
  }

  /** For one attempt, which waits for a store that is down only once. */
  #counting(): SignInStore['count'] {
    let isDown = false;
    return async (...args) => {
      try {
        if (!isDown) return await this.storeClient.run((store) => store.count(...args));
      } catch (error) {
        if (this.options.whenStoreDown !== 'memory') throw error;
        isDown = true;
      }
      return this.#inMemory(...args);
    };
  }

  #refuse(call: Call, { userId }: Attempt, limit: Counter['limit'], msLeft: number): never {
    const retryAfter = Math.max(1, Math.ceil(msLeft / 1000));
    this.events.emit('loginThrottled', call, userId, { limit, retryAfter });
    if (call.nativeResponse) call.response.setHeader('retry-after', String(retryAfter));
    throw new LoginThrottledException(retryAfter);
  }
}
