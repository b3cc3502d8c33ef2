import type { Command } from 'commander';
import type { RbacService } from '../../index.js';
import { CliError } from '../cli.error.js';
import { ofTenant } from '../describe.js';
import type { Output } from '../output.js';
import { type PlaceOptions, rbacIn, tenantOption } from '../place.js';
import type { Sources } from '../sources/sources.js';
import { quote } from '../text.js';
import { type RemovalOptions, remove, withRemovalOptions } from './removal.js';

export function addLinkCommands(program: Command, output: Output, sources: Sources): void {
  const linkCommand = (name: string): Command =>
    program
      .command(name)
      .argument('<parent>', 'the item above')
      .argument('<child>', 'the item below')
      .addOption(tenantOption("PARENT is one of this tenant's own roles"));

  linkCommand('link')
    .description('make PARENT contain CHILD')
    .action(async (parent: string, child: string, { tenant }: PlaceOptions) => {
      await sources.withRbac((rbac) => link(rbac, tenant, parent, child));
      output.result({ parent, child, tenant }, `${quote(parent)}${ofTenant(tenant)} now contains ${quote(child)}.`);
    });

  withRemovalOptions(linkCommand('unlink'))
    .description('take CHILD out of PARENT; both stay')
    .action((parent: string, child: string, { tenant, ...options }: RemovalOptions & PlaceOptions) => {
      const which = `link from ${quote(parent)}${ofTenant(tenant)} to ${quote(child)}`;
      return remove(output, sources, options, {
        nothing: `There is no ${which}.`,
        work: async (rbac) =>
          (await rbacIn(rbac, tenant).removeChild(parent, child)) && { result: {}, line: `Removed the ${which}.` },
      });
    });
}

async function link(rbac: RbacService, tenant: string | undefined, parent: string, child: string): Promise<void> {
  if (tenant === undefined || (await rbac.in(tenant).getRole(parent)))
    return rbacIn(rbac, tenant).addChild(parent, child);
  const message = `The tenant has no role named ${quote(parent)}. For a shared item, leave out --tenant.`;
  throw new CliError('RBAC_UNKNOWN_ITEM', message);
}
