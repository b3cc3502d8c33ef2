/** Users' grants or tenants' roles, up to a bound. Those that have none count like any other. */
export class BoundedCache<Entry extends { idleRounds: number }> extends Map<string, Entry> {
  constructor(
    private readonly bound: number,
    /** Hears of an entry that is dropped or replaced, as others may still refer to it. */
    private readonly onLeave?: (entry: Entry) => void,
  ) {
    super();
  }

  keep(key: string, entry: Entry): void {
    const old = this.get(key);
    if (old) {
      entry.idleRounds = old.idleRounds;
      this.onLeave?.(old);
    } else if (this.size >= this.bound) this.makeRoom();
    this.set(key, entry);
  }

  private drop(key: string): void {
    const entry = this.get(key);
    if (entry) this.onLeave?.(entry);
    this.delete(key);
  }

  /** Starts a round of refreshing: gives the keys that were used in the last `rounds` of them. */
  nextRound(rounds: number, staysIdle: (entry: Entry) => boolean): string[] {
    const active: string[] = [];
    this.forEach((entry, key) => {
      if (entry.idleRounds++ < rounds) active.push(key);
      else if (!staysIdle(entry)) this.drop(key);
    });
    return active;
  }

  /** Drops a tenth at once, so that a hit has no list to reorder: the oldest idle entries, then the oldest of the rest. */
  private makeRoom(): void {
    const target = Math.floor(this.bound * 0.9);
    for (const spareActive of [true, false]) {
      for (const [key, entry] of this) {
        if (this.size <= target) return;
        if (!spareActive || entry.idleRounds > 0) this.drop(key);
      }
    }
  }
}
