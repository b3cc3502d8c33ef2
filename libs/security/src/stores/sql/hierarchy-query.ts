import type { HierarchyRows } from '../../rbac/store.interface.js';
import type { Layout } from './layout.js';
import { decodeItem, decodeRule, toText, type Warn } from './row-codec.js';
import type { Rows } from './rows.js';
import { joinSql, type Row, sql } from './sql.js';

const columnsOf = {
  item: ['name', 'type', 'description', 'rule_name', 'data', 'created_at', 'updated_at'],
  itemChild: ['parent', 'child'],
  rule: ['name', 'data', 'created_at', 'updated_at'],
} as const;

type Part = [table: keyof typeof columnsOf, columns: string];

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

  async read(source: Rows): Promise<HierarchyRows> {
    const { last } = this;
    if (last && fingerprintOf(await union(source, this.fingerprints())) === last.fingerprint) return last.rows;

    // One statement sees one state, so the rows agree with each other and with their fingerprint.
    const rows = await union(source, [...this.contents(), ...this.fingerprints()]);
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
  private contents(): Part[] {
    const { dialect } = this.layout;
    const [name, parent, child] = ['name', 'parent', 'child'].map((column) => dialect.text(column));
    return [
      ['item', `'item' AS part, ${this.itemColumns}`],
      ['itemChild', `'itemChild', ${parent}, ${child}, NULL, NULL, NULL, NULL, NULL`],
      ['rule', `'rule', ${name}, NULL, NULL, NULL, ${dialect.bytes('data')}, created_at, updated_at`],
    ];
  }

  private fingerprints(): Part[] {
    return (['item', 'itemChild', 'rule'] as const).map((table) => [
      table,
      `'#${table}' AS part, NULL, ${this.layout.dialect.fingerprint(columnsOf[table])} AS description, NULL, NULL, NULL, NULL, NULL`,
    ]);
  }
}

async function union(source: Rows, parts: Part[]): Promise<Row[]> {
  const selects = [];
  for (const [table, columns] of parts) selects.push(await source.unionPart(table, columns, sql`1 = 1`));
  return (await source.run(joinSql(selects, ' UNION ALL '))).rows;
}

const fingerprintOf = (rows: Row[]): string =>
  rows
    .filter((row) => toText(row.part).startsWith('#'))
    .map((row) => `${toText(row.part)} ${toText(row.description)}`)
    .sort()
    .join('\n');
