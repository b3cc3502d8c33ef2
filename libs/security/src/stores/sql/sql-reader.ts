import type {
  AssignmentFilter,
  AssignmentRow,
  HierarchyRows,
  PageRange,
  RbacStoreReader,
} from '../../rbac/store.interface.js';
import type { HierarchyQuery } from './hierarchy-query.js';
import type { Layout } from './layout.js';
import { decodeAssignment, toText } from './row-codec.js';
import type { Rows } from './rows.js';
import { chunks, joinSql, sql, type Sql } from './sql.js';
import type { TableKey } from './rbac-tables.js';

/** Keeps a statement well under MySQL's packet size. */
export const namesPerStatement = 5000;

export class SqlReader implements RbacStoreReader {
  protected readonly layout: Layout;

  constructor(
    protected readonly rows: Rows,
    protected readonly hierarchy: HierarchyQuery,
  ) {
    this.layout = rows.layout;
  }

  readHierarchy(): Promise<HierarchyRows> {
    return this.hierarchy.read(this.rows);
  }

  async readAssignments(filter: AssignmentFilter, page?: PageRange): Promise<AssignmentRow[]> {
    const order = page ? sql` ORDER BY user_id, item_name, scope${limit(page)}` : sql``;
    const parts: AssignmentRow[][] = [];
    for (const part of page ? [filter] : splitByUsers(filter)) {
      const { rows } = await this.rows.run(sql`SELECT * FROM ${await this.matching(part)}${order}`);
      parts.push(rows.map(decodeAssignment));
    }
    return parts.flat();
  }

  async countAssignments(filter: AssignmentFilter): Promise<number> {
    const { rows } = await this.rows.run(sql`SELECT COUNT(*) AS total FROM ${await this.matching(filter)}`);
    return Number(rows[0]?.total);
  }

  async readUserIds(filter: AssignmentFilter, page?: PageRange): Promise<string[]> {
    const { rows } = await this.rows.run(
      sql`SELECT DISTINCT user_id FROM ${await this.matching(filter)} ORDER BY user_id${page ? limit(page) : sql``}`,
    );
    return rows.map((row) => toText(row.user_id));
  }

  protected where(table: TableKey, { itemNames, userIds, scopes, activeAt }: AssignmentFilter): Sql {
    const conditions = [sql`1 = 1`];
    if (itemNames) conditions.push(this.layout.isIn(table, 'item_name', itemNames));
    if (userIds) conditions.push(this.layout.isIn(table, 'user_id', userIds));
    if (table === 'assignment') {
      if (scopes && !scopes.includes(null)) conditions.push(sql`1 = 0`);
    } else {
      const stored = scopes?.filter((scope) => scope !== '').map((scope) => scope ?? '');
      if (stored) conditions.push(this.layout.isIn(table, 'scope', stored));
      if (activeAt !== undefined)
        conditions.push(sql`(expires_at_ms IS NULL OR expires_at_ms > ${Math.floor(activeAt)})`);
    }
    return joinSql(conditions, ' AND ');
  }

  /** The matching rows of both tables of assignments, as one derived table. */
  private async matching(filter: AssignmentFilter): Promise<Sql> {
    const { dialect, assignmentTables } = this.layout;
    const selects: Sql[] = [];
    for (const table of assignmentTables) {
      const [scope, end] = table === 'assignment' ? ["''", 'NULL'] : ['scope', 'expires_at_ms'];
      const columns = `${dialect.text('item_name')} AS item_name, ${dialect.text('user_id')} AS user_id, ${dialect.text(scope)} AS scope, ${end} AS expires_at_ms, created_at`;
      selects.push(await this.rows.unionPart(table, columns, this.where(table, filter)));
    }
    return sql`(${joinSql(selects, ' UNION ALL ')}) AS assignments`;
  }
}

const limit = (page: PageRange): Sql => sql` LIMIT ${page.limit} OFFSET ${page.offset}`;

export function splitByUsers(filter: AssignmentFilter): AssignmentFilter[] {
  if (!filter.userIds) return [filter];
  return [...chunks([...new Set(filter.userIds)], namesPerStatement)].map((userIds) => ({ ...filter, userIds }));
}
