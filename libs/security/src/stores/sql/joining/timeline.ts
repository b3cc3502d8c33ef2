/** The order of what the app has done in its transaction. A time is a count of events. */
export class Timeline {
  /** When the app last set or ended a savepoint. */
  steeredAt = 0;
  private readonly savepoints: { name: string; at: number }[] = [];
  private time = 0;
  private wroteAt = 0;
  private writing = 0;

  now(): number {
    return ++this.time;
  }

  appWroteSince(time: number): boolean {
    return this.writing > 0 || Math.max(this.wroteAt, this.steeredAt) > time;
  }

  /** A write may reach the server at any moment until it is answered. */
  async write<T>(answer: Promise<T>): Promise<T> {
    this.writing++;
    try {
      return await answer;
    } finally {
      this.writing--;
      this.wroteAt = this.now();
    }
  }

  savepoint(name: string): void {
    this.savepoints.push({ name, at: (this.steeredAt = this.now()) });
  }

  release(name: string): void {
    this.steeredAt = this.now();
    this.savepoints.length = Math.max(this.indexOf(name), 0);
  }

  /** Gives the time at which that savepoint was set. One that was not seen is older than all the rest. */
  rollBackTo(name: string): number {
    this.steeredAt = this.now();
    this.savepoints.length = this.indexOf(name) + 1;
    return this.savepoints.at(-1)?.at ?? 0;
  }

  private indexOf(name: string): number {
    return this.savepoints.findLastIndex((savepoint) => savepoint.name === name);
  }
}
