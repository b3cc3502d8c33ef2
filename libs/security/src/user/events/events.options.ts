import { aFunction, aShape, oneOf, type Check } from '../../support/option-checks.js';
import type { SecurityEvent } from './security-event.js';

/**
 * The `events` key of the module's options.
 *
 * @example
 * SecurityModule.forRoot({ secret, events: { log: 'all' } });
 */
export interface EventsOptions {
  /** Which events are logged, as a line of JSON each. Default `'notable'`: failed and throttled logins, and ended devices. */
  log?: 'all' | 'notable' | 'none';
  /** Gets every event. A provider can call `SecurityEvents.on()` instead. */
  listener?: (event: SecurityEvent) => unknown;
}

export const checkEventsOptions: Check = aShape<EventsOptions>({
  log: oneOf('all', 'notable', 'none'),
  listener: aFunction,
});
