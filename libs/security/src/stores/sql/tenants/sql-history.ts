import type { PageRange } from '../../../rbac/store.interface.js';
import type { HistoryFilter, HistoryRow } from '../../../rbac/tenant-store.interface.js';
import { orNull, toText } from '../row-codec.js';
import type { Rows } from '../rows.js';
import { joinSql, raw, sql, type Sql } from '../sql.js';

const TEXTS = ['actor', 'type', 'tenant', 'scope', 'item_name', 'other_name', 'user_id', 'details'];
const EXACT = { actor: 'actor', type: 'type', tenant: 'tenant', scope: 'scope', userId: 'user_id' } as const;

export async function readHistory(rows: Rows, filter: HistoryFilter, page: PageRange): Promise<HistoryRow[]> {
  const { layout } = rows;
  // The plain comparison lets the database read the index in order, and stop at the end of the page.
  const is = (column: string, value: string): Sql =>
    sql`(${raw(column)} = ${value} AND ${layout.isIn('history', column, [value])})`;
  const { item, since, until, before } = filter;
  const conditions = [sql`1 = 1`];
  for (const [key, column] of Object.entries(EXACT)) {
    const value = filter[key as keyof typeof EXACT];
    if (value !== undefined) conditions.push(is(column, value));
  }
  if (item !== undefined) conditions.push(sql`(${is('item_name', item)} OR ${is('other_name', item)})`);
  if (since !== undefined) conditions.push(sql`at_ms >= ${since}`);
  if (until !== undefined) conditions.push(sql`at_ms < ${until}`);
  if (before !== undefined) conditions.push(sql`id < ${before}`);

  const columns = `id, at_ms, ${TEXTS.map((column) => `${layout.dialect.text(column)} AS ${column}`).join(', ')}`;
  const tail = sql`ORDER BY id DESC LIMIT ${page.limit} OFFSET ${page.offset}`;
  return (await rows.select('history', columns, joinSql(conditions, ' AND '), tail)).map((row) => ({
    id: Number(row.id),
    at: Number(row.at_ms),
    actor: orNull(row.actor, toText),
    type: toText(row.type),
    tenant: orNull(row.tenant, toText),
    scope: orNull(row.scope, toText),
    itemName: orNull(row.item_name, toText),
    otherName: orNull(row.other_name, toText),
    userId: orNull(row.user_id, toText),
    details: toText(row.details),
  }));
}

export const appendHistory = (rows: Rows, entries: readonly Omit<HistoryRow, 'id'>[]): Promise<void> =>
  rows.insert(
    'history',
    entries.map(({ at, itemName, otherName, userId, ...same }) => ({
      ...same,
      at_ms: at,
      item_name: itemName,
      other_name: otherName,
      user_id: userId,
    })),
  );
