import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import type { DataSource, MigrationInterface } from 'typeorm';
import { usageError } from '../cli.error.js';
import type { Output } from '../output.js';
import { whileConnected } from '../sources/database.js';
import { loadLibrary } from '../sources/library.js';
import { tableOptions } from '../sources/source.options.js';
import type { Sources } from '../sources/sources.js';

interface Migrated {
  created: string[];
  existing: string[];
}

export function addMigrateCommand(program: Command, output: Output, sources: Sources): void {
  program
    .command('migrate')
    .description('create the tables that are missing, and leave the others alone')
    .option('--scoped', 'also create the table for scoped and expiring assignments')
    .action(async ({ scoped = false }: { scoped?: boolean }) => {
      if (sources.options.app !== undefined)
        throw usageError('migrate takes --url or --data-source: an app may not start without its tables.');
      const { policyFile } = sources;
      const result = await (policyFile === undefined ? migrateDatabase(sources, scoped) : createFile(policyFile));
      const { created, existing } = result;
      output.result(
        result,
        created.length > 0 ? `Created ${created.join(', ')}.` : `Nothing to do: found ${existing.join(', ')}.`,
      );
    });
}

async function migrateDatabase(sources: Sources, scoped: boolean): Promise<Migrated> {
  const tables = (await loadLibrary()).defineRbacTables(tableOptions(sources.options));
  const migrations = [new tables.CreateRbacTables(), ...(scoped ? [new tables.CreateScopedAssignmentTable()] : [])];
  const dataSource = await sources.dataSource();
  return whileConnected(dataSource, () => runUnrecorded(dataSource, migrations));
}

/** TypeORM's list of migrations belongs to the app. When it runs these itself, they find their tables and do nothing. */
async function runUnrecorded(dataSource: DataSource, migrations: MigrationInterface[]): Promise<Migrated> {
  const result: Migrated = { created: [], existing: [] };
  await dataSource.transaction(async ({ queryRunner }) => {
    const runner = queryRunner!;
    const createTable = runner.createTable.bind(runner);
    // Only the migrations know the tables' full names.
    runner.createTable = async (table, ...flags) => {
      result[(await runner.hasTable(table)) ? 'existing' : 'created'].push(table.name);
      await createTable(table, ...flags);
    };
    for (const migration of migrations) await migration.up(runner);
  });
  return result;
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
