import type {
  AssignmentFilter,
  AssignmentRow,
  HierarchyRows,
  PageRange,
  RbacStoreReader,
} from '../../rbac/store.interface.js';
import { chunks } from '../../support/chunks.js';
import { assignmentColumns, assignmentTables, decodeAssignment, whereAssigned } from './assignment-tables.js';
import type { HierarchyQuery } from './hierarchy-query.js';
import type { Layout } from './layout.js';
import { toText } from './row-codec.js';
import type { Rows } from './rows.js';
import { joinSql, sql, type Sql } from './sql.js';
import { SqlTenants } from './tenants/sql-tenants.js';

/** Keeps a statement well under MySQL 5.7's packet size of 4 MB. */
export const NAMES_PER_STATEMENT = 1000;

export class SqlReader implements RbacStoreReader {
  protected readonly layout: Layout;

  constructor(
    protected readonly rows: Rows,
    protected readonly hierarchy: HierarchyQuery,
  ) {
    this.layout = rows.layout;
  }

  get tenants(): SqlTenants {
    return new SqlTenants(this.rows, false);
  }

  readHierarchy(): Promise<HierarchyRows> {
    return this.hierarchy.read(this.rows);
  }

  async readAssignments(filter: AssignmentFilter, page?: PageRange): Promise<AssignmentRow[]> {
    const order = page ? sql` ORDER BY user_id, item_name, scope, tenant, kind${limit(page)}` : sql``;
    const parts: AssignmentRow[][] = [];
    for (const part of page ? [filter] : splitByUsers(filter)) {
      const { rows } = await this.rows.run(sql`SELECT * FROM ${await this.matching(part)}${order}`);
      parts.push(rows.map(decodeAssignment));
    }
    return parts.flat();
  }

  async countAssignments(filter: AssignmentFilter): Promise<number> {
    let total = 0;
    for (const part of splitByUsers(filter)) {
      const { rows } = await this.rows.run(sql`SELECT COUNT(*) AS total FROM ${await this.matching(part)}`);
      total += Number(rows[0]?.total);
    }
    return total;
  }

  async readUserIds(filter: AssignmentFilter, page?: PageRange): Promise<string[]> {
    const { rows } = await this.rows.run(
      sql`SELECT DISTINCT user_id FROM ${await this.matching(filter)} ORDER BY user_id${page ? limit(page) : sql``}`,
    );
    return rows.map((row) => toText(row.user_id));
  }

  /** The matching rows of all tables of assignments, as one derived table. */
  private async matching(filter: AssignmentFilter): Promise<Sql> {
    const { layout } = this;
    const selects: Sql[] = [];
    for (const table of assignmentTables(layout)) {
      // Yii's table is always a part, so that there is at least one.
      const where = whereAssigned(layout, table, filter) ?? (table === 'assignment' ? sql`1 = 0` : undefined);
      if (where) selects.push(await this.rows.unionPart(table, assignmentColumns(layout, table), where));
    }
    return sql`(${joinSql(selects, ' UNION ALL ')}) AS assignments`;
  }
}

const limit = (page: PageRange): Sql => sql` LIMIT ${page.limit} OFFSET ${page.offset}`;

export function splitByUsers(filter: AssignmentFilter): AssignmentFilter[] {
  if (!filter.userIds) return [filter];
  return [...chunks([...new Set(filter.userIds)], NAMES_PER_STATEMENT)].map((userIds) => ({ ...filter, userIds }));
}
