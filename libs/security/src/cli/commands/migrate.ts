import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import type { CreatedRbacTables, CreateRbacTablesOptions } from '../../index.js';
import { usageError } from '../cli.error.js';
import type { Output } from '../output.js';
import { loadLibrary } from '../sources/library.js';
import { tableOptions } from '../sources/source.options.js';
import type { Sources } from '../sources/sources.js';

interface MigrateOptions extends CreateRbacTablesOptions {
  signIns?: boolean;
  print?: 'postgres' | 'mysql' | 'mariadb';
}

type Migrated = Omit<CreatedRbacTables, 'widened'> & { widened?: string[] };

export function addMigrateCommand(program: Command, output: Output, sources: Sources): void {
  const print = new Option('--print <database>', 'print the SQL for your own migration tool, and change nothing');
  program
    .command('migrate')
    .description('create the tables that are missing, and leave the others alone')
    .option('--scoped', 'also create the table for scoped and expiring assignments')
    .option('--tenants', "also create the tables for tenants' own roles and for paths, and the one of --scoped")
    .option('--history', 'also create the table in which changes are recorded')
    .option('--sign-ins', 'also create the tables for devices, password attempts and links')
    .addOption(print.choices(['postgres', 'mysql', 'mariadb']))
    .action(async ({ print, signIns, ...groups }: MigrateOptions) => {
      if (sources.options.app !== undefined)
        throw usageError('migrate takes --url or --data-source: an app may not start without its tables.');
      const { createRbacTables, createSignInTables, rbacTablesSql, signInTablesSql } = await loadLibrary();
      const options = { ...tableOptions(sources.options), ...groups, scoped: groups.scoped ?? groups.tenants };
      const place = { prefix: options.prefix, schema: options.schema };
      if (print) {
        const sql = rbacTablesSql(print, options) + (signIns ? `\n${signInTablesSql(print, place)}` : '');
        return output.result({ sql }, sql.trimEnd().split('\n'));
      }
      const { policyFile } = sources;
      if (signIns && policyFile !== undefined) throw usageError('--sign-ins needs a database, not a policy file.');
      const create = async (database: Parameters<typeof createRbacTables>[0]): Promise<Migrated> => {
        const rbac = await createRbacTables(database, options);
        if (!signIns) return rbac;
        const { created, existing } = await createSignInTables(database, place);
        return { ...rbac, created: [...rbac.created, ...created], existing: [...rbac.existing, ...existing] };
      };
      // TypeORM's list of migrations belongs to the app. When it runs ours, they find their tables and do nothing.
      const { widened = [], ...result }: Migrated = await (policyFile === undefined
        ? sources.withDatabase(create, { mayCreateFile: true })
        : createFile(policyFile));
      const done = [
        ...(result.created.length > 0 ? [`Created ${result.created.join(', ')}.`] : []),
        ...(widened.length > 0 ? [`Widened the names in ${widened.join(', ')}.`] : []),
      ];
      output.result(
        widened.length > 0 ? { ...result, widened } : result,
        done.join(' ') || `Nothing to do: found ${result.existing.join(', ')}.`,
      );
    });
}

async function createFile(path: string): Promise<Migrated> {
  const { formatPolicyFile, readPolicyFile } = await loadLibrary();
  if (existsSync(path)) {
    await readPolicyFile(path);
    return { created: [], existing: [path] };
  }
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, formatPolicyFile({ items: [], children: [], rules: [], assignments: [] }), { flag: 'wx' });
  return { created: [path], existing: [] };
}
