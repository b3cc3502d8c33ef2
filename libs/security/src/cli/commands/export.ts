import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { CliError } from '../cli.error.js';
import { describeAmounts } from '../describe.js';
import type { Output } from '../output.js';
import { type PlaceOptions, rbacIn, tenantOption } from '../place.js';
import type { Sources } from '../sources/sources.js';
import { count, printableJson } from '../text.js';
import { writeWhole } from '../write-whole.js';

export function addExportCommand(program: Command, output: Output, sources: Sources): void {
  program
    .command('export')
    .description('write the whole policy as JSON, which import and fileStore() read')
    .argument('[file]', 'where to write it (default: standard output)')
    .option('--force', 'replace the file if it exists')
    .addOption(tenantOption("only this tenant's roles and assignments"))
    .action(async (file: string = '-', { force, tenant }: PlaceOptions & { force?: boolean }) => {
      if (file !== '-' && !force && existsSync(file))
        throw new CliError('CLI_FILE_EXISTS', `${file} exists. Use --force to replace it.`);
      const [data, text] = await sources.withRbac(async (rbac, { formatPolicyFile }) => {
        const policy = await rbacIn(rbac, tenant).export();
        return [policy, formatPolicyFile(policy)] as const;
      });
      if (file === '-') return output.json(text);

      await writeWhole(file, printableJson(text));
      const [items, links, assignments] = [data.items.length, data.children.length, data.assignments.length];
      const amounts = describeAmounts(items, links, assignments);
      const tenantRoles = data.tenantRoles?.length;
      const roles = tenantRoles ? `${count(tenantRoles, 'tenant role')}, ` : '';
      output.result({ file, items, links, assignments, tenantRoles }, `Wrote ${roles}${amounts} to ${file}.`);
    });
}
