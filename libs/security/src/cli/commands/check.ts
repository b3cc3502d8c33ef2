import type { Command } from 'commander';
import type { Explanation, RbacRuleError, RuleParams } from '../../index.js';
import { jsonObject } from '../arguments.js';
import { CliError, codeOf, messageOf, usageError } from '../cli.error.js';
import { EXIT, type Output } from '../output.js';
import { scopeIn } from '../place.js';
import type { Sources } from '../sources/sources.js';
import { quote } from '../text.js';
import { type QuestionOptions, withQuestionOptions } from './question.js';

interface CheckOptions extends QuestionOptions {
  params?: RuleParams;
  identity?: object;
}

export function addCheckCommands(program: Command, output: Output, sources: Sources): void {
  const define = (name: string, description: string, print: (answer: Explanation) => void): Command =>
    withQuestionOptions(program.command(name))
      .description(description)
      .usage('[options] <user> <item>, or --guest <item>')
      .argument('[user]', "the user's id")
      .argument('[item]', 'a role or permission')
      .option('--params <json>', 'what the rules are given, such as {"post":{"authorId":7}}', jsonObject)
      .option('--identity <json>', "the user's record, for rules that read context.identity", jsonObject)
      .action(async (first: string | undefined, second: string | undefined, options: CheckOptions) => {
        const [user, item] = options.guest ? [null, first] : [first, second];
        if (user === undefined || item === undefined || (options.guest && second !== undefined))
          throw usageError(`Write "${name} USER ITEM", or "${name} --guest ITEM".`);
        const answer = await ask(sources, user, item, options);
        output.exitCode = answer.allowed ? EXIT.done : EXIT.denied;
        print(answer);
      });

  define('check', 'ask whether USER has ITEM: exit 0 if allowed, 1 if denied', (answer) => {
    output.result({ allowed: answer.allowed }, verdict(answer));
    if (answer.reason === 'unknown-item') output.note(answer.message);
  });

  define('explain', 'like check, with the path that grants ITEM or the reason why none does', (answer) => {
    const path = answer.path.toReversed().map((name, step) => `${step === 0 ? '   ' : ' > '}${name}`);
    const refusals = answer.refusals.map(
      ({ ruleName, itemName }) => `The rule ${quote(ruleName)} on ${quote(itemName)} said no.`,
    );
    output.result(answer, [`${verdict(answer)}: ${answer.message}`, ...path, ...(answer.allowed ? refusals : [])]);
    const { app, defaultRole } = sources.options;
    if (answer.reason === 'not-held' && !app && !defaultRole)
      output.note("Default roles are set in the app's code. To count them, use --app or --default-role.");
  });
}

const verdict = ({ allowed }: Explanation): string => (allowed ? 'allowed' : 'denied');

function ask(sources: Sources, user: string | null, item: string, options: CheckOptions): Promise<Explanation> {
  const { params, identity } = options;
  return sources.withRbac(async (rbac) => {
    try {
      return await rbac.explain(user, item, params, { ...scopeIn(options), identity });
    } catch (cause) {
      // The service needs a rule only when no path without one decides, so this is never an answer withheld.
      if (codeOf(cause) === 'RBAC_RULE_NOT_REGISTERED' && !sources.options.app)
        throw ruleNeeded(cause as RbacRuleError);
      if (/^(RBAC|CONFIG)_/.test(codeOf(cause) ?? '')) throw cause;
      const message = `A rule failed: ${messageOf(cause)}. Does it need --params or --identity?`;
      throw new CliError('CLI_RULE_FAILED', message, { cause });
    }
  });
}

function ruleNeeded({ ruleName, itemName }: RbacRuleError): CliError {
  const message =
    `The answer depends on the rule ${quote(ruleName)} on ${quote(itemName)}, whose code is in the app. ` +
    'Use --app, with --params if the rule needs them.';
  return Object.assign(new CliError('CLI_RULE_NEEDED', message), { ruleName, itemName });
}
