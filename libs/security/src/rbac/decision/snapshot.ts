import type { Direction, Graph } from '../model/graph.js';
import { byName } from '../model/item.js';
import { quote } from '../rbac.error.js';
import type { HierarchyRows, ItemRow } from '../store.interface.js';
import { type Ranges, toRanges } from './ranges.js';

export interface ItemNode {
  id: number;
  readonly item: ItemRow;
  readonly hasRule: boolean;
  /** By name, so that rules run in the same order on every store. */
  readonly parents: ItemNode[];
  readonly children: ItemNode[];
  reach: Reach | undefined;
}

/** What holding some items gives. */
export interface Reach {
  /** Granted by a path without rules. */
  readonly sure: Ranges;
  /** Granted if the rules on some path pass. It is the same object as `sure` when no rule makes a difference. */
  readonly possible: Ranges;
}

/** The items that are held without an assignment. */
export interface Baseline extends Reach {
  readonly nodes: readonly ItemNode[];
}

export interface BaselineNames {
  guest: readonly string[];
  signedIn: readonly string[];
}

/** One state of the hierarchy, compiled for checks. What it stands for never changes. */
export class Snapshot implements Graph {
  /** V8 finds a literal in an object sooner than in a Map. Without a prototype, `__proto__` is a key like any other. */
  readonly ids = Object.create(null) as Record<string, number | undefined>;
  /** By id. */
  readonly nodes: ItemNode[] = [];
  readonly guest: Baseline;
  readonly signedIn: Baseline;
  /** Faults in rows that another program wrote. */
  readonly problems: string[] = [];

  constructor(
    readonly rows: HierarchyRows,
    baseline: BaselineNames,
  ) {
    const nodes = this.link(rows);
    for (const node of nodes) if (node.parents.length === 0) this.numberFrom(node);
    // What is left lies on or below a cycle.
    for (const node of nodes) if (node.id === UNSEEN) this.numberFrom(node);
    this.guest = this.baselineOf(baseline.guest);
    this.signedIn = this.baselineOf(baseline.signedIn);
  }

  node(name: string): ItemNode | undefined {
    const id = this.ids[name];
    return id === undefined ? undefined : this.nodes[id];
  }

  item(name: string): ItemRow | undefined {
    return this.node(name)?.item;
  }

  linked(name: string, direction: Direction): ReadonlySet<string> {
    return new Set(this.node(name)?.[direction].map((node) => node.item.name));
  }

  /** The nodes of those names that exist. */
  nodesOf(names: readonly string[]): ItemNode[] {
    return [...new Set(names)].map((name) => this.node(name)).filter((node) => node !== undefined);
  }

  private baselineOf(names: readonly string[]): Baseline {
    const nodes = this.nodesOf(names);
    return { nodes, ...reachOf(nodes) };
  }

  private link({ items, children }: HierarchyRows): ItemNode[] {
    const nodes = new Map<string, ItemNode>();
    for (const item of items.toSorted(byName))
      nodes.set(item.name, { id: UNSEEN, item, hasRule: !!item.ruleName, parents: [], children: [], reach: undefined });
    for (const link of children) {
      const [parent, child] = [nodes.get(link.parent), nodes.get(link.child)];
      if (parent && child) parent.children.push(child);
      else
        this.problems.push(`The link from ${quote(link.parent)} to ${quote(link.child)} is dangling and is ignored.`);
    }
    for (const node of nodes.values()) for (const child of node.children) child.parents.push(node);
    return [...nodes.values()];
  }

  /** Numbers children before their parent. It keeps its own stack, as a chain may be deeper than the call stack. */
  private numberFrom(root: ItemNode): void {
    root.id = OPEN;
    const stack = [{ node: root, next: 0 }];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const { node } = top;
      const child = node.children[top.next++];
      if (!child) {
        node.id = this.nodes.push(node) - 1;
        this.ids[node.item.name] = node.id;
        stack.pop();
      } else if (child.id === UNSEEN) {
        child.id = OPEN;
        stack.push({ node: child, next: 0 });
      } else if (child.id === OPEN) {
        this.problems.push(`The link from ${quote(node.item.name)} to ${quote(child.item.name)} closes a cycle.`);
      }
    }
  }
}

const UNSEEN = -1;
const OPEN = -2;

/** The given nodes and all that can be reached from them, through those that `passes` accepts. */
export function closure(
  start: readonly ItemNode[],
  direction: Direction,
  passes: (node: ItemNode) => boolean = () => true,
): ItemNode[] {
  const found = new Set(start.filter(passes));
  for (const node of found) for (const next of node[direction]) if (passes(next)) found.add(next);
  return [...found];
}

export function reachOf(held: readonly ItemNode[]): Reach {
  const below = closure(held, 'children');
  const possible = toRanges(below.map((node) => node.id));
  if (!below.some((node) => node.hasRule)) return { sure: possible, possible };
  return { sure: toRanges(closure(held, 'children', (node) => !node.hasRule).map((node) => node.id)), possible };
}
