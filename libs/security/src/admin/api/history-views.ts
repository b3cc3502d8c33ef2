import { Inject, Injectable } from '@nestjs/common';
import { RbacError, type HistoryEntry, type RbacChange } from '../../index.js';
import { visibleTo, type Caller } from './caller.js';
import { aString, badRequest, digits, openPageOf, pageChecks, read, type OpenPage, type PageQuery } from './input.js';
import { toItemView } from './item-views.js';
import { readTime, TIME_FORMAT } from './times.js';
import { UserNames, type WithUsers } from './user-names.js';

type Query = PageQuery &
  Partial<Record<'actor' | 'userId' | 'item' | 'scope' | 'since' | 'until' | 'before', string>> & {
    type?: RbacChange['type'];
  };

const checks = {
  ...{ actor: aString, userId: aString, item: aString, type: aString, scope: aString, since: aString, until: aString },
  ...pageChecks,
  before: digits(0, Number.MAX_SAFE_INTEGER),
};

/** What the API reads of past changes. */
@Injectable()
export class HistoryViews {
  constructor(@Inject(UserNames) private readonly names: UserNames) {}

  async list(input: unknown, caller: Caller): Promise<OpenPage<HistoryEntry> & WithUsers> {
    const { offset, limit, since, until, before, ...conditions } = read<Query>(input, checks);
    const query = {
      ...conditions,
      since: await timeIn('since', since),
      until: await timeIn('until', until),
      before: before === undefined ? undefined : Number(before),
    };
    const page = await openPageOf({ offset, limit }, (range) => visibleTo(caller).getHistory({ ...query, ...range }));
    const userIds = page.rows.flatMap(({ actor, change }) => [
      actor,
      'assignment' in change ? change.assignment.userId : null,
    ]);
    return { ...page, rows: page.rows.map(withoutData), ...(await this.names.of(userIds, caller)) };
  }

  async isKept({ rbac }: Caller): Promise<boolean> {
    try {
      await rbac.getHistory({ limit: 1 });
      return true;
    } catch (error) {
      if (error instanceof RbacError && error.code === 'RBAC_HISTORY_OFF') return false;
      throw error;
    }
  }
}

async function timeIn(key: string, text: string | undefined): Promise<Date | undefined> {
  if (text === undefined) return undefined;
  const time = await readTime(text);
  if (time) return time;
  throw badRequest(`${key} must be ${TIME_FORMAT}.`);
}

function withoutData(entry: HistoryEntry): HistoryEntry {
  const { change } = entry;
  if (!('item' in change)) return entry;
  const previous = 'previous' in change && { previous: toItemView(change.previous) };
  return { ...entry, change: { ...change, item: toItemView(change.item), ...previous } as RbacChange };
}
