#!/usr/bin/env node
import { reportFailure } from './failure.js';
import { EXIT } from './output.js';
import { outputFor, run } from './program.js';

const args = process.argv.slice(2);
const writeResult = process.stdout.write.bind(process.stdout);
// What the app or its libraries print must not end up in an export or in JSON.
process.stdout.write = process.stderr.write.bind(process.stderr);
const terminal = { stdin: process.stdin, stdout: { write: writeResult }, stderr: process.stderr, env: process.env };

let exitCode: number | undefined;
const fail = (error: unknown): void => {
  exitCode = EXIT.error;
  reportFailure(error, outputFor(args, terminal));
};

process.stderr.on('error', () => undefined);
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` has seen enough. The exit code still tells the answer.
  if (error.code === 'EPIPE' || exitCode === EXIT.error) return;
  fail(error);
});
// Node exits with 1 after a crash, and the app's code may exit with anything: neither may pass for an answer.
process.on('uncaughtException', (error) => {
  fail(error);
  process.exit();
});
process.on('exit', () => {
  if (exitCode === undefined) fail(new Error('The app ended the process before the command had finished.'));
  process.exitCode = exitCode;
});

const outcome = await run(args, terminal);
await new Promise((flushed) => writeResult('', flushed));
await new Promise((flushed) => process.stderr.write('', () => setImmediate(flushed)));
exitCode ??= outcome;
// The app may have left timers or connections behind.
process.exit();
