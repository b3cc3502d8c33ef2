import { randomUUID } from 'node:crypto';
import { ConfigurationError } from '../../support/security.error.js';
import { fromMessage, type Invalidation, toMessages } from '../cache/invalidation.js';
import { withTimeout } from '../cache/timeout.js';
import type { RbacPush } from '../push.interface.js';
import { messageOf } from '../rbac.error.js';
import type { Backend } from './backend.js';

/** Tells other instances of changes, and hears of theirs. No change and no check ever waits for the channel. */
export class Announcer {
  private readonly id = randomUUID();
  private readonly sending = new Set<Promise<void>>();
  private opening: Promise<void> | undefined;
  private closed = false;

  constructor(
    private readonly push: RbacPush,
    private readonly backend: Backend,
    private readonly onInvalidation: (invalidation: Invalidation) => void,
  ) {}

  /** Rejects only for a mistake in the set-up. */
  async open(): Promise<void> {
    if (this.closed) return;
    await (this.opening ??= this.attempt(() =>
      this.push.open(this.backend, (message) => {
        const invalidation = fromMessage(message);
        if (invalidation.from !== this.id) this.onInvalidation(invalidation);
      }),
    ));
  }

  listen(): void {
    if (!this.opening) this.open().catch((error: unknown) => this.warn(error));
  }

  announce(invalidation: Invalidation): void {
    if (this.closed) return;
    const sent: Promise<void> = this.open()
      .then(() => this.attempt(() => this.publish(invalidation)))
      .catch((error: unknown) => this.warn(error))
      .finally(() => this.sending.delete(sent));
    this.sending.add(sent);
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    await Promise.allSettled([this.opening, ...this.sending].map((step) => Promise.resolve(step)));
    if (this.opening) await this.attempt(() => this.push.close());
  }

  private async publish(invalidation: Invalidation): Promise<void> {
    for (const message of toMessages(this.id, invalidation)) await this.push.publish(message);
  }

  private async attempt(step: () => Promise<void>): Promise<void> {
    try {
      await withTimeout(step(), this.backend.timeoutMs);
    } catch (error) {
      if (error instanceof ConfigurationError) throw error;
      this.warn(error);
    }
  }

  private warn(error: unknown): void {
    this.backend.warn(`rbac.push failed, so changes may take maxStalenessMs to spread: ${messageOf(error)}`);
  }
}
