import type { Command } from 'commander';
import type { PageOptions } from '../../index.js';
import { integer } from '../arguments.js';
import type { Output } from '../output.js';
import type { Sources } from '../sources/sources.js';
import { count, quote } from '../text.js';
import { type RemovalOptions, remove, withRemovalOptions } from './removal.js';

const aCount = integer(0, 2 ** 31 - 1);

export function addTenantCommands(program: Command, output: Output, sources: Sources): void {
  program
    .command('tenants')
    .description('list the tenants that have a role or an assignment')
    .option('--offset <n>', 'leave out the first n', aCount)
    .option('--limit <n>', 'list at most n (default: all)', aCount)
    .action(async (page: PageOptions) => {
      const tenants = await sources.withRbac((rbac) => rbac.getTenants(page));
      output.result({ tenants }, tenants);
      if (tenants.length === 0) output.note('There are no tenants.');
    });

  withRemovalOptions(program.command('remove-tenant'))
    .description("remove a tenant's own roles and all its assignments")
    .argument('<tenant>', 'its id')
    .action((tenant: string, options: RemovalOptions) =>
      remove(output, sources, options, {
        nothing: `The tenant ${quote(tenant)} has no roles and no assignments.`,
        async work(rbac) {
          const scoped = rbac.in(tenant);
          const roles = (await scoped.getRoles()).length;
          const assignments = await scoped.countAssignments({ includeExpired: true });
          if (roles + assignments === 0) return false;
          await scoped.removeAll();
          const line = `Removed the tenant ${quote(tenant)}, with ${count(roles, 'role')} and ${count(assignments, 'assignment')}.`;
          return { result: { roles, assignments }, line };
        },
      }),
    );
}
