import { types } from 'node:util';
import { badArgument, checkKeys } from '../model/arguments.js';
import type { RbacChange } from '../model/change.js';
import { isName, nameOf, type Scope, scopeKey, type UserId, userKey } from '../model/identifiers.js';
import type { ItemRef } from '../model/item.js';
import { badScope } from '../model/scope-path.js';
import { type PageOptions, toPage } from '../queries/page.js';
import type { PolicyState } from '../state/policy-state.js';
import type { HistoryFilter } from '../tenant-store.interface.js';
import { type HistoryEntry, toHistoryEntry } from './entry.js';
import { noHistory } from './recorder.js';

/** Conditions that must all hold, and the page. */
export interface HistoryQuery extends PageOptions {
  actor?: UserId;
  /** The user who was given something, or lost it. */
  userId?: UserId;
  /** Also matches either end of a link, and the former name of a renamed item. */
  item?: ItemRef;
  type?: RbacChange['type'];
  tenant?: Scope;
  scope?: Scope;
  /** `since` is included and `until` is not. */
  since?: Date;
  until?: Date;
  /** The `id` of the last entry of the page before. Unlike `offset`, it is not thrown off by new entries. */
  before?: number;
  /** Default: 100. */
  limit?: number;
}

const TYPES: readonly string[] = [
  'itemAdded',
  'itemUpdated',
  'itemRemoved',
  'childAdded',
  'childRemoved',
  'assigned',
  'revoked',
  'allRevoked',
  'ruleRemoved',
] satisfies RbacChange['type'][];

function aScope(value: unknown): string {
  const scope = scopeKey(value);
  if (scope === null) throw badScope('A history is filtered by a scope, not by null.');
  return scope;
}

function aTime(value: unknown): number {
  if (types.isDate(value) && !Number.isNaN(value.getTime())) return value.getTime();
  throw badArgument('since and until must be valid Dates.');
}

const readers: Record<keyof HistoryFilter, (value: unknown) => string | number> = {
  actor: userKey,
  userId: userKey,
  item: nameOf,
  type(type) {
    if (TYPES.includes(type as string)) return type as string;
    throw badArgument(`type must be one of: ${TYPES.join(', ')}.`);
  },
  tenant: aScope,
  scope: aScope,
  since: aTime,
  until: aTime,
  before(id) {
    if (Number.isSafeInteger(id)) return id as number;
    throw badArgument('before must be the id of an entry.');
  },
};

/** Newest first. The conditions in `within` hold whatever the query says. */
export async function readHistory(
  state: PolicyState,
  query: HistoryQuery,
  within: Pick<HistoryFilter, 'tenant' | 'scope'> = {},
): Promise<HistoryEntry[]> {
  checkKeys(query, [...Object.keys(readers), 'offset', 'limit'], 'The query');
  const page = toPage({ offset: query.offset, limit: query.limit ?? 100 });
  const filter: HistoryFilter = {};
  for (const key of Object.keys(readers) as (keyof HistoryFilter)[])
    if (query[key] !== undefined) Object.assign(filter, { [key]: readers[key](query[key]) });
  const matchesNone =
    (filter.item !== undefined && !isName(filter.item)) ||
    (['tenant', 'scope'] as const).some((key) => filter[key] && within[key] && filter[key] !== within[key]);
  const rows = await state.inspect(async ({ reader: { tenants }, options }) => {
    if (!(await tenants?.keepsHistory(options.history ?? false))) throw noHistory();
    return matchesNone ? [] : tenants!.readHistory({ ...filter, ...within }, page);
  });
  return rows.map(toHistoryEntry);
}
