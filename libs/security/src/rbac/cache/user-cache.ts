import type { UserGrants } from '../decision/user-grants.js';

/** Users' grants, up to a bound. Users without assignments count like any other. */
export class UserCache extends Map<string, UserGrants> {
  constructor(private readonly bound: number) {
    super();
  }

  keep(userId: string, grants: UserGrants): void {
    const old = this.get(userId);
    if (old) grants.idleRounds = old.idleRounds;
    else if (this.size >= this.bound) this.makeRoom();
    this.set(userId, grants);
  }

  /** Starts a round of refreshing: gives the users who were checked in the last `rounds` of them. */
  nextRound(rounds: number): string[] {
    const active: string[] = [];
    this.forEach((grants, userId) => {
      if (grants.idleRounds++ < rounds) active.push(userId);
    });
    return active;
  }

  /** Drops a tenth at once, so that a hit has no list to reorder: the oldest idle users, then the oldest of the rest. */
  private makeRoom(): void {
    const target = Math.floor(this.bound * 0.9);
    for (const spareActive of [true, false]) {
      for (const [userId, grants] of this) {
        if (this.size <= target) return;
        if (!spareActive || grants.idleRounds > 0) this.delete(userId);
      }
    }
  }
}
