import { inAnyRanges, inRanges, type Ranges } from './ranges.js';
import { type Baseline, type ItemNode, reachOf, type Snapshot } from './snapshot.js';
import type { HeldRole } from './tenant-roles.js';

/** Up to this many assignments share their items' ranges with other users; more are merged, to keep a check short. */
const MAX_SHARED = 8;

const NOTHING: Ranges = [];
const NO_TENANT_ROLES: readonly HeldRole[] = [];

/** What a user holds in one scope at one time. */
export class Holding {
  // What is surely granted, item by item. A check's time goes on reads from main memory, and most users hold few roles,
  // so three are kept out of the list. The first's bounds settle many checks without a read of its ranges.
  private readonly start: number;
  private readonly firstRangeEnd: number;
  private readonly end: number;
  private readonly first: Ranges;
  private readonly second: Ranges;
  private readonly third: Ranges;
  private readonly others: readonly Ranges[] | undefined;
  /** Absent when no rule lies below what is held. */
  private readonly possible: readonly Ranges[] | undefined;

  constructor(
    readonly snapshot: Snapshot,
    readonly assigned: readonly ItemNode[],
    readonly baseline: Baseline,
    /** The tenant's own roles that are assigned. */
    readonly tenantRoles: readonly HeldRole[] = NO_TENANT_ROLES,
  ) {
    const reaches =
      assigned.length > MAX_SHARED ? [reachOf(assigned)] : assigned.map((node) => (node.reach ??= reachOf([node])));
    for (const role of tenantRoles) reaches.push(role);
    if (baseline.nodes.length > 0) reaches.push(baseline);
    const [first = NOTHING, second = NOTHING, third = NOTHING, ...others] = reaches.map((reach) => reach.sure);
    this.start = first[0] ?? 0;
    this.firstRangeEnd = first[1] ?? 0;
    this.end = first.at(-1) ?? 0;
    this.first = first;
    this.second = second;
    this.third = third;
    this.others = others.length > 0 ? others : undefined;
    const hasRules = reaches.some((reach) => reach.possible !== reach.sure);
    this.possible = hasRules ? reaches.map((reach) => reach.possible) : undefined;
  }

  /** Whether a path without rules leads from the item to one that is held. */
  surelyGrants(id: number): boolean {
    return (
      (id >= this.start && id < this.end && (id < this.firstRangeEnd || inRanges(this.first, id))) ||
      inRanges(this.second, id) ||
      inRanges(this.third, id) ||
      (this.others !== undefined && inAnyRanges(this.others, id))
    );
  }

  /** For an item that is not surely granted: whether a path with rules leads from it to one that is held. */
  mayGrant(id: number): boolean {
    return this.possible !== undefined && inAnyRanges(this.possible, id);
  }

  holds(node: ItemNode): boolean {
    if (this.assigned.includes(node) || this.baseline.nodes.includes(node)) return true;
    for (const role of this.tenantRoles) if (role.items.has(node)) return true;
    return false;
  }

  /** For a name that no shared item has. One that a shared item has always means that item. */
  holdsTenantRole(name: string): boolean {
    return this.tenantRoles.length > 0 && this.tenantRoles.some((role) => role.roles.has(name));
  }

  /** The shared items that are assigned, or that an assigned role of the tenant's contains. */
  assignedItems(): ItemNode[] {
    return [...this.assigned, ...this.tenantRoles.flatMap((role) => [...role.items.keys()])];
  }

  /** The shared items from which all that is granted descends. */
  tops(): ItemNode[] {
    return [...this.assignedItems(), ...this.baseline.nodes];
  }

  /** The tenant's roles above a shared item or one of those roles, up to one that is assigned. */
  rolePathTo(start: ItemNode | string): string[] {
    if (this.tenantRoles.some((role) => role.name === start)) return [];
    const path: string[] = [];
    for (const { roles, items } of this.tenantRoles) {
      let name = typeof start === 'string' ? roles.get(start) : items.get(start);
      for (; name !== undefined; name = roles.get(name)) path.push(name);
      if (path.length > 0) break;
    }
    return path;
  }
}
