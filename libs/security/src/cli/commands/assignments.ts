import type { Command } from 'commander';
import { describeAssignment, inScope } from '../describe.js';
import type { Output } from '../output.js';
import type { Sources } from '../sources/sources.js';
import { quote } from '../text.js';
import { readExpiry, type TimeOptions } from '../times.js';
import { ifExistsOption, type RemovalOptions, reportNothingRemoved } from './removal.js';

export function addAssignmentCommands(program: Command, output: Output, sources: Sources): void {
  const assignmentCommand = (name: string): Command =>
    program.command(name).argument('<item>', 'a role or permission').argument('<user>', "the user's id");

  assignmentCommand('assign')
    .description('give a user a role or a permission')
    .option('--scope <scope>', 'only in this tenant, team or project')
    .option('--expires <when>', 'only until then: 2030-01-31, 2030-01-31T17:00+01:00, or 30m, 12h, 7d, 2w from now')
    .option('--time-zone <zone>', 'the zone of a time without an offset (default: UTC)')
    .action(async (item: string, user: string, options: TimeOptions & { scope?: string; expires?: string }) => {
      const expiresAt = options.expires === undefined ? undefined : await readExpiry(options.expires, options);
      const assignment = await sources.withRbac((rbac) => rbac.assign(item, user, { scope: options.scope, expiresAt }));
      output.result({ assignment }, `Assigned ${describeAssignment(assignment)}.`);
    });

  assignmentCommand('revoke')
    .description('take an assignment away')
    .option('--scope <scope>', 'the one with this scope (default: the one without)')
    .addOption(ifExistsOption())
    .action(async (item: string, user: string, options: RemovalOptions & { scope?: string }) => {
      const { removed, remaining } = await sources.withRbac((service) =>
        service.transaction(async (rbac) => ({
          removed: await rbac.revoke(item, user, { scope: options.scope }),
          remaining: (await rbac.getAssignments(user)).filter(({ itemName }) => itemName === item),
        })),
      );
      for (const other of remaining) output.note(`Still assigned: ${describeAssignment(other)}.`);
      const which = `assignment of ${quote(item)} to user ${quote(user)}${inScope(options.scope)}`;
      if (removed) output.result({ removed, remaining }, `Revoked the ${which}.`);
      else reportNothingRemoved(output, options, `There is no ${which}.`);
    });
}
