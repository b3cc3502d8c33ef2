import type { Command } from 'commander';
import type { Assignment, RbacService } from '../../index.js';
import { CliError, usageError } from '../cli.error.js';
import { inScope, summarize, until } from '../describe.js';
import type { Output } from '../output.js';
import { type PlaceOptions, tenantOption } from '../place.js';
import type { Sources } from '../sources/sources.js';
import { quote } from '../text.js';
import { drawTree, type TreeItem } from '../tree-lines.js';

export function addTreeCommand(program: Command, output: Output, sources: Sources): void {
  program
    .command('tree')
    .description('show the hierarchy, or what lies below one item')
    .argument('[item]', 'a role or permission')
    .option('--user <id>', "show this user's assignments, and what lies below them")
    .addOption(tenantOption("start from this tenant's own roles, or from what the user has there"))
    .action(async (name: string | undefined, { user, tenant }: PlaceOptions & { user?: string }) => {
      if (name !== undefined && user !== undefined) throw usageError('Give an item or --user, not both.');
      const [items, assignments] = await sources.withRbac(async (rbac) => {
        const held = user === undefined ? undefined : await readAssignments(rbac, user, tenant);
        return [await readItems(rbac, tenant), held] as const;
      });
      if (name !== undefined && !items.has(name))
        throw new CliError('RBAC_UNKNOWN_ITEM', `There is no role or permission named ${quote(name)}.`);

      // Without --tenant, a tenant's role is listed but not drawn: a shared item may have its name.
      const drawn = assignments?.filter((one) => !one.tenantRole || one.tenant === tenant);
      const tops = topsFirst(items).filter((top) => items.get(top)!.tenant === tenant);
      const starts = drawn?.map(({ itemName }) => itemName) ?? (name === undefined ? tops : [name]);
      const { lines, roots, reached } = drawTree(items, starts);
      const held = (assignments ?? []).map(
        (one) => `Assigned: ${quote(one.itemName)}${inScope(one)}${until(one.expiresAt)}`,
      );
      const none = tenant === undefined ? 'There are no roles or permissions.' : 'The tenant has no roles of its own.';
      const nothing = assignments ? 'The user has no assignments.' : none;
      output.result(
        { roots, items: reached, assignments },
        held.length + lines.length > 0 ? held.concat(lines) : nothing,
      );
    });
}

async function readAssignments(rbac: RbacService, user: string, tenant: string | undefined): Promise<Assignment[]> {
  const all = await rbac.getAssignments(user);
  return all.filter((one) => tenant === undefined || one.scope === null || (one.tenant ?? one.scope) === tenant);
}

async function readItems(rbac: RbacService, tenant: string | undefined): Promise<Map<string, TreeItem>> {
  const items = new Map<string, TreeItem>();
  for (const item of [...(await rbac.getRoles()), ...(await rbac.getPermissions())])
    items.set(item.name, { ...summarize(item), children: [] });
  for (const { parent, child } of await rbac.getLinks()) if (items.has(child)) items.get(parent)?.children.push(child);
  const own = tenant === undefined ? [] : await rbac.in(tenant).getRoles();
  const names = new Set([...items.keys(), ...own.map(({ name }) => name)]);
  for (const role of own)
    items.set(role.name, { ...summarize(role), tenant, children: role.children.filter((child) => names.has(child)) });
  return items;
}

/** The others follow, because a cycle has no top. */
function topsFirst(items: ReadonlyMap<string, TreeItem>): string[] {
  const children = new Set([...items.values()].flatMap((item) => item.children));
  return [...items.keys()].sort((a, b) => Number(children.has(a)) - Number(children.has(b)));
}
