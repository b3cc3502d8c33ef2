// Runs Stryker on each part, or on those that are named. CONTRIBUTING.md says how to use it.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Stryker } from '@stryker-mutator/core';
import { globSync } from 'tinyglobby';
import { parts } from './parts.mjs';

const SOURCE = 'libs/security/src';
const REPORTS = 'reports/mutation';
const here = (file) => fileURLToPath(new URL(file, import.meta.url));

function readArguments() {
  const options = {
    force: { type: 'boolean', default: false },
    seconds: { type: 'string' },
    concurrency: { type: 'string', default: '1' },
  };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  for (const name of positionals)
    if (!Object.hasOwn(parts, name))
      throw new Error(`There is no part "${name}". The parts are ${Object.keys(parts).join(', ')}.`);
  for (const name of ['seconds', 'concurrency'])
    if (name in values && !(Number(values[name]) > 0)) throw new Error(`--${name} must be a number above 0.`);
  return { ...values, names: positionals.length > 0 ? positionals : Object.keys(parts) };
}

/** A file that was moved must not drop out of its part unseen. */
function checkSource(name) {
  for (const pattern of parts[name].source) {
    const [, folder = pattern, files = ''] = /^(.*)\{(.*)\}$/.exec(pattern) ?? [];
    for (const path of files.split(',').map((file) => `${SOURCE}/${folder}${file}.ts`))
      if (globSync(path).length === 0)
        throw new Error(`${path} is gone. Correct "${name}" in test/mutation/parts.mjs.`);
  }
}

/** Stryker would reuse every result, but a survivor may have met only some of its tests, and a timeout may not recur. */
function keepOnlyKills(file) {
  if (!existsSync(file)) return;
  const report = JSON.parse(readFileSync(file, 'utf8'));
  for (const source of Object.values(report.files))
    source.mutants = source.mutants.filter(({ status }) => status === 'Killed');
  writeFileSync(file, JSON.stringify(report));
}

function mutate(name, { force, seconds, concurrency }) {
  const incrementalFile = `${REPORTS}/${name}.json`;
  keepOnlyKills(incrementalFile);
  return new Stryker({
    mutate: [...parts[name].source.map((pattern) => `${SOURCE}/${pattern}.ts`), '!**/*.spec.ts'],
    ignorePatterns: ['/*', '!/libs', '!/test', '!/package.json', '!/tsconfig.json', '!/LICENSE'],
    plugins: [here('runner.mjs'), here('messages.mjs')],
    buildCommand: `node test/mutation/build.mjs ${name}`,
    testRunner: 'warm',
    warm: { seconds: seconds && Number(seconds) },
    ignorers: ['messages'],
    coverageAnalysis: 'perTest',
    // A mutant that acts only while the library loads would need a process of its own.
    ignoreStatic: true,
    // Express sends no file from below a folder whose name starts with a dot, as the default's does.
    tempDirName: `${REPORTS}/sandboxes`,
    disableTypeChecks: false,
    symlinkNodeModules: false,
    concurrency: Number(concurrency),
    timeoutMS: 30_000,
    timeoutFactor: 3,
    dryRunTimeoutMinutes: 15,
    incremental: true,
    incrementalFile,
    force,
    reporters: ['progress', 'html'],
    htmlReporter: { fileName: `${REPORTS}/${name}.html` },
  }).runMutationTest();
}

/** The mutants that no test noticed, one to a line. */
function listUnnoticed(mutants) {
  return mutants
    .filter(({ status }) => ['Survived', 'NoCoverage', 'Timeout', 'RuntimeError'].includes(status))
    .map(({ fileName, location: { start }, status, replacement }) => {
      const place = `${fileName.slice(fileName.indexOf('libs'))}:${start.line}:${start.column}`;
      return `${place} ${status}: ${replacement.replace(/\s+/g, ' ')}\n`;
    })
    .sort(new Intl.Collator('en', { numeric: true }).compare)
    .join('');
}

process.chdir(here('../..'));
let settings;
try {
  settings = readArguments();
  settings.names.forEach(checkSource);
} catch (error) {
  console.error(error.message);
  process.exit(2);
}

const counts = {};
for (const name of settings.names) {
  const mutants = await mutate(name, settings);
  writeFileSync(`${REPORTS}/${name}.txt`, listUnnoticed(mutants));
  counts[name] = { Mutants: mutants.length };
  for (const status of ['Killed', 'Timeout', 'RuntimeError', 'Survived', 'NoCoverage', 'Ignored'])
    counts[name][status] = mutants.filter((mutant) => mutant.status === status).length;
}
console.table(counts);
