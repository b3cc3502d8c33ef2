import { type Command, Option } from 'commander';
import type { ImportOptions, ImportResult, RbacChange, RbacError } from '../../index.js';
import { collect } from '../arguments.js';
import { codeOf, LineError, messageOf } from '../cli.error.js';
import { describeAmounts, describeChange, describeImpact, summarizeChange } from '../describe.js';
import { type InputOptions, readImportInput } from '../import-input.js';
import type { Output } from '../output.js';
import { type PlaceOptions, rbacIn, tenantOption } from '../place.js';
import type { Sources } from '../sources/sources.js';
import { count } from '../text.js';
import { timeZoneOption } from '../times.js';

type Options = InputOptions & PlaceOptions & Pick<ImportOptions, 'dryRun' | 'impact'>;

/** Fewer changes than this are written before anyone wonders. */
const LONG_IMPORT = 10_000;

export function addImportCommand(program: Command, output: Output, sources: Sources): void {
  program
    .command('import')
    .description("add an export, Yii's file store, or assignments from CSV; all or nothing")
    .argument('<path>', "a .json or .csv file, the folder of Yii's items.php, or - for standard input")
    .option('--dry-run', 'check the input and list the changes, but write nothing')
    .option('--impact', 'also say which users gain or lose which permissions')
    .addOption(tenantOption('into this tenant; a row for another, or a shared item, is refused'))
    .addOption(new Option('--format <format>', 'if the name and content do not tell').choices(['json', 'yii', 'csv']))
    .option('--encoding <name>', 'CSV: its code page, such as windows-1252 (default: UTF-8 or UTF-16)')
    .option('--date-format <format>', 'CSV: how expiry times are written, such as dd/MM/yyyy (default: ISO 8601)')
    .addOption(timeZoneOption())
    .option('--ignore-column <name>', 'CSV: a column to leave out (repeatable)', collect)
    .addHelpText(
      'after',
      '\nA CSV file has a header row with the columns user and item, and optionally scope and expires.',
    )
    .action(async (path: string, { dryRun = false, impact, tenant, ...options }: Options) => {
      const result = await sources.withRbac(
        async (rbac, library) => {
          const { data, name, lines } = await readImportInput(path, options, library, output);
          const target = rbacIn(rbac, tenant);
          return target.import(data, { dryRun, impact, onProgress: progressOn(output) }).catch((error: unknown) => {
            const { row } = error as RbacError;
            const line = row && lines?.[row.index];
            throw line === undefined ? error : new LineError(codeOf(error)!, name, line, messageOf(error));
          });
        },
        { mayCreateFile: true },
      );
      report(result, dryRun, output);
    });
}

/** A line for each tenth, which suits a log as well as a terminal. */
function progressOn(output: Output): ImportOptions['onProgress'] {
  let shown = 0;
  return ({ done, total }) => {
    const tenths = Math.floor((done / total) * 10);
    if (total < LONG_IMPORT || tenths === shown) return;
    shown = tenths;
    output.note(`Importing: ${done} of ${total} changes (${Math.floor((done / total) * 100)}%)`);
  };
}

function report({ changes, impact }: ImportResult, dryRun: boolean, output: Output): void {
  const amount = (type: RbacChange['type']): number => changes.filter((change) => change.type === type).length;
  // An assignment with a new expiry is revoked and assigned again. It may have had a row in each of two tables.
  const revoked = changes.flatMap((change) => (change.type === 'revoked' ? change.assignment : []));
  const keys = revoked.map(({ userId, itemName, scope, tenant }) => JSON.stringify([userId, itemName, scope, tenant]));
  const replaced = new Set(keys).size;
  const counts = {
    itemsAdded: amount('itemAdded'),
    itemsUpdated: amount('itemUpdated'),
    linksAdded: amount('childAdded'),
    assignmentsAdded: amount('assigned') - replaced,
    assignmentsUpdated: replaced,
  };
  const added = describeAmounts(counts.itemsAdded, counts.linksAdded, counts.assignmentsAdded);
  const updated = `${count(counts.itemsUpdated, 'item')} and ${count(counts.assignmentsUpdated, 'assignment')}`;
  const effects = impact ? describeImpact(impact) : [];
  if (!dryRun) return output.result({ dryRun, ...counts, impact }, [...effects, `Added ${added}; updated ${updated}.`]);
  output.result({ dryRun, ...counts, changes: changes.map(summarizeChange), impact }, [
    ...changes.map(describeChange),
    ...effects,
    `Dry run: would add ${added}, and update ${updated}. Nothing was written.`,
  ]);
}
