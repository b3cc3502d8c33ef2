import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { run } from '../../libs/security/src/cli/program.js';
import { conformancePath } from '../support/conformance.js';

const folder = mkdtempSync(join(tmpdir(), 'nss-cli-'));
let files = 0;
afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** A new path, with a file at it if there is content. */
export function scratch(name: string, content?: string | Buffer) {
  const path = join(folder, `${++files}-${name}`);
  if (content !== undefined) writeFileSync(path, content);
  return path;
}

export const appFile = (name: string) => fileURLToPath(new URL(`apps/${name}`, import.meta.url));
export const yiiFiles = conformancePath('yii-blog/files');

interface Surroundings {
  input?: string | Buffer;
  env?: Record<string, string>;
  isTTY?: boolean;
}

export async function cli(args: string[], { input = '', env = {}, isTTY = false }: Surroundings = {}) {
  const printed = { stdout: '', stderr: '' };
  const code = await run(args, {
    stdin: Object.assign(Readable.from([Buffer.from(input)]), { isTTY }),
    stdout: { write: (text) => (printed.stdout += text) },
    stderr: { write: (text) => (printed.stderr += text) },
    env,
  });
  return { code, ...printed };
}

/** The command, bound to some global options. `ok` and `error` use `--json`. */
export function commandWith(...options: string[]) {
  const text = (...args: string[]) => cli([...options, ...args]);
  const json = async (code: number, args: string[]) => {
    const result = await text('--json', ...args);
    expect(result).toEqual({ ...result, code });
    return JSON.parse(result.stdout);
  };
  return {
    text,
    exit: async (...args: string[]) => (await text(...args)).code,
    ok: (...args: string[]) => json(0, args),
    error: async (...args: string[]) => (await json(2, args)).error,
  };
}

/** Yii's blog in a policy file: user 1 is an admin, and 2 an author, who may update a post by the rule isAuthor. */
export async function blogFile() {
  const path = scratch('policy.json');
  const command = commandWith('--url', `file:${path}`);
  await command.ok('import', yiiFiles);
  return { path, ...command };
}
