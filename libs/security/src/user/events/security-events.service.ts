import { Logger } from '@nestjs/common';
import type { Call } from '../../http/call.js';
import type { UserId } from '../../rbac/model/identifiers.js';
import { aFunction, oneOf } from '../../support/option-checks.js';
import { addressOf } from '../client-address.js';
import type { EventsOptions } from './events.options.js';
import type { SecurityEvent, SecurityEventDetails, SecurityEventType } from './security-event.js';

type Listener = (event: SecurityEvent) => unknown;

/** Denials and CSRF refusals are not notable here, because each already has a line in the log that explains it. */
const LOGGING: Record<SecurityEventType, { level: 'log' | 'warn'; isNotable: boolean }> = {
  login: { level: 'log', isNotable: false },
  passwordVerified: { level: 'log', isNotable: false },
  loginFailed: { level: 'warn', isNotable: true },
  loginThrottled: { level: 'warn', isNotable: true },
  logout: { level: 'log', isNotable: false },
  deviceEnded: { level: 'log', isNotable: true },
  accessDenied: { level: 'warn', isNotable: false },
  csrfRefused: { level: 'warn', isNotable: false },
};

const anEventType = oneOf(...Object.keys(LOGGING));

/** JSON leaves these as they are, and terminals and log viewers act on them. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/**
 * The stream of this instance's security events. A request neither waits for a listener nor fails with it.
 *
 * @example
 * constructor(events: SecurityEvents) {
 *   events.on('loginThrottled', ({ userId, address }) => this.alerts.send(userId, address));
 * }
 */
export class SecurityEvents {
  readonly #logger = new Logger('SecurityEvents');
  readonly #listeners = new Set<Listener>();
  readonly #log: NonNullable<EventsOptions['log']>;

  /** @internal */
  constructor({ log = 'notable', listener }: EventsOptions = {}) {
    this.#log = log;
    if (listener) this.on(listener);
  }

  /** Listens to all events, or to those of one type. Calling the result stops it. */
  on(listener: (event: SecurityEvent) => unknown): () => void;
  on<Type extends SecurityEventType>(type: Type, listener: (event: SecurityEvent<Type>) => unknown): () => void;
  on(first: SecurityEventType | Listener, second?: (event: never) => unknown): () => void {
    const [type, listener] = typeof first === 'function' ? [undefined, first] : [first, second as Listener];
    if (typeof first !== 'function') anEventType(type, 'SecurityEvents.on(): type');
    aFunction(listener, 'SecurityEvents.on(): listener');
    const filtered: Listener = (event) => (type === undefined || event.type === type) && listener(event);
    this.#listeners.add(filtered);
    return () => void this.#listeners.delete(filtered);
  }

  /** @internal It never throws. */
  emit<Type extends SecurityEventType>(
    type: Type,
    call: Call | undefined,
    userId: UserId | null,
    details: SecurityEventDetails[Type],
  ): void {
    const { level, isNotable } = LOGGING[type];
    const isLogged = this.#log === 'all' || (this.#log === 'notable' && isNotable);
    if (!isLogged && this.#listeners.size === 0) return;
    const context = call?.context;
    const event = Object.freeze({
      type,
      time: new Date(),
      userId: userId === null ? null : String(userId),
      address: addressOf(call),
      // Not the path, which may hold a token.
      handler: context ? `${context.getClass().name}.${context.getHandler().name}` : null,
      ...details,
    }) as SecurityEvent;
    if (isLogged) this.#logger[level](JSON.stringify(event).replace(UNPRINTABLE, escaped));
    for (const listener of [...this.#listeners]) void this.#tell(listener, event);
  }

  async #tell(listener: Listener, event: SecurityEvent): Promise<void> {
    try {
      await listener(event);
    } catch (error) {
      this.#logger.error(`A listener failed on the event ${event.type}.`, (error as Error | undefined)?.stack);
    }
  }
}
