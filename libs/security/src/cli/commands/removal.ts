import type { Command } from 'commander';
import type { RbacService } from '../../index.js';
import { CliError } from '../cli.error.js';
import { describeChange, describeImpact, summarizeChange } from '../describe.js';
import type { Output } from '../output.js';
import type { Sources } from '../sources/sources.js';

export interface RemovalOptions {
  ifExists?: boolean;
  dryRun?: boolean;
}

interface Removal {
  /** Makes one change, and gives what to print; or nothing, if there was nothing to remove. */
  work: (rbac: RbacService) => Promise<{ result: object; line: string } | false>;
  /** The sentence for that case. */
  nothing: string;
}

export const withRemovalOptions = (command: Command): Command =>
  command
    .option('--if-exists', 'succeed even if there is nothing to remove')
    .option('--dry-run', 'say what would go, and who would lose which permissions, but write nothing');

export async function remove(
  output: Output,
  sources: Sources,
  { ifExists, dryRun }: RemovalOptions,
  { work, nothing }: Removal,
): Promise<void> {
  if (dryRun) {
    const { changes, impact } = await sources.withRbac((rbac) => rbac.preview(work));
    const lines = [...changes.map(describeChange), ...describeImpact(impact), 'Dry run: nothing was written.'];
    if (changes.length > 0) return output.result({ dryRun, changes: changes.map(summarizeChange), impact }, lines);
  } else {
    const done = await sources.withRbac((rbac) => rbac.transaction(work));
    if (done) return output.result({ removed: true, ...done.result }, done.line);
  }
  // An error unless asked otherwise: after a typing mistake, access that was meant to end would quietly go on.
  if (!ifExists) throw new CliError('CLI_NOTHING_TO_REMOVE', nothing);
  output.result({ removed: false }, nothing);
}
