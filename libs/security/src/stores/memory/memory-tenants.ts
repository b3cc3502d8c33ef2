/* eslint-disable @typescript-eslint/require-await -- The store interface is asynchronous; memory is not. */
import { tenantOf } from '../../rbac/model/scope-path.js';
import type { AssignmentRow, PageRange } from '../../rbac/store.interface.js';
import type {
  HistoryFilter,
  HistoryRow,
  TenantRoleFilter,
  TenantRoleRow,
  TenantWriter,
} from '../../rbac/tenant-store.interface.js';
import { MemoryTable } from './memory-table.js';

/** Tenants' roles and the history of a `MemoryState`. */
export class MemoryTenants implements TenantWriter {
  private readonly byTenant: MemoryTable<readonly TenantRoleRow[]>;
  /** Oldest first. A draft has only its own. */
  private readonly history: HistoryRow[] = [];

  constructor(
    private readonly assignments: () => AssignmentRow[],
    private readonly base?: MemoryTenants,
  ) {
    this.byTenant = new MemoryTable(base?.byTenant);
  }

  get changed(): boolean {
    return this.byTenant.changed || this.history.length > 0;
  }

  commit(): void {
    this.byTenant.commit();
    this.base?.load([], this.history);
  }

  load(roles: readonly TenantRoleRow[], history: readonly HistoryRow[]): void {
    for (const role of roles) {
      const others = this.byTenant.get(role.tenant)?.filter(({ name }) => name !== role.name) ?? [];
      this.byTenant.set(role.tenant, [...others, role]);
    }
    for (const row of history) this.history.push(row);
  }

  allRoles(): TenantRoleRow[] {
    return this.byTenant.values().flat();
  }

  allHistory(): readonly HistoryRow[] {
    return this.base?.allHistory().concat(this.history) ?? this.history;
  }

  /** Takes shared items out of all roles; with a new name, moves the links there. */
  replaceItems(names: readonly string[], newName?: string): void {
    const gone = new Set(names);
    const moved = (child: string): string | string[] => (gone.has(child) ? (newName ?? []) : child);
    const roles = this.containing(this.allRoles(), gone);
    this.load(
      roles.map((role) => ({ ...role, children: role.children.flatMap(moved).sort() })),
      [],
    );
  }

  async keepsTenants(): Promise<boolean> {
    return true;
  }

  async keepsHistory(wanted: boolean): Promise<boolean> {
    return wanted || this.lastId() > 0;
  }

  async readRoles({ tenants, containing }: TenantRoleFilter): Promise<TenantRoleRow[]> {
    const roles = tenants
      ? [...new Set(tenants)].flatMap((tenant) => this.byTenant.get(tenant) ?? [])
      : this.allRoles();
    return containing ? this.containing(roles, new Set(containing)) : roles;
  }

  async readTenants({ offset, limit }: PageRange): Promise<string[]> {
    const tenants = new Set([...this.byTenant.keys(), ...this.assignments().flatMap((row) => tenantOf(row) ?? [])]);
    return [...tenants].sort().slice(offset, offset + limit);
  }

  async readHistory(filter: HistoryFilter, { offset, limit }: PageRange): Promise<HistoryRow[]> {
    const { item, since = -Infinity, until = Infinity, before = Infinity, ...exact } = filter;
    const matches = (row: HistoryRow): boolean =>
      row.id < before &&
      row.at >= since &&
      row.at < until &&
      (item === undefined || row.itemName === item || row.otherName === item) &&
      Object.entries(exact).every(([key, value]) => value === undefined || row[key as keyof HistoryRow] === value);
    const rows = this.allHistory();
    const found: HistoryRow[] = [];
    for (let i = rows.length - 1; i >= 0 && found.length < offset + limit; i--)
      if (matches(rows[i]!)) found.push(rows[i]!);
    return found.slice(offset);
  }

  async saveRoles(roles: readonly TenantRoleRow[]): Promise<void> {
    this.load(roles, []);
  }

  async deleteRoles(tenant: string, names: readonly string[]): Promise<void> {
    const kept = this.byTenant.get(tenant)?.filter(({ name }) => !names.includes(name));
    this.byTenant.set(tenant, kept?.length ? kept : undefined);
  }

  async appendHistory(rows: readonly Omit<HistoryRow, 'id'>[]): Promise<void> {
    for (const row of rows) this.history.push({ id: this.lastId() + 1, ...row });
  }

  private lastId(): number {
    return this.history.at(-1)?.id ?? this.base?.lastId() ?? 0;
  }

  private containing(roles: TenantRoleRow[], names: ReadonlySet<string>): TenantRoleRow[] {
    return roles.filter((role) => role.children.some((child) => names.has(child)));
  }
}
