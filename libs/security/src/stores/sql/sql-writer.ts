import { quote, RbacError } from '../../rbac/rbac.error.js';
import type {
  AssignmentFilter,
  AssignmentRow,
  ChildRow,
  ItemRow,
  RbacStoreWriter,
  RuleRow,
} from '../../rbac/store.interface.js';
import type { SqlTransaction } from './connection.interface.js';
import type { HierarchyQuery } from './hierarchy-query.js';
import type { Layout } from './layout.js';
import { decodeItem, decodeRule, encodeItem, encodeRule, toText } from './row-codec.js';
import { namesPerStatement, splitByUsers, SqlReader } from './sql-reader.js';
import { chunks, joinSql, raw, sql, type Row, type Sql } from './sql.js';
import { explainDuplicate } from './store-errors.js';
import type { TableKey } from './table-names.js';

const rowsPerStatement = 1000;
const bytesPerStatement = 1_000_000;

/** Cascades by hand, because foreign keys may be missing or switched off. */
export class SqlWriter extends SqlReader implements RbacStoreWriter {
  constructor(
    layout: Layout,
    hierarchy: HierarchyQuery,
    private readonly tx: SqlTransaction,
  ) {
    super(layout, hierarchy, tx.read, tx.snapshot === 'mysql' ? 'LOCK IN SHARE MODE' : '');
  }

  async readItems(names: readonly string[]): Promise<ItemRow[]> {
    const rows = await this.select('item', this.hierarchy.itemColumns, 'name', names);
    return rows.map((row) => decodeItem(row, this.hierarchy.warn));
  }

  async readLinks(side: keyof ChildRow, names: readonly string[]): Promise<ChildRow[]> {
    const rows = await this.select('itemChild', 'parent, child', side === 'parent' ? 'parent' : 'child', names);
    return rows.map((row) => ({ parent: toText(row.parent), child: toText(row.child) }));
  }

  async insertItems(items: readonly ItemRow[]): Promise<void> {
    // Rows left over from an earlier item of this name would come back to life.
    await this.deleteReferences(items.map((item) => item.name));
    await this.insert(
      'item',
      items.map((item) => encodeItem({ ...item, data: item.data ?? null })),
    );
  }

  async updateItem(name: string, changes: Partial<ItemRow>): Promise<void> {
    const newName = changes.name ?? name;
    if (newName !== name) await this.deleteReferences([newName]);
    await this.update('item', encodeItem(changes), 'name', [name]);
    if (newName === name) return;
    for (const [table, column] of this.references()) await this.update(table, { [column]: newName }, column, [name]);
  }

  async deleteItems(names: readonly string[]): Promise<void> {
    await this.deleteReferences(names);
    await this.delete('item', 'name', names);
  }

  async insertChildren(links: readonly ChildRow[]): Promise<void> {
    const { layout, tx } = this;
    if (layout.dialect.name === 'postgres' && links.length > 0) {
      // A snapshot may hide a link that would close a cycle. Each writer of links therefore touches their parents,
      // and locking a row that was touched since the snapshot makes PostgreSQL raise its serialization failure.
      if (tx.snapshot)
        await tx.read(sql`SELECT count(*) FROM (SELECT 1 FROM ${layout.tables.item} FOR SHARE) AS items`);
      const parents = layout.isIn('item', 'name', [...new Set(links.map((link) => link.parent))]);
      await tx.write(sql`UPDATE ${layout.tables.item} SET type = type WHERE ${parents}`);
    }
    await this.insert(
      'itemChild',
      links.map(({ parent, child }) => ({ parent, child })),
    );
  }

  async deleteChildren(links: readonly ChildRow[]): Promise<void> {
    const byParent = new Map<string, string[]>();
    for (const { parent, child } of links) {
      if (!byParent.get(parent)?.push(child)) byParent.set(parent, [child]);
    }
    for (const [parent, children] of byParent)
      await this.delete('itemChild', 'child', children, this.layout.isIn('itemChild', 'parent', [parent]));
  }

  async saveRule(rule: RuleRow): Promise<void> {
    const [old] = await this.select('rule', `name, ${this.layout.dialect.bytes('data')} AS data`, 'name', [rule.name]);
    const row = encodeRule(rule);
    if (!old) await this.insert('rule', [row]);
    else if (rule.phpClass !== null && decodeRule(old).phpClass === null)
      await this.update('rule', { data: row.data, updated_at: row.updated_at }, 'name', [rule.name]);
  }

  async deleteRules(names: readonly string[]): Promise<void> {
    await this.update('item', { rule_name: null }, 'rule_name', names);
    await this.delete('rule', 'name', names);
  }

  async insertAssignments(assignments: readonly AssignmentRow[]): Promise<void> {
    const plain: Row[] = [];
    const scoped: Row[] = [];
    for (const { itemName, userId, scope, expiresAt, createdAt } of assignments) {
      const row = { item_name: itemName, user_id: userId, created_at: createdAt };
      if (scope === null && expiresAt === null) plain.push(row);
      else scoped.push({ ...row, scope: scope ?? '', expires_at_ms: expiresAt });
    }
    if (scoped.length > 0 && !this.layout.hasScopedTable) {
      throw new RbacError(
        'RBAC_SCOPED_TABLE_MISSING',
        `An assignment with a scope or an expiry needs the table ${quote(this.layout.names.scopedAssignment)}. Add ` +
          'scopedAssignmentEntities and CreateScopedAssignmentTable to the DataSource, and run the migration.',
      );
    }
    await this.insert('assignment', plain);
    await this.insert('scopedAssignment', scoped);
  }

  async deleteAssignments(filter: AssignmentFilter): Promise<number> {
    let deleted = 0;
    for (const table of this.layout.assignmentTables) {
      for (const part of splitByUsers(filter)) {
        const statement = sql`DELETE FROM ${this.layout.tables[table]} WHERE ${this.where(table, part)}`;
        deleted += (await this.tx.write(statement)).affected;
      }
    }
    return deleted;
  }

  /** The columns that name an item. */
  private references(): [TableKey, string][] {
    const held = this.layout.assignmentTables.map((table): [TableKey, string] => [table, 'item_name']);
    return [['itemChild', 'parent'], ['itemChild', 'child'], ...held];
  }

  private async deleteReferences(names: readonly string[]): Promise<void> {
    for (const [table, column] of this.references()) await this.delete(table, column, names);
  }

  private *conditions(table: TableKey, column: string, values: readonly string[]): Generator<Sql> {
    for (const part of chunks([...new Set(values)], namesPerStatement)) yield this.layout.isIn(table, column, part);
  }

  private async select(table: TableKey, columns: string, column: string, values: readonly string[]): Promise<Row[]> {
    const parts: Row[][] = [];
    for (const where of this.conditions(table, column, values)) {
      const statement = sql`SELECT ${raw(columns)} FROM ${this.layout.tables[table]} WHERE ${where} ${raw(this.locking)}`;
      parts.push((await this.run(statement)).rows);
    }
    return parts.flat();
  }

  private async delete(table: TableKey, column: string, values: readonly string[], also = sql`1 = 1`): Promise<void> {
    for (const where of this.conditions(table, column, values))
      await this.tx.write(sql`DELETE FROM ${this.layout.tables[table]} WHERE ${where} AND ${also}`);
  }

  private async update(table: TableKey, changes: Row, column: string, values: readonly string[]): Promise<void> {
    const settings = Object.entries(changes).map(([name, value]) => {
      this.layout.checkValue(table, name, value);
      return sql`${raw(name)} = ${value}`;
    });
    if (settings.length === 0) return;
    for (const where of this.conditions(table, column, values))
      await this.store(table, sql`UPDATE ${this.layout.tables[table]} SET ${joinSql(settings)} WHERE ${where}`);
  }

  private async insert(table: TableKey, rows: readonly Row[]): Promise<void> {
    const columns = Object.keys(rows[0] ?? {});
    const head = sql`INSERT INTO ${this.layout.tables[table]} (${raw(columns.join(', '))}) VALUES`;
    let tuples: Sql[] = [];
    let bytes = 0;
    for (const [index, row] of rows.entries()) {
      const values = columns.map((column) => row[column] ?? null);
      for (const [position, value] of values.entries()) {
        this.layout.checkValue(table, columns[position]!, value);
        if (typeof value === 'string' || value instanceof Uint8Array) bytes += value.length;
      }
      tuples.push(sql`(${joinSql(values)})`);
      if (index < rows.length - 1 && tuples.length < rowsPerStatement && bytes < bytesPerStatement) continue;
      await this.store(table, sql`${head} ${joinSql(tuples)}`);
      tuples = [];
      bytes = 0;
    }
  }

  private async store(table: TableKey, statement: Sql): Promise<void> {
    try {
      await this.tx.write(statement);
    } catch (error) {
      throw explainDuplicate(error, this.layout.names[table]);
    }
  }
}
