import { type Command, Option } from 'commander';
import type { HistoryEntry, RbacChange } from '../../index.js';
import { integer } from '../arguments.js';
import { describeChange, summarizeChange } from '../describe.js';
import type { Output } from '../output.js';
import { tenantOption } from '../place.js';
import type { Sources } from '../sources/sources.js';
import { quote, table } from '../text.js';
import { readPastTime, type TimeOptions, timeZoneOption } from '../times.js';

interface HistoryOptions
  extends TimeOptions, Partial<Record<'by' | 'user' | 'item' | 'tenant' | 'scope' | 'since' | 'until', string>> {
  type?: RbacChange['type'];
  before?: number;
  limit: number;
}

const TYPES: RbacChange['type'][] = [
  'assigned',
  'revoked',
  'allRevoked',
  'itemAdded',
  'itemUpdated',
  'itemRemoved',
  'childAdded',
  'childRemoved',
  'ruleRemoved',
];

const CAUSES = { itemRemoved: ' (the item was removed)', allRevoked: ' (all were revoked)' };

export function addHistoryCommand(program: Command, output: Output, sources: Sources): void {
  program
    .command('history')
    .description('list the recorded changes, newest first')
    .option('--by <id>', 'made by this actor')
    .option('--user <id>', 'that gave this user something, or took it away')
    .option('--item <name>', 'of this role or permission, its links and its assignments')
    .addOption(new Option('--type <type>', 'of this kind').choices(TYPES))
    .addOption(tenantOption('in this tenant'))
    .option('--scope <scope>', 'in exactly this scope')
    .option('--since <when>', 'from then on: 2030-01-31, 2030-01-31T17:00+01:00, or 30m, 12h, 7d, 2w ago')
    .option('--until <when>', 'before then')
    .addOption(timeZoneOption())
    .option('--before <id>', 'older than this entry, for the next page', integer(0, Number.MAX_SAFE_INTEGER))
    .option('--limit <n>', 'list at most n', integer(1, 1_000_000), 50)
    .action(async (options: HistoryOptions) => {
      const { by: actor, user: userId, item, type, tenant, scope, before, limit } = options;
      const since = await readPastTime('--since', options.since, options);
      const until = await readPastTime('--until', options.until, options);
      const query = { actor, userId, item, type, tenant, scope, since, until, before, limit: limit + 1 };
      const found = await sources.withRbac((rbac) => rbac.getHistory(query));

      const entries = found.slice(0, limit);
      const next = found.length > limit ? entries.at(-1)!.id : null;
      output.result(
        { entries: entries.map((entry) => ({ ...entry, change: summarizeChange(entry.change) })), next },
        entries.length > 0 ? table([['ID', 'TIME', 'BY', 'CHANGE'], ...entries.map(toCells)]) : 'No change matches.',
      );
      if (next !== null && !output.isJson) output.note(`There are older changes. Add --before ${next}.`);
    });
}

const toCells = ({ id, at, actor, change, cause }: HistoryEntry): string[] => [
  String(id),
  at.toISOString(),
  actor === null ? '-' : quote(actor),
  describeChange(change) + (cause ? CAUSES[cause] : ''),
];
