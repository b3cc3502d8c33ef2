import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { addAssignmentCommands } from './commands/assignments.js';
import { addCheckCommands } from './commands/check.js';
import { addExportCommand } from './commands/export.js';
import { addHistoryCommand } from './commands/history.js';
import { addImportCommand } from './commands/import.js';
import { addItemCommands } from './commands/items.js';
import { addLinkCommands } from './commands/links.js';
import { addMigrateCommand } from './commands/migrate.js';
import { addPermissionsCommand } from './commands/permissions.js';
import { addRoutesCommand } from './commands/routes.js';
import { addSecretCommands } from './commands/secrets.js';
import { addTenantCommands } from './commands/tenants.js';
import { addTreeCommand } from './commands/tree.js';
import { reportFailure } from './failure.js';
import { EXIT, Output, type Terminal } from './output.js';
import { addSourceOptions } from './sources/source.options.js';
import { Sources } from './sources/sources.js';

const EXAMPLES = `
Examples:
  nest-security migrate --url sqlite:app.db
  nest-security add role editor --url sqlite:app.db
  nest-security assign editor 7 --url postgres://app@localhost/blog
  nest-security add role Support --tenant acme --actor ann
  nest-security history --tenant acme --since 7d
  nest-security explain 7 updatePost --app dist/app.module.js --params '{"post":{"authorId":7}}'

Exit codes: 0 allowed or done, 1 denied, 2 error.`;

/** Reads the two flags ahead of the parser, whose own errors have to obey them. */
export function outputFor(args: readonly string[], terminal: Terminal): Output {
  const options = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  return new Output(terminal, options.includes('--json'), options.includes('--verbose'));
}

/** Runs one command line, and resolves to its exit code. */
export async function run(args: readonly string[], terminal: Terminal): Promise<number> {
  const output = outputFor(args, terminal);
  try {
    await createProgram(output).parseAsync(args, { from: 'user' });
    return output.exitCode;
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return EXIT.done;
    reportFailure(error, output);
    return EXIT.error;
  }
}

function createProgram(output: Output): Command {
  const { version } = createRequire(import.meta.url)('nest-security-suite/package.json') as { version: string };
  const program = new Command('nest-security')
    .description("See and manage an app's roles, permissions and routes.")
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => void output.terminal.stdout.write(text),
      writeErr: (text) => void output.terminal.stderr.write(text),
      outputError: () => undefined,
    })
    .addHelpText('after', EXAMPLES);
  addSourceOptions(program)
    .option('--json', 'print the result, or the error, as JSON')
    .option('--verbose', "show the app's log, warnings about the policy, and stack traces")
    .version(version);

  const sources = new Sources(program, output);
  for (const add of [
    addMigrateCommand,
    addTreeCommand,
    addItemCommands,
    addLinkCommands,
    addAssignmentCommands,
    addCheckCommands,
    addPermissionsCommand,
    addTenantCommands,
    addHistoryCommand,
    addExportCommand,
    addImportCommand,
    addRoutesCommand,
  ])
    add(program, output, sources);
  addSecretCommands(program, output);
  return program;
}
