// Runs the sections that are named, or all: npm run bench -- checks http
import { spawnSync } from 'node:child_process';
import { availableParallelism, cpus, loadavg } from 'node:os';
import { fileURLToPath } from 'node:url';

const SECTIONS = [
  'checks',
  'conditions',
  'diamonds',
  'scale',
  'postgres',
  'tenants',
  'push',
  'csrf',
  'http',
  'devices',
  'hashing',
];
const TIME_LIMIT_MS = 120 * 60_000;

const chosen = process.argv.slice(2);
const unknown = chosen.find((name) => !SECTIONS.includes(name));
if (unknown !== undefined) {
  console.error(`There is no section "${unknown}". Name any of: ${SECTIONS.join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}, load ${loadavg()[0]}`);
console.log('A figure is the median of its rounds, with the quartiles in brackets.');

for (const name of chosen.length > 0 ? chosen : SECTIONS) {
  console.log(`\n# ${name}`);
  // A process for each, so that none inherits another's heap or optimized code.
  const file = fileURLToPath(new URL(`sections/${name}.mjs`, import.meta.url));
  const { status, error } = spawnSync(process.execPath, ['--expose-gc', file], {
    stdio: 'inherit',
    timeout: TIME_LIMIT_MS,
  });
  if (status === 0) continue;
  console.error(`The section ${name} failed. ${error?.message ?? ''}`);
  process.exitCode = 1;
}
