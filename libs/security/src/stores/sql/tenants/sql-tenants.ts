import type { PageRange } from '../../../rbac/store.interface.js';
import type {
  HistoryFilter,
  HistoryRow,
  TenantRoleFilter,
  TenantRoleRow,
  TenantWriter,
} from '../../../rbac/tenant-store.interface.js';
import { append } from '../../../support/append.js';
import { chunks } from '../../../support/chunks.js';
import type { Layout } from '../layout.js';
import { keysIn } from '../rbac-schema.js';
import type { TableKey } from '../rbac-tables.js';
import { orNull, toText } from '../row-codec.js';
import type { Rows } from '../rows.js';
import { joinSql, type Row, sql, type Sql } from '../sql.js';
import { appendHistory, readHistory } from './sql-history.js';

const NAMES_PER_STATEMENT = 2000;

/** Tenants' roles and the history. Without their tables it has neither, and a check sends no statement for them. */
export class SqlTenants implements TenantWriter {
  private readonly layout: Layout;

  /** `isCurrent` says that the layout has just been looked at, as it has in a transaction. */
  constructor(
    private readonly rows: Rows,
    private readonly isCurrent: boolean,
  ) {
    this.layout = rows.layout;
  }

  keepsTenants(): Promise<boolean> {
    return this.hasAll(keysIn('tenants'));
  }

  keepsHistory(): Promise<boolean> {
    return this.hasAll(['history']);
  }

  async readRoles({ tenants, containing }: TenantRoleFilter): Promise<TenantRoleRow[]> {
    if (!this.layout.has('tenantRole') || !this.layout.has('tenantRoleItem')) return [];
    const names = tenants ?? (containing && (await this.tenantsUsing(containing)));
    const parts: TenantRoleRow[][] = [];
    for (const part of names ? chunks([...new Set(names)], NAMES_PER_STATEMENT) : [undefined])
      parts.push(await this.rolesOf(part));
    const wanted = new Set(containing);
    return parts.flat().filter((role) => !containing || role.children.some((child) => wanted.has(child)));
  }

  async readTenants({ offset, limit }: PageRange): Promise<string[]> {
    const { layout, rows } = this;
    const selects: Sql[] = [];
    for (const table of ['scopedAssignment', 'tenantRole', 'pathAssignment'] as const) {
      const column = layout.dialect.text(table === 'scopedAssignment' ? 'scope' : 'tenant');
      if (layout.has(table)) selects.push(await rows.unionPart(table, `${column} AS tenant`, sql`1 = 1`));
    }
    if (selects.length === 0) return [];
    const all = sql`(${joinSql(selects, ' UNION ALL ')}) AS tenants`;
    const found = await rows.run(
      sql`SELECT DISTINCT tenant FROM ${all} WHERE LENGTH(tenant) > 0 ORDER BY tenant LIMIT ${limit} OFFSET ${offset}`,
    );
    return found.rows.map((row) => toText(row.tenant));
  }

  readHistory(filter: HistoryFilter, page: PageRange): Promise<HistoryRow[]> {
    return readHistory(this.rows, filter, page);
  }

  async saveRoles(roles: readonly TenantRoleRow[]): Promise<void> {
    const byTenant = new Map<string, string[]>();
    for (const { tenant, name } of roles) append(byTenant, tenant, name);
    // A large import mostly brings tenants that are new, and need no statements of their own.
    const tenants = [...byTenant.keys()];
    for (const tenant of tenants.length > 1 ? await this.tenantsWithRows(tenants) : tenants)
      await this.deleteRoles(tenant, byTenant.get(tenant)!);
    await this.rows.insert('tenantRole', roles.map(encodeRole));
    await this.rows.insert(
      'tenantRoleItem',
      roles.flatMap(({ tenant, name, children }) =>
        children.map((child) => ({ tenant, role_name: name, item_name: child })),
      ),
    );
  }

  async deleteRoles(tenant: string, names: readonly string[]): Promise<void> {
    const { layout } = this;
    for (const [table, column] of [['tenantRoleItem', 'role_name'] as const, ['tenantRole', 'name'] as const])
      await this.rows.delete(
        table,
        sql`${layout.isIn(table, 'tenant', [tenant])} AND ${layout.isIn(table, column, names)}`,
      );
  }

  appendHistory(entries: readonly Omit<HistoryRow, 'id'>[]): Promise<void> {
    return appendHistory(this.rows, entries);
  }

  /** An app may migrate after it starts. */
  private async hasAll(tables: TableKey[]): Promise<boolean> {
    const has = (): boolean => tables.every((table) => this.layout.has(table));
    if (!has() && !this.isCurrent) await this.layout.look(this.rows.run, tables);
    return has();
  }

  /** One statement sees one state, so the roles agree with their children. */
  private async rolesOf(tenants: string[] | undefined): Promise<TenantRoleRow[]> {
    const { layout, rows } = this;
    const part = (table: TableKey, texts: Record<string, string>, rest: string): Promise<Sql> => {
      const columns = Object.entries(texts).map(([alias, column]) => `${layout.dialect.text(column)} AS ${alias}`);
      return rows.unionPart(
        table,
        `${columns.join(', ')}, ${rest}`,
        tenants ? layout.isIn(table, 'tenant', tenants) : sql`1 = 1`,
      );
    };
    const roles = await part(
      'tenantRole',
      { tenant: 'tenant', name: 'name', content: 'roles', description: 'description' },
      '1 AS is_role, created_at, updated_at',
    );
    const links = await part(
      'tenantRoleItem',
      { tenant: 'tenant', name: 'role_name', content: 'item_name' },
      'NULL, 0, NULL, NULL',
    );
    const found = (await rows.run(sql`${roles} UNION ALL ${links}`)).rows;

    const keyOf = (row: Row): string => `${toText(row.tenant)}\0${toText(row.name)}`;
    const children = new Map<string, string[]>();
    for (const row of found) if (Number(row.is_role) === 0) append(children, keyOf(row), toText(row.content));
    return found
      .filter((row) => Number(row.is_role) === 1)
      .map((row) => decodeRole(row, children.get(keyOf(row)) ?? []));
  }

  private tenantsUsing(items: readonly string[]): Promise<string[]> {
    return this.tenantsWhere('tenantRoleItem', 'item_name', items);
  }

  private async tenantsWithRows(tenants: string[]): Promise<Set<string>> {
    const withRoles = await this.tenantsWhere('tenantRole', 'tenant', tenants);
    return new Set([...withRoles, ...(await this.tenantsWhere('tenantRoleItem', 'tenant', tenants))]);
  }

  private async tenantsWhere(table: TableKey, column: string, values: readonly string[]): Promise<string[]> {
    const { layout, rows } = this;
    const parts: Row[][] = [];
    for (const part of chunks(values, NAMES_PER_STATEMENT))
      parts.push(
        await rows.select(
          table,
          `DISTINCT ${layout.dialect.text('tenant')} AS tenant`,
          layout.isIn(table, column, part),
        ),
      );
    return parts.flat().map((row) => toText(row.tenant));
  }
}

const encodeRole = ({ tenant, name, description, roles, createdAt, updatedAt }: TenantRoleRow): Row => ({
  tenant,
  name,
  description,
  roles: JSON.stringify(roles),
  created_at: createdAt,
  updated_at: updatedAt,
});

const decodeRole = (row: Row, children: string[]): TenantRoleRow => ({
  tenant: toText(row.tenant),
  name: toText(row.name),
  description: orNull(row.description, toText),
  children: children.sort(),
  roles: namesIn(toText(row.content)),
  createdAt: orNull(row.created_at, Number),
  updatedAt: orNull(row.updated_at, Number),
});

/** A list that was spoilt by hand gives nothing. To throw would fail the checks of every tenant in the same read. */
function namesIn(json: string): string[] {
  try {
    return (JSON.parse(json) as unknown[]).filter((name) => typeof name === 'string');
  } catch {
    return [];
  }
}
