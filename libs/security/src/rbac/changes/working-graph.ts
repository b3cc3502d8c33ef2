import type { Awaitable } from '../../support/untyped.js';
import type { Direction, Graph } from '../model/graph.js';
import { isName } from '../model/identifiers.js';
import type { ChildRow, HierarchyRows, ItemRow, RbacStoreWriter } from '../store.interface.js';

/** After this many small reads, one read of the whole hierarchy is the cheaper way. */
const MAX_SMALL_READS = 64;

type Source = Pick<RbacStoreWriter, 'readHierarchy' | 'readItems' | 'readLinks'>;

/** What a transaction knows of the hierarchy. It reads what it lacks, and is told of what is written. */
export class WorkingGraph implements Graph {
  private readonly items = new Map<string, ItemRow | undefined>();
  private readonly links = { parents: new Map<string, Set<string>>(), children: new Map<string, Set<string>>() };
  private complete = false;
  private smallReads = 0;

  constructor(private readonly source: Source) {}

  /** A graph to try changes on, apart from any store. */
  static of(rows: HierarchyRows): WorkingGraph {
    const graph = new WorkingGraph({ readHierarchy: () => Promise.resolve(rows) });
    graph.fill(rows);
    return graph;
  }

  item(name: string): Awaitable<ItemRow | undefined> {
    return this.complete || this.items.has(name) ? this.items.get(name) : this.readItem(name);
  }

  linked(name: string, direction: Direction): Awaitable<ReadonlySet<string>> {
    return this.links[direction].get(name) ?? (this.complete ? new Set() : this.readLinked(name, direction));
  }

  setItem(item: ItemRow): void {
    this.items.set(item.name, item);
  }

  /** Links that were read one by one may include dangling ones, which the store deletes when their item is added. */
  addItem(item: ItemRow): void {
    if (!this.complete) for (const map of Object.values(this.links)) map.clear();
    this.setItem(item);
  }

  setLink({ parent, child }: ChildRow, present: boolean): void {
    this.setEnd(this.links.children, parent, child, present);
    this.setEnd(this.links.parents, child, parent, present);
  }

  /** Drops an item and its links; with a new name, moves the links there. */
  removeItem(name: string, newName?: string): void {
    if (!this.complete) return this.forget();
    const links = [
      ...[...(this.links.children.get(name) ?? [])].map((child) => ({ parent: name, child })),
      ...[...(this.links.parents.get(name) ?? [])].map((parent) => ({ parent, child: name })),
    ];
    this.items.delete(name);
    for (const link of links) this.setLink(link, false);
    if (newName === undefined) return;
    const moved = (end: string): string => (end === name ? newName : end);
    for (const { parent, child } of links) this.setLink({ parent: moved(parent), child: moved(child) }, true);
  }

  forget(): void {
    this.complete = false;
    for (const map of [this.items, this.links.parents, this.links.children]) map.clear();
  }

  private setEnd(links: Map<string, Set<string>>, from: string, to: string, present: boolean): void {
    if (this.complete && !links.has(from)) links.set(from, new Set());
    if (present) links.get(from)?.add(to);
    else links.get(from)?.delete(to);
  }

  private fill({ items, children }: HierarchyRows): void {
    this.forget();
    this.complete = true;
    for (const item of items) this.setItem(item);
    for (const link of children)
      if (this.items.has(link.parent) && this.items.has(link.child)) this.setLink(link, true);
  }

  /** A name that no store can hold is not sent to one: the database would answer with an error of its own. */
  private readsSmall(name: string): boolean {
    return isName(name) && this.smallReads++ < MAX_SMALL_READS;
  }

  private async readItem(name: string): Promise<ItemRow | undefined> {
    if (this.source.readItems && this.readsSmall(name)) this.items.set(name, (await this.source.readItems([name]))[0]);
    else this.fill(await this.source.readHierarchy());
    return this.items.get(name);
  }

  private async readLinked(name: string, direction: Direction): Promise<ReadonlySet<string>> {
    if (this.source.readLinks && this.readsSmall(name)) {
      const [near, far] = direction === 'children' ? (['parent', 'child'] as const) : (['child', 'parent'] as const);
      const links = await this.source.readLinks(near, [name]);
      this.links[direction].set(name, new Set(links.map((link) => link[far])));
    } else this.fill(await this.source.readHierarchy());
    return this.linked(name, direction);
  }
}
