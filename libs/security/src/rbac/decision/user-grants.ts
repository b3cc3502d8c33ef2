import type { PathKey } from '../model/scope-path.js';
import type { AssignmentRow } from '../store.interface.js';
import { Holding } from './holding.js';
import { ScopedGrants } from './scoped-grants.js';
import type { Snapshot } from './snapshot.js';

const holdsAlways = (row: AssignmentRow): boolean => row.scope === null && row.expiresAt === null;
const itemNameOf = (row: AssignmentRow): string => row.itemName;

/** All of one user's assignments. It is itself the holding of the plain ones, which saves most checks a hop in memory. */
export class UserGrants extends Holding {
  /** For the cache: when this gets too old to use, in whole milliseconds of the monotonic clock. */
  freshUntil = 0;
  /** For the cache: the rounds of refreshing since its last use. */
  idleRounds = 1;
  /** Absent when every assignment holds everywhere and for good. */
  readonly scoped: ScopedGrants | undefined;

  /** `rows` is `null` for a guest. `readAt` is when their read began, on the monotonic clock. */
  constructor(snapshot: Snapshot, rows: readonly AssignmentRow[] | null, readAt: number = 0) {
    const plain = rows?.filter(holdsAlways) ?? [];
    // A copy has no spare capacity, which would double the size of the cache.
    super(snapshot, snapshot.nodesOf(plain.map(itemNameOf)).slice(), rows ? snapshot.signedIn : snapshot.guest);
    this.scoped = rows && rows.length > plain.length ? new ScopedGrants(snapshot, rows, readAt) : undefined;
  }

  holdingIn(path: PathKey): Holding {
    return this.scoped === undefined ? this : this.scoped.holdingIn(path);
  }
}
