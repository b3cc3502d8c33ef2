import { CommanderError } from 'commander';
import { codeOf, messageOf } from './cli.error.js';
import type { Output } from './output.js';
import { withoutPasswords } from './text.js';

/** The library's messages name the fix in code; these name it on the command line. */
const HINTS = new Map([
  [
    'RBAC_TABLES_MISSING',
    'Run "nest-security migrate", or say where the tables are with --prefix, --schema or --table.',
  ],
  ['RBAC_SCOPED_TABLE_MISSING', 'Or run "nest-security migrate --scoped".'],
  ['RBAC_TENANTS_UNSUPPORTED', 'Or run "nest-security migrate --tenants".'],
  ['RBAC_HISTORY_OFF', 'For a database you can run "nest-security migrate --history".'],
  ['FILE_ENCODING', 'For a CSV file you can also name its encoding, such as --encoding windows-1252.'],
]);

/** Prints the error: on standard error, or under `--json` as `{ error: { code, message } }` on standard output. */
export function reportFailure(thrown: unknown, output: Output): void {
  // The 503 keeps its reason from HTTP clients. Here the reader is the operator.
  const isUnavailable = codeOf(thrown) === 'RBAC_STORE_UNAVAILABLE';
  const error = isUnavailable ? ((thrown as Error).cause ?? thrown) : thrown;
  const code = error instanceof CommanderError ? 'CLI_USAGE' : ownCode(error, isUnavailable);
  const problem = error instanceof CommanderError ? usageProblem(error) : messageOf(error);
  const message = withoutPasswords([problem, HINTS.get(code) ?? []].flat().join(' '));
  const { file, line, ruleName, itemName, stack, cause } = Object(error) as Record<string, unknown>;

  if (output.isJson) {
    const place = typeof file === 'string' && typeof line === 'number' ? { file: withoutPasswords(file), line } : {};
    output.result({ error: { code, message, ...place, ruleName, itemName } }, []);
  } else output.note(`error: ${message.replace(/\s*\n\s*/g, ' ')} [${code}]`);
  for (const trace of [stack, (cause as Error | undefined)?.stack]) if (typeof trace === 'string') output.detail(trace);
}

function ownCode(error: unknown, isUnavailable: boolean): string {
  const code = codeOf(error) ?? '';
  if (/^(CLI|CONFIG|CRYPTO|FILE|PHP|RBAC|YII)_/.test(code)) return code;
  return isUnavailable ? 'RBAC_STORE_UNAVAILABLE' : 'CLI_FAILED';
}

function usageProblem({ code, message }: CommanderError): string {
  if (code === 'commander.help') return 'Name a command. See --help.';
  return `${message
    .replace(/^error: /, '')
    .replace(/\.$/, '')
    .replaceAll('\n', ' ')}. See --help.`;
}
