import type { Awaitable } from '../../support/untyped.js';

interface Answer {
  /** When the store was asked, not when it answered: a slow read must not stretch the bound. */
  askedAt: number;
  isLive: Awaitable<boolean>;
}

/** What the store lately said of each device. Requests that come while it is being asked share the one read. */
export class RecentAnswers {
  /** Oldest first. */
  readonly #answers = new Map<string, Answer>();

  constructor(private readonly maxAgeMs: number) {}

  get(id: string): Awaitable<boolean> | undefined {
    const answer = this.#answers.get(id);
    return answer && performance.now() - answer.askedAt < this.maxAgeMs ? answer.isLive : undefined;
  }

  ask(id: string, read: () => Promise<boolean>): Promise<boolean> {
    const askedAt = performance.now();
    for (const [oldId, old] of this.#answers) {
      if (askedAt - old.askedAt < this.maxAgeMs) break;
      this.#answers.delete(oldId);
    }
    const reading = read();
    const answer: Answer = { askedAt, isLive: reading };
    this.#answers.set(id, answer);
    reading.then(
      (isLive) => (answer.isLive = isLive),
      () => this.#answers.get(id) === answer && this.forget(id),
    );
    return reading;
  }

  /** A read that is still under way is forgotten too. */
  forget(id: string): void {
    this.#answers.delete(id);
  }
}
