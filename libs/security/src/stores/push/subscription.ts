import { messageOf } from '../../rbac/rbac.error.js';
import type { RbacHost } from '../../rbac/store.interface.js';
import { withDeadline } from '../../support/waiting.js';

/** How long a channel that only speeds things up gets to answer. No change waits for it. */
const PUSH_TIMEOUT_MS = 1000;

export const inTime = <T>(promise: Promise<T>, timeoutMs = PUSH_TIMEOUT_MS): Promise<T> =>
  withDeadline(promise, timeoutMs, () => new Error(`no answer within ${timeoutMs} ms`));

/** The ups and downs of a listening connection: one warning for each outage, and a retry until it is over. */
export class Subscription {
  closed = false;
  private state: 'starting' | 'up' | 'down' = 'starting';
  private retries = 0;
  private timer?: NodeJS.Timeout;
  private settle!: () => void;
  private readonly settled = new Promise<void>((resolve) => (this.settle = resolve));

  constructor(
    private readonly label: string,
    private readonly host: RbacHost,
    private readonly onMessage: (message: string | null) => void,
  ) {}

  /** Resolves when the first attempt has succeeded or failed: an app starts without its push channel too. */
  started(): Promise<void> {
    return inTime(this.settled).catch((error: unknown) => this.down(error));
  }

  receive(message: string): void {
    if (!this.closed) this.onMessage(message);
  }

  up(): void {
    if (this.state === 'down' && !this.closed) this.onMessage(null);
    this.state = 'up';
    this.retries = 0;
    this.settle();
  }

  down(cause: unknown): void {
    if (this.state !== 'down' && !this.closed)
      this.host.warn(
        `${this.label} is not listening (${messageOf(cause)}). Until it is, changes arrive within maxStalenessMs.`,
      );
    this.state = 'down';
    this.settle();
  }

  retry(connect: () => unknown): void {
    clearTimeout(this.timer);
    if (!this.closed) this.timer = setTimeout(connect, Math.min(50 * 2 ** this.retries++, 2000)).unref();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
  }
}
