import type { HierarchyRows } from '../../rbac/store.interface.js';
import type { Layout } from './layout.js';
import { decodeItem, decodeRule, toText, type Warn } from './row-codec.js';
import { raw, type Row, type Run, type Sql } from './sql.js';

const columnsOf = {
  item: ['name', 'type', 'description', 'rule_name', 'data', 'created_at', 'updated_at'],
  itemChild: ['parent', 'child'],
  rule: ['name', 'data', 'created_at', 'updated_at'],
} as const;

/** Reads the three tables of the hierarchy, and only a fingerprint of them while they stay the same. */
export class HierarchyQuery {
  private last?: { fingerprint: string; rows: HierarchyRows };

  constructor(
    private readonly layout: Layout,
    readonly warn: Warn,
  ) {}

  get itemColumns(): string {
    const { dialect } = this.layout;
    const texts = ['name', 'description', 'rule_name'].map((column) => `${dialect.text(column)} AS ${column}`);
    return `${texts.join(', ')}, type, ${dialect.bytes('data')} AS data, created_at, updated_at`;
  }

  async read(run: Run, locking: string): Promise<HierarchyRows> {
    const { last } = this;
    if (last && fingerprintOf((await run(this.union(this.fingerprints(), locking))).rows) === last.fingerprint)
      return last.rows;

    // One statement sees one state, so the rows agree with each other and with their fingerprint.
    const { rows } = await run(this.union([...this.contents(), ...this.fingerprints()], locking));
    const from = (table: string): Row[] => rows.filter((row) => row.part === table);
    const hierarchy = {
      items: from('item').map((row) => decodeItem(row, this.warn)),
      children: from('itemChild').map((row) => ({ parent: toText(row.name), child: toText(row.description) })),
      rules: from('rule').map(decodeRule),
    };
    this.last = { fingerprint: fingerprintOf(rows), rows: hierarchy };
    return hierarchy;
  }

  /** The other tables borrow the item's columns. */
  private contents(): string[] {
    const { dialect, paths } = this.layout;
    const [name, parent, child] = ['name', 'parent', 'child'].map((column) => dialect.text(column));
    return [
      `SELECT 'item' AS part, ${this.itemColumns} FROM ${paths.item}`,
      `SELECT 'itemChild', ${parent}, ${child}, NULL, NULL, NULL, NULL, NULL FROM ${paths.itemChild}`,
      `SELECT 'rule', ${name}, NULL, NULL, NULL, ${dialect.bytes('data')}, created_at, updated_at FROM ${paths.rule}`,
    ];
  }

  private fingerprints(): string[] {
    const { dialect, paths } = this.layout;
    return (['item', 'itemChild', 'rule'] as const).map(
      (table) =>
        `SELECT '#${table}' AS part, NULL, ${dialect.fingerprint(columnsOf[table])} AS description, NULL, NULL, NULL, NULL, NULL FROM ${paths[table]}`,
    );
  }

  private union(selects: string[], locking: string): Sql {
    return raw(selects.map((select) => (locking ? `(${select} ${locking})` : select)).join(' UNION ALL '));
  }
}

const fingerprintOf = (rows: Row[]): string =>
  rows
    .filter((row) => toText(row.part).startsWith('#'))
    .map((row) => `${toText(row.part)} ${toText(row.description)}`)
    .sort()
    .join('\n');
