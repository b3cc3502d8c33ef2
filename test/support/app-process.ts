import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';

/** Starts a built app as a process of its own, and waits until it prints its address. */
export async function startProcess(main: string, address: RegExp, env: NodeJS.ProcessEnv = {}, cwd?: string) {
  const child = spawn(process.execPath, [main], { cwd, env: { PORT: '0', ...env } });
  const closed = once(child, 'close');
  let output = '';
  const url = await new Promise<string>((resolve, reject) => {
    const read = (chunk: Buffer) => {
      output += chunk.toString();
      const printed = address.exec(output)?.[1];
      if (printed) resolve(printed);
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    closed.then(() => reject(new Error(`The app ended:\n${output}`)), reject);
  });
  return { url, output, stop: () => (child.kill(), closed) };
}

/** Runs requests whose lines end with the promised status, and whose answers end with the real one. */
export async function runRequests(script: string) {
  const { stdout } = await promisify(execFile)('bash', ['-c', script], { env: { PATH: process.env.PATH } });
  const answers = stdout.trimEnd().split('\n');
  return {
    promised: [...script.matchAll(/ # (\d{3})\b.*$/gm)].map(([, status]) => status),
    statuses: answers.map((answer) => answer.slice(-3)),
    bodies: answers.map((answer) => JSON.parse(answer.slice(0, -3).trim() || 'null')),
  };
}
