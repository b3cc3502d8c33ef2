import { isActive } from '../model/assignment.js';
import type { AssignmentRow } from '../store.interface.js';
import { Holding } from './holding.js';
import type { Snapshot } from './snapshot.js';

const isPlain = (row: AssignmentRow): boolean => row.scope === null && row.expiresAt === null;
const itemNameOf = (row: AssignmentRow): string => row.itemName;

/** All of one user's assignments. It is itself the holding of the plain ones, which saves most checks a hop in memory. */
export class UserGrants extends Holding {
  /** For the cache: when this gets too old to use, in whole milliseconds of the monotonic clock. */
  freshUntil = 0;
  /** For the cache: the rounds of refreshing since its last use. */
  idleRounds = 1;
  private readonly limited: LimitedGrants | undefined;

  /** `rows` is `null` for a guest. */
  constructor(snapshot: Snapshot, rows: readonly AssignmentRow[] | null) {
    const plain = rows?.filter(isPlain) ?? [];
    // A copy has no spare capacity, which would double the size of the cache.
    super(snapshot, snapshot.nodesOf(plain.map(itemNameOf)).slice(), rows ? snapshot.signedIn : snapshot.guest);
    this.limited = rows && rows.length > plain.length ? new LimitedGrants(snapshot, rows) : undefined;
  }

  holdingIn(scope: string | null): Holding {
    return this.limited === undefined ? this : this.limited.holdingIn(scope);
  }
}

/** The holdings of a user who has scoped or expiring assignments, each made when first needed. */
class LimitedGrants {
  /** Only scopes in which the user has assignments are keys, so that asking about others takes no memory. */
  private byScope = new Map<string | null, { names: string[]; holding?: Holding }>();
  private nextExpiry = -Infinity;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly rows: readonly AssignmentRow[],
  ) {}

  holdingIn(scope: string | null): Holding {
    if (this.nextExpiry !== Infinity && Date.now() >= this.nextExpiry) this.regroup();
    const { snapshot, byScope } = this;
    const unscoped = byScope.get(null)!;
    const group = byScope.get(scope) ?? unscoped;
    group.holding ??= new Holding(snapshot, snapshot.nodesOf([...unscoped.names, ...group.names]), snapshot.signedIn);
    return group.holding;
  }

  private regroup(): void {
    const now = Date.now();
    this.byScope = new Map([[null, { names: [] }]]);
    this.nextExpiry = Infinity;
    for (const row of this.rows) {
      if (!isActive(row, now)) continue;
      this.nextExpiry = Math.min(this.nextExpiry, row.expiresAt ?? Infinity);
      const group = this.byScope.get(row.scope);
      if (group) group.names.push(row.itemName);
      else this.byScope.set(row.scope, { names: [row.itemName] });
    }
  }
}
