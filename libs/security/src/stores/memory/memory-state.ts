import { mayReplaceRule } from '../../rbac/model/rule-row.js';
/* eslint-disable @typescript-eslint/require-await -- The store interface is asynchronous; memory is not. */
import { pageOf } from '../../rbac/queries/page.js';
import { append } from '../../support/append.js';
import { compareAssignments } from '../../rbac/model/assignment.js';
import { holdsFrom, tenantOf } from '../../rbac/model/scope-path.js';
import type { HistoryRow } from '../../rbac/tenant-store.interface.js';
import { MemoryTenants } from './memory-tenants.js';
import { MemorySets, MemoryTable } from './memory-table.js';
import type {
  AssignmentFilter,
  AssignmentRow,
  ChildRow,
  HierarchyRows,
  ItemRow,
  PageRange,
  PolicyData,
  RbacStoreWriter,
  RuleRow,
} from '../../rbac/store.interface.js';

export type StoredData<Item = ItemRow> = PolicyData<Item> & { history?: readonly HistoryRow[] };

/** A policy's rows in memory. To change it atomically, write to a `draft()` and `commit()` that, one draft at a time. */
export class MemoryState implements RbacStoreWriter {
  readonly tenants: MemoryTenants;
  private readonly items: MemoryTable<ItemRow>;
  private readonly rules: MemoryTable<RuleRow>;
  private readonly children: MemorySets;
  private readonly parents: MemorySets;
  private readonly byUser: MemoryTable<readonly AssignmentRow[]>;
  private hierarchy?: HierarchyRows;

  constructor(
    data?: StoredData,
    private readonly base?: MemoryState,
  ) {
    this.items = new MemoryTable(base?.items);
    this.rules = new MemoryTable(base?.rules);
    this.children = new MemorySets(base?.children);
    this.parents = new MemorySets(base?.parents);
    this.byUser = new MemoryTable(base?.byUser);
    this.tenants = new MemoryTenants(() => this.matching({}), base?.tenants);
    this.hierarchy = base?.hierarchy;
    if (!data) return;
    for (const item of data.items) this.items.set(item.name, item);
    for (const rule of data.rules) this.rules.set(rule.name, rule);
    this.setLinks(data.children, true);
    this.addAssignments(data.assignments);
    this.tenants.load(data.tenantRoles ?? [], data.history ?? []);
  }

  draft(): MemoryState {
    return new MemoryState(undefined, this);
  }

  /** Whether this draft was written to. */
  get changed(): boolean {
    return this.tables().some((table) => table.changed);
  }

  /** Writes this draft into the state that it came from. */
  commit(): void {
    for (const table of this.tables()) table.commit();
    if (this.base && (this.items.changed || this.rules.changed || this.children.changed))
      this.base.hierarchy = this.hierarchy;
  }

  toData(): StoredData {
    const { tenants } = this;
    return {
      ...this.hierarchyRows(),
      assignments: this.matching({}),
      tenantRoles: tenants.allRoles(),
      history: tenants.allHistory(),
    };
  }

  async readHierarchy(): Promise<HierarchyRows> {
    return this.hierarchyRows();
  }

  async readItems(names: readonly string[]): Promise<ItemRow[]> {
    return names.flatMap((name) => this.items.get(name) ?? []);
  }

  async readLinks(side: keyof ChildRow, names: readonly string[]): Promise<ChildRow[]> {
    return this.links(side, names);
  }

  async readAssignments(filter: AssignmentFilter, page?: PageRange): Promise<AssignmentRow[]> {
    const rows = this.matching(filter);
    return page ? pageOf(rows.sort(compareAssignments), page) : rows;
  }

  async countAssignments(filter: AssignmentFilter): Promise<number> {
    return this.matching(filter).length;
  }

  async readUserIds(filter: AssignmentFilter, page?: PageRange): Promise<string[]> {
    const userIds = [...new Set(this.matching(filter).map((row) => row.userId))].sort();
    return page ? pageOf(userIds, page) : userIds;
  }

  async insertItems(items: readonly ItemRow[]): Promise<void> {
    for (const item of items) this.items.set(item.name, item);
    this.hierarchy = undefined;
  }

  async updateItem(name: string, changes: Partial<ItemRow>): Promise<void> {
    const old = this.items.get(name);
    if (!old) return;
    const item = { ...old, ...changes };
    this.items.set(item.name, item);
    this.hierarchy = undefined;
    if (item.name === name) return;
    const renamed = (end: string): string => (end === name ? item.name : end);
    this.tenants.replaceItems([name], item.name);
    const { links, assignments } = this.takeItems([name]);
    this.setLinks(
      links.map(({ parent, child }) => ({ parent: renamed(parent), child: renamed(child) })),
      true,
    );
    this.addAssignments(assignments.map((row) => ({ ...row, itemName: item.name })));
  }

  async deleteItems(names: readonly string[]): Promise<void> {
    this.tenants.replaceItems(names);
    this.takeItems(names);
  }

  async insertChildren(links: readonly ChildRow[]): Promise<void> {
    this.setLinks(links, true);
  }

  async deleteChildren(links: readonly ChildRow[]): Promise<void> {
    this.setLinks(links, false);
  }

  async saveRule(rule: RuleRow): Promise<void> {
    const old = this.rules.get(rule.name);
    if (old && !mayReplaceRule(old, rule, true)) return;
    this.rules.set(rule.name, old ? { ...rule, createdAt: old.createdAt } : rule);
    this.hierarchy = undefined;
  }

  async deleteRules(names: readonly string[]): Promise<void> {
    const deleted = new Set<string | null>(names);
    for (const name of names) this.rules.set(name, undefined);
    for (const item of this.items.values())
      if (deleted.has(item.ruleName)) this.items.set(item.name, { ...item, ruleName: null });
    this.hierarchy = undefined;
  }

  async insertAssignments(assignments: readonly AssignmentRow[]): Promise<void> {
    this.addAssignments(assignments);
  }

  async deleteAssignments(filter: AssignmentFilter): Promise<number> {
    return this.takeAssignments(filter).length;
  }

  private tables(): { changed: boolean; commit(): void }[] {
    return [this.items, this.rules, this.children, this.parents, this.byUser, this.tenants];
  }

  private hierarchyRows(): HierarchyRows {
    return (this.hierarchy ??= {
      items: this.items.values(),
      children: this.links('parent', this.children.keys()),
      rules: this.rules.values(),
    });
  }

  private links(side: keyof ChildRow, names: readonly string[]): ChildRow[] {
    return side === 'parent'
      ? names.flatMap((parent) => this.children.members(parent).map((child) => ({ parent, child })))
      : names.flatMap((child) => this.parents.members(child).map((parent) => ({ parent, child })));
  }

  private setLinks(links: readonly ChildRow[], present: boolean): void {
    for (const { parent, child } of links) {
      this.children.toggle(parent, child, present);
      this.parents.toggle(child, parent, present);
    }
    this.hierarchy = undefined;
  }

  private takeItems(names: readonly string[]): { links: ChildRow[]; assignments: AssignmentRow[] } {
    const links = [...this.links('parent', names), ...this.links('child', names)];
    this.setLinks(links, false);
    for (const name of names) this.items.set(name, undefined);
    return { links, assignments: this.takeAssignments({ itemNames: names, tenantRole: false }) };
  }

  private matching(filter: AssignmentFilter): AssignmentRow[] {
    const { userIds, itemNames, scopes, activeAt = -Infinity, tenant, pathStart, tenantRole } = filter;
    const names = itemNames && new Set(itemNames);
    const inScope = scopes && new Set(scopes);
    const rows: AssignmentRow[] = [];
    for (const userId of userIds ? new Set(userIds) : this.byUser.keys()) {
      for (const row of this.byUser.get(userId) ?? []) {
        if (names?.has(row.itemName) === false || inScope?.has(row.scope) === false) continue;
        if (tenant !== undefined && tenantOf(row) !== tenant) continue;
        if (tenantRole === !row.tenantRole || (pathStart !== undefined && !holdsFrom(row, pathStart))) continue;
        if (row.expiresAt === null || row.expiresAt > activeAt) rows.push(row);
      }
    }
    return rows;
  }

  private addAssignments(rows: readonly AssignmentRow[]): void {
    const added = new Map<string, AssignmentRow[]>();
    for (const row of rows) append(added, row.userId, row);
    for (const [userId, own] of added) this.byUser.set(userId, (this.byUser.get(userId) ?? []).concat(own));
  }

  private takeAssignments(filter: AssignmentFilter): AssignmentRow[] {
    const taken = new Set(this.matching(filter));
    for (const userId of new Set([...taken].map((row) => row.userId))) {
      const kept = this.byUser.get(userId)!.filter((row) => !taken.has(row));
      this.byUser.set(userId, kept.length > 0 ? kept : undefined);
    }
    return [...taken];
  }
}
