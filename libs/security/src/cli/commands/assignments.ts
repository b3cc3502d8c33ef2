import type { Command } from 'commander';
import { describeAssignment, inScope } from '../describe.js';
import type { Output } from '../output.js';
import { placeIn, type PlaceOptions, scopeIn, scopeOption, tenantOption } from '../place.js';
import type { Sources } from '../sources/sources.js';
import { quote } from '../text.js';
import { readExpiry, type TimeOptions, timeZoneOption } from '../times.js';
import { type RemovalOptions, remove, withRemovalOptions } from './removal.js';

export function addAssignmentCommands(program: Command, output: Output, sources: Sources): void {
  const assignmentCommand = (name: string): Command =>
    program
      .command(name)
      .argument('<item>', 'a role or permission')
      .argument('<user>', "the user's id")
      .addOption(tenantOption('in this tenant, where ITEM may be one of its own roles'));

  assignmentCommand('assign')
    .description('give a user a role or a permission')
    .addOption(scopeOption('only in this tenant, team or project'))
    .option('--expires <when>', 'only until then: 2030-01-31, 2030-01-31T17:00+01:00, or 30m, 12h, 7d, 2w from now')
    .addOption(timeZoneOption())
    .action(async (item: string, user: string, options: TimeOptions & PlaceOptions & { expires?: string }) => {
      const expiresAt = options.expires === undefined ? undefined : await readExpiry(options.expires, options);
      const place = scopeIn(options);
      const assignment = await sources.withRbac((rbac) =>
        options.tenant === undefined
          ? rbac.assign(item, user, { ...place, expiresAt })
          : rbac.in(place.scope!).assign(item, user, { expiresAt }),
      );
      output.result({ assignment }, `Assigned ${describeAssignment(assignment)}.`);
    });

  withRemovalOptions(assignmentCommand('revoke'))
    .description('take an assignment away')
    .addOption(scopeOption('the one with this scope (default: the one without)'))
    .action((item: string, user: string, options: RemovalOptions & PlaceOptions) => {
      const which = `assignment of ${quote(item)} to user ${quote(user)}${inScope(placeIn(options))}`;
      return remove(output, sources, options, {
        nothing: `There is no ${which}.`,
        async work(rbac) {
          const removed = await rbac.revoke(item, user, scopeIn(options));
          const remaining = options.dryRun ? [] : (await rbac.getAssignments(user)).filter((a) => a.itemName === item);
          for (const other of remaining) output.note(`Still assigned: ${describeAssignment(other)}.`);
          return removed && { result: { remaining }, line: `Revoked the ${which}.` };
        },
      });
    });
}
