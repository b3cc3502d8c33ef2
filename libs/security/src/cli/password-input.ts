import { createInterface } from 'node:readline';
import { buffer } from 'node:stream/consumers';
import { CliError } from './cli.error.js';
import type { Terminal } from './output.js';

const badInput = (message: string): CliError => new CliError('CLI_PASSWORD_INPUT', message);

/** Never from an argument, which other users of the machine and the shell's history would see. */
export const readPassword = (terminal: Terminal): Promise<string> =>
  terminal.stdin.isTTY ? prompt(terminal) : readPiped(terminal);

async function readPiped({ stdin }: Terminal): Promise<string> {
  const bytes = await buffer(stdin);
  let text: string;
  try {
    text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw badInput('Standard input is not UTF-8 text.');
  }
  const password = text.replace(/\r?\n$/, '');
  if (/[\r\n]/.test(password)) throw badInput('Standard input has several lines. Give one password.');
  return password;
}

async function prompt({ stdin, stderr }: Terminal): Promise<string> {
  // With no output, readline edits the line as usual and shows nothing of it.
  const reader = createInterface({ input: stdin, terminal: true, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (question: string): Promise<string> => {
    stderr.write(question);
    const answer = await lines.next();
    stderr.write('\n');
    if (answer.done) throw badInput('Cancelled.');
    return answer.value;
  };
  try {
    const password = await ask('Password: ');
    if (password !== (await ask('Repeat it: '))) throw badInput('The two passwords differ.');
    return password;
  } finally {
    reader.close();
  }
}
