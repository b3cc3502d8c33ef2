import type * as Limiters from 'rate-limiter-flexible';
import { A_DAY } from '../timeouts.js';
import type { SignInStore } from './sign-in-store.interface.js';

/** The memory limiter sets a timer for each counter, and Node's timers end at 24.8 days. */
export const MAX_COUNT_SECONDS = 21 * A_DAY;

type Limiter = Pick<Limiters.RateLimiterAbstract, 'penalty'>;
type Settings = Pick<Limiters.IRateLimiterOptions, 'points' | 'duration'>;

/** A store's `count` on a limiter of rate-limiter-flexible, which is loaded at the first call. */
export function limiterCount(create: (limiters: typeof Limiters, settings: Settings) => Limiter): SignInStore['count'] {
  let limiter: Promise<Limiter> | undefined;
  return async (key, by, seconds) => {
    // The limiter only counts: each caller has its own limit and duration.
    limiter ??= import('rate-limiter-flexible').then((limiters) => create(limiters, { points: 1, duration: 1 }));
    const { consumedPoints, msBeforeNext } = await (await limiter).penalty(key, by, { customDuration: seconds });
    return { total: consumedPoints, msLeft: msBeforeNext };
  };
}

export const memoryCount = (): SignInStore['count'] =>
  limiterCount(({ RateLimiterMemory }, settings) => new RateLimiterMemory(settings));
