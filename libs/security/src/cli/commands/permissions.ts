import type { Command } from 'commander';
import { usageError } from '../cli.error.js';
import type { Output } from '../output.js';
import { scopeIn } from '../place.js';
import type { Sources } from '../sources/sources.js';
import { table } from '../text.js';
import { type QuestionOptions, withQuestionOptions } from './question.js';

export function addPermissionsCommand(program: Command, output: Output, sources: Sources): void {
  withQuestionOptions(program.command('permissions'))
    .description("list a user's permissions, each granted always or on a condition; no rule is run")
    .argument('[user]', "the user's id")
    .action(async (user: string | undefined, options: QuestionOptions) => {
      if ((user === undefined) !== Boolean(options.guest))
        throw usageError('Write "permissions USER", or "permissions --guest".');
      const permissions = await sources.withRbac((rbac) => rbac.listPermissions(user ?? null, scopeIn(options)));
      const rows = permissions.map(({ name, always, rules }) => [
        name,
        always ? 'always' : `on a condition: ${rules.join(', ')}`,
      ]);
      output.result({ permissions }, rows.length > 0 ? table(rows) : 'No permissions.');
    });
}
