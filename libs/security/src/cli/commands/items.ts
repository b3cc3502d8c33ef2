import { Argument, type Command } from 'commander';
import type { Item } from '../../index.js';
import { json } from '../arguments.js';
import { summarize } from '../describe.js';
import type { Output } from '../output.js';
import type { Sources } from '../sources/sources.js';
import { count, quote } from '../text.js';
import { ifExistsOption, type RemovalOptions, reportNothingRemoved } from './removal.js';

interface AddOptions {
  description?: string;
  rule?: string;
  data?: unknown;
}

export function addItemCommands(program: Command, output: Output, sources: Sources): void {
  program
    .command('add')
    .description('add a role or a permission')
    .addArgument(new Argument('<type>', 'what to add').choices(['role', 'permission']))
    .argument('<name>', 'up to 64 characters')
    .option('--description <text>', 'what it is for')
    .option('--rule <name>', 'the rule that has to pass for it to count')
    .option('--data <json>', 'data for its rule', json)
    .action(async (type: Item['type'], name: string, { description, rule, data }: AddOptions) => {
      const wanted = { type, name, description, ruleName: rule, data };
      const item = await sources.withRbac((rbac) => rbac.add(wanted), { mayCreateFile: true });
      output.result({ item: summarize(item) }, `Added the ${type} ${quote(name)}.`);
    });

  program
    .command('remove')
    .description('remove a role or a permission, with its links and assignments')
    .argument('<item>', 'its name')
    .addOption(ifExistsOption())
    .action(async (name: string, options: RemovalOptions) => {
      const result = await sources.withRbac((service) =>
        service.transaction(async (rbac) => {
          if (!(await rbac.getItem(name))) return undefined;
          const links = (await rbac.getParents(name)).length + (await rbac.getChildren(name)).length;
          const assignments = await rbac.countAssignments({ item: name, includeExpired: true });
          return { removed: await rbac.remove(name), links, assignments };
        }),
      );
      if (!result) return reportNothingRemoved(output, options, `There is no role or permission named ${quote(name)}.`);
      const others = `${count(result.links, 'link')} and ${count(result.assignments, 'assignment')}`;
      output.result(result, `Removed ${quote(name)}, with ${others}.`);
    });

  const linkCommand = (name: string): Command =>
    program.command(name).argument('<parent>', 'the item above').argument('<child>', 'the item below');

  linkCommand('link')
    .description('make PARENT contain CHILD')
    .action(async (parent: string, child: string) => {
      await sources.withRbac((rbac) => rbac.addChild(parent, child));
      output.result({ parent, child }, `${quote(parent)} now contains ${quote(child)}.`);
    });

  linkCommand('unlink')
    .description('take CHILD out of PARENT; both stay')
    .addOption(ifExistsOption())
    .action(async (parent: string, child: string, options: RemovalOptions) => {
      const link = `link from ${quote(parent)} to ${quote(child)}`;
      if (await sources.withRbac((rbac) => rbac.removeChild(parent, child)))
        output.result({ removed: true }, `Removed the ${link}.`);
      else reportNothingRemoved(output, options, `There is no ${link}.`);
    });
}
