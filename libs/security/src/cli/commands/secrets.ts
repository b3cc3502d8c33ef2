import { randomBytes } from 'node:crypto';
import { type Command, Option } from 'commander';
import { integer } from '../arguments.js';
import { usageError } from '../cli.error.js';
import type { Output } from '../output.js';
import { readPassword } from '../password-input.js';
import { loadLibrary } from '../sources/library.js';

export function addSecretCommands(program: Command, output: Output): void {
  // Neither has a use for a database's options.
  const standalone = (name: string): Command => program.command(name).configureHelp({ showGlobalOptions: false });

  standalone('secret')
    .description("print a random value for the module's secret option")
    .option('--length <characters>', 'its length', integer(32, 1024), 64)
    .action(({ length }: { length: number }) => {
      const secret = randomBytes(length).toString('base64url').slice(0, length);
      output.result({ secret }, secret);
    });

  standalone('hash-password')
    .description('hash a password from a prompt or standard input')
    .addOption(new Option('--algorithm <name>', 'the kind of hash').choices(['bcrypt', 'argon2id']).default('bcrypt'))
    .option('--cost <cost>', "bcrypt's cost; each step doubles the time (default: 13)", integer(4, 31))
    .action(async ({ algorithm, cost }: { algorithm: 'bcrypt' | 'argon2id'; cost?: number }) => {
      if (algorithm !== 'bcrypt' && cost !== undefined) throw usageError('--cost is for bcrypt only.');
      const password = await readPassword(output.terminal);
      const { SecurityService } = await loadLibrary();
      const hash = await new SecurityService({ passwordAlgorithm: algorithm }).generatePasswordHash(password, cost);
      output.result({ hash }, hash);
    });
}
