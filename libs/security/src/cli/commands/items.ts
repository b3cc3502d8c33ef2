import { Argument, type Command } from 'commander';
import type { Item, RbacService } from '../../index.js';
import { json } from '../arguments.js';
import { usageError } from '../cli.error.js';
import { ofTenant, summarize } from '../describe.js';
import type { Output } from '../output.js';
import { type PlaceOptions, tenantOption } from '../place.js';
import type { Sources } from '../sources/sources.js';
import { count, quote } from '../text.js';
import { type RemovalOptions, remove, withRemovalOptions } from './removal.js';

interface AddOptions extends PlaceOptions {
  description?: string;
  rule?: string;
  data?: unknown;
}

type Dependents = Record<'links' | 'assignments', number>;

export function addItemCommands(program: Command, output: Output, sources: Sources): void {
  program
    .command('add')
    .description('add a role or a permission')
    .addArgument(new Argument('<type>', 'what to add').choices(['role', 'permission']))
    .argument('<name>', 'up to 64 characters, or --max-name-length')
    .option('--description <text>', 'what it is for')
    .option('--rule <name>', 'the rule that has to pass for it to count')
    .option('--data <json>', 'data for its rule', json)
    .addOption(tenantOption("make it one of this tenant's own roles").conflicts(['rule', 'data']))
    .action(async (type: Item['type'], name: string, { description, rule, data, tenant }: AddOptions) => {
      if (tenant !== undefined && type !== 'role') throw usageError('A tenant has only roles. Permissions are shared.');
      const add = (rbac: RbacService): Promise<Item> =>
        tenant === undefined
          ? rbac.add({ type, name, description, ruleName: rule, data })
          : rbac.in(tenant).addRole(name, description);
      const item = await sources.withRbac(add, { mayCreateFile: true });
      output.result({ item: { ...summarize(item), tenant } }, `Added the ${type} ${quote(name)}${ofTenant(tenant)}.`);
    });

  withRemovalOptions(program.command('remove'))
    .description('remove a role or a permission, with its links and assignments')
    .argument('<item>', 'its name')
    .addOption(tenantOption("it is one of this tenant's own roles"))
    .action((name: string, { tenant, ...options }: RemovalOptions & PlaceOptions) =>
      remove(output, sources, options, {
        nothing: `There is no ${tenant === undefined ? 'role or permission' : 'role'} named ${quote(name)}${ofTenant(tenant)}.`,
        async work(rbac) {
          const result = await (tenant === undefined ? removeShared(rbac, name) : removeOwn(rbac, tenant, name));
          if (!result) return false;
          const others = `${count(result.links, 'link')} and ${count(result.assignments, 'assignment')}`;
          return { result, line: `Removed ${quote(name)}${ofTenant(tenant)}, with ${others}.` };
        },
      }),
    );
}

async function removeShared(rbac: RbacService, name: string): Promise<Dependents | false> {
  if (!(await rbac.getItem(name))) return false;
  const links = (await rbac.getParents(name)).length + (await rbac.getChildren(name)).length;
  const assignments = await rbac.countAssignments({ item: name, includeExpired: true });
  return (await rbac.remove(name)) && { links, assignments };
}

async function removeOwn(rbac: RbacService, tenant: string, name: string): Promise<Dependents | false> {
  const scoped = rbac.in(tenant);
  const roles = await scoped.getRoles();
  const links = roles.flatMap((role) => role.children.filter((child) => role.name === name || child === name)).length;
  const held = await scoped.findAssignments({ item: name, includeExpired: true });
  return (await scoped.removeRole(name)) && { links, assignments: held.filter((row) => row.tenantRole).length };
}
