import { quote, RbacError } from '../../rbac/rbac.error.js';
import type {
  AssignmentFilter,
  AssignmentRow,
  ChildRow,
  ItemRow,
  RbacStoreWriter,
  RuleRow,
} from '../../rbac/store.interface.js';
import { mayReplaceRule } from '../../rbac/model/rule-row.js';
import { append } from '../../support/append.js';
import { chunks } from '../../support/chunks.js';
import {
  type AssignmentTable,
  assignmentTables,
  encodeAssignment,
  tableOf,
  whereAssigned,
} from './assignment-tables.js';
import { columnsWhere } from './ddl.js';
import { rbacTables, type TableKey, tableKeys } from './rbac-tables.js';
import { decodeItem, decodeRule, encodeItem, encodeRule, isOurRule, toText } from './row-codec.js';
import { NAMES_PER_STATEMENT, splitByUsers, SqlReader } from './sql-reader.js';
import { raw, sql, type Row, type Sql } from './sql.js';
import { SqlTenants } from './tenants/sql-tenants.js';

/** Cascades by hand, because foreign keys may be missing or switched off. */
export class SqlWriter extends SqlReader implements RbacStoreWriter {
  override get tenants(): SqlTenants {
    return new SqlTenants(this.rows, true);
  }

  async readItems(names: readonly string[]): Promise<ItemRow[]> {
    const rows = await this.select('item', this.hierarchy.itemColumns, 'name', names);
    return rows.map((row) => decodeItem(row, this.hierarchy.warn));
  }

  async readLinks(side: keyof ChildRow, names: readonly string[]): Promise<ChildRow[]> {
    const { dialect } = this.layout;
    const columns = `${dialect.text('parent')} AS parent, ${dialect.text('child')} AS child`;
    const rows = await this.select('itemChild', columns, side === 'parent' ? 'parent' : 'child', names);
    return rows.map((row) => ({ parent: toText(row.parent), child: toText(row.child) }));
  }

  async insertItems(items: readonly ItemRow[]): Promise<void> {
    // Rows left over from an earlier item of this name would come back to life.
    await this.deleteReferences(items.map((item) => item.name));
    await this.rows.insert(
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
    // An instance of version 1.0 that works from an older snapshot learns of new links only by their parents' rows.
    if (this.layout.dialect.name === 'postgres')
      await this.update(
        'item',
        { type: raw('type') },
        'name',
        links.map((link) => link.parent),
      );
    await this.rows.insert(
      'itemChild',
      links.map(({ parent, child }) => ({ parent, child })),
    );
  }

  async deleteChildren(links: readonly ChildRow[]): Promise<void> {
    const byParent = new Map<string, string[]>();
    for (const { parent, child } of links) append(byParent, parent, child);
    for (const [parent, children] of byParent)
      await this.delete('itemChild', 'child', children, this.layout.isIn('itemChild', 'parent', [parent]));
  }

  async saveRule(rule: RuleRow): Promise<void> {
    const { dialect } = this.layout;
    const [old] = await this.select(
      'rule',
      `${dialect.text('name')} AS name, ${dialect.bytes('data')} AS data`,
      'name',
      [rule.name],
    );
    const row = encodeRule(rule);
    if (!old) await this.rows.insert('rule', [row]);
    else if (mayReplaceRule(decodeRule(old), rule, isOurRule(old)))
      await this.update('rule', { data: row.data, updated_at: row.updated_at }, 'name', [rule.name]);
  }

  async deleteRules(names: readonly string[]): Promise<void> {
    await this.update('item', { rule_name: null }, 'rule_name', names);
    await this.delete('rule', 'name', names);
  }

  async insertAssignments(assignments: readonly AssignmentRow[]): Promise<void> {
    const byTable = new Map<AssignmentTable, AssignmentRow[]>();
    for (const row of assignments) append(byTable, tableOf(row), row);
    if (byTable.has('scopedAssignment') && !this.layout.has('scopedAssignment')) {
      throw new RbacError(
        'RBAC_SCOPED_TABLE_MISSING',
        `An assignment with a scope or an expiry needs the table ${quote(this.layout.names.scopedAssignment)}. ` +
          this.layout.howToCreate('scopedAssignment'),
      );
    }
    for (const [table, rows] of byTable)
      await this.rows.insert(
        table,
        rows.map((row) => encodeAssignment(table, row)),
      );
  }

  async deleteAssignments(filter: AssignmentFilter): Promise<number> {
    let deleted = 0;
    for (const table of assignmentTables(this.layout)) {
      for (const part of splitByUsers(filter)) {
        const where = whereAssigned(this.layout, table, part);
        if (where) deleted += await this.rows.delete(table, where);
      }
    }
    return deleted;
  }

  /** The columns that name an item. */
  private references(): [TableKey, string][] {
    return tableKeys
      .filter((table) => this.layout.has(table))
      .flatMap((table) =>
        columnsWhere(rbacTables[table], ({ references }) => references === 'item').map((column): [TableKey, string] => [
          table,
          column,
        ]),
      );
  }

  private async deleteReferences(names: readonly string[]): Promise<void> {
    for (const [table, column] of this.references()) await this.delete(table, column, names);
  }

  private *conditions(table: TableKey, column: string, values: readonly string[]): Generator<Sql> {
    for (const part of chunks([...new Set(values)], NAMES_PER_STATEMENT)) yield this.layout.isIn(table, column, part);
  }

  private async select(table: TableKey, columns: string, column: string, values: readonly string[]): Promise<Row[]> {
    const parts: Row[][] = [];
    for (const where of this.conditions(table, column, values))
      parts.push(await this.rows.select(table, columns, where));
    return parts.flat();
  }

  private async delete(table: TableKey, column: string, values: readonly string[], also = sql`1 = 1`): Promise<void> {
    for (const where of this.conditions(table, column, values))
      await this.rows.delete(table, sql`${where} AND ${also}`);
  }

  private async update(table: TableKey, changes: Row, column: string, values: readonly string[]): Promise<void> {
    for (const where of this.conditions(table, column, values)) await this.rows.update(table, changes, where);
  }
}
