import type { Command } from 'commander';
import type { RbacService } from '../../index.js';
import { CliError, usageError } from '../cli.error.js';
import { inScope, summarize, until } from '../describe.js';
import type { Output } from '../output.js';
import type { Sources } from '../sources/sources.js';
import { quote } from '../text.js';
import { drawTree, type TreeItem } from '../tree-lines.js';

export function addTreeCommand(program: Command, output: Output, sources: Sources): void {
  program
    .command('tree')
    .description('show the hierarchy, or what lies below one item')
    .argument('[item]', 'a role or permission')
    .option('--user <id>', "show this user's assignments, and what lies below them")
    .action(async (name: string | undefined, { user }: { user?: string }) => {
      if (name !== undefined && user !== undefined) throw usageError('Give an item or --user, not both.');
      const [items, assignments] = await sources.withRbac(async (rbac) => {
        return [await readItems(rbac), user === undefined ? undefined : await rbac.getAssignments(user)] as const;
      });
      if (name !== undefined && !items.has(name))
        throw new CliError('RBAC_UNKNOWN_ITEM', `There is no role or permission named ${quote(name)}.`);

      const starts = assignments?.map(({ itemName }) => itemName) ?? (name === undefined ? topsFirst(items) : [name]);
      const { lines, roots, reached } = drawTree(items, starts);
      const held = (assignments ?? []).map(
        ({ itemName, scope, expiresAt }) => `Assigned: ${quote(itemName)}${inScope(scope)}${until(expiresAt)}`,
      );
      const nothing = assignments ? 'The user has no assignments.' : 'There are no roles or permissions.';
      output.result({ roots, items: reached, assignments }, lines.length > 0 ? held.concat(lines) : nothing);
    });
}

async function readItems(rbac: RbacService): Promise<Map<string, TreeItem>> {
  const items = new Map<string, TreeItem>();
  for (const item of [...(await rbac.getRoles()), ...(await rbac.getPermissions())])
    items.set(item.name, { ...summarize(item), children: [] });
  for (const { parent, child } of await rbac.getLinks()) if (items.has(child)) items.get(parent)?.children.push(child);
  return items;
}

/** The others follow, because a cycle has no top. */
function topsFirst(items: ReadonlyMap<string, TreeItem>): string[] {
  const children = new Set([...items.values()].flatMap((item) => item.children));
  return [...items.keys()].sort((a, b) => Number(children.has(a)) - Number(children.has(b)));
}
