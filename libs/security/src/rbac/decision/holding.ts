import { inAnyRanges, inRanges, type Ranges } from './ranges.js';
import { type Baseline, type ItemNode, reachOf, type Snapshot } from './snapshot.js';

/** Up to this many assignments share their items' ranges with other users; more are merged, to keep a check short. */
const MAX_SHARED = 8;

/** What a user holds in one scope at one time. */
export class Holding {
  /** Most users hold one role. Keeping its ranges out of a list saves their checks two reads from main memory. */
  private readonly sure: Ranges;
  /** Where `sure` begins, where its first range ends, and where it ends. They settle many checks without reading it. */
  private readonly start: number;
  private readonly firstEnd: number;
  private readonly end: number;
  private readonly alsoSure: readonly Ranges[] | undefined;
  /** Absent when no rule lies below what is held. */
  private readonly possible: readonly Ranges[] | undefined;

  constructor(
    readonly snapshot: Snapshot,
    readonly assigned: readonly ItemNode[],
    readonly baseline: Baseline,
  ) {
    const reaches =
      assigned.length > MAX_SHARED ? [reachOf(assigned)] : assigned.map((node) => (node.reach ??= reachOf([node])));
    if (baseline.nodes.length > 0) reaches.push(baseline);
    this.sure = (reaches[0] ?? baseline).sure;
    this.start = this.sure[0] ?? 0;
    this.firstEnd = this.sure[1] ?? 0;
    this.end = this.sure.at(-1) ?? 0;
    this.alsoSure = reaches.length > 1 ? reaches.slice(1).map((reach) => reach.sure) : undefined;
    const hasRules = reaches.some((reach) => reach.possible !== reach.sure);
    this.possible = hasRules ? reaches.map((reach) => reach.possible) : undefined;
  }

  /** Whether a path without rules leads from the item to one that is held. */
  surelyGrants(id: number): boolean {
    if (id >= this.start && id < this.end && (id < this.firstEnd || inRanges(this.sure, id))) return true;
    return this.alsoSure !== undefined && inAnyRanges(this.alsoSure, id);
  }

  /** For an item that is not surely granted: whether a path with rules leads from it to one that is held. */
  mayGrant(id: number): boolean {
    return this.possible !== undefined && inAnyRanges(this.possible, id);
  }

  holds(node: ItemNode): boolean {
    return this.assigned.includes(node) || this.baseline.nodes.includes(node);
  }
}
