// Stryker's runner for Jest loads Nest and the library again for each spec and each mutant, which takes seconds.
// This one loads them once, switches the mutant in place, and tries first the tests that are likeliest to kill it.
import { readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { commonTokens, declareFactoryPlugin, PluginKind } from '@stryker-mutator/api/plugin';

/** The same tests also run on a store in memory, or on Express. */
const REPEAT = /(^|> )(on sqlite|in a file|on fastify) >/;
const DRY_RUN = 'dry-run.json';
/** Mutants are numbered in the order of the source, and this many on each side count as neighbours. */
const NEAR = 12;

// Tests put fake ones in their place.
const { setTimeout, clearTimeout } = globalThis;

class Hung extends Error {}

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));
const messageOf = (error) => String(error?.message ?? error).slice(0, 300);

class WarmRunner {
  /** What the instrumented code reads and writes. */
  #stryker = (globalThis.__stryker__ ??= {});
  #specs = new Map();
  /** The tests that have killed a mutant, the latest first. Neighbours often die alike. */
  #killers = [];
  /** For each mutant's place, the tests in which it was truthy, and those in which it was not. */
  #outcomes = {};
  #abandon;
  #api;
  #budget;
  #dryRun;

  constructor({ seconds = Infinity }) {
    this.#budget = seconds * 1000;
  }

  capabilities() {
    return { reloadEnvironment: false };
  }

  async init() {
    globalThis.noteOutcome = (mutant, _coverage, value) => {
      const { currentTestId } = this.#stryker;
      if (currentTestId) (this.#outcomes[mutant] ??= [new Set(), new Set()])[value ? 0 : 1].add(currentTestId);
      return value;
    };
    await import('reflect-metadata');
    const { default: fc } = await import('fast-check');
    fc.configureGlobal({ seed: 1, endOnFailure: true });
    this.#api = await import(pathToFileURL('test/mutation/jest-api.mjs'));
    for (const file of readJson('specs.json'))
      this.#specs.set(file, (await import(pathToFileURL(file.replace(/ts$/, 'js')))).default);
    for (const event of ['uncaughtException', 'unhandledRejection'])
      process.on(event, (error) => this.#abandon?.(error));
  }

  async dryRun() {
    const tests = [];
    for (const [fileName, spec] of this.#specs) {
      for (const [index, { title }] of (await this.#api.testsOf(spec)).entries()) {
        if (REPEAT.test(title)) continue;
        const id = (this.#stryker.currentTestId = `${fileName}#${index}`);
        const start = process.hrtime.bigint();
        const failure = await this.#run(id, 120_000);
        const timeSpentMs = Number(process.hrtime.bigint() - start) / 1e6;
        this.#stryker.currentTestId = undefined;
        // Stryker's TestStatus: 0 is a success and 1 a failure.
        const result = failure ? { status: 1, failureMessage: messageOf(failure.error) } : { status: 0 };
        tests.push({ id, name: `${title} (${index})`, fileName, timeSpentMs, ...result });
      }
    }
    const { mutantCoverage } = this.#stryker;
    const times = Object.fromEntries(tests.map((test) => [test.id, test.timeSpentMs]));
    const reachedBy = {};
    for (const [id, mutants] of Object.entries(mutantCoverage.perTest))
      for (const mutant in mutants) (reachedBy[mutant] ??= []).push(id);
    // For the other workers, and for this one after a restart.
    const withLists = (_key, value) => (value instanceof Set ? [...value] : value);
    writeFileSync(DRY_RUN, JSON.stringify({ times, reachedBy, outcomes: this.#outcomes }, withLists));
    return { status: 'complete', tests, mutantCoverage };
  }

  async mutantRun({ activeMutant, hitLimit }) {
    this.#dryRun ??= readJson(DRY_RUN);
    let nrOfTests = 0;
    for (const id of this.#select(Number(activeMutant.id))) {
      nrOfTests++;
      const patience = 3000 + 5 * this.#dryRun.times[id];
      Object.assign(this.#stryker, { activeMutant: activeMutant.id, hitCount: 0, hitLimit });
      const failure = await this.#run(id, patience);
      Object.assign(this.#stryker, { activeMutant: undefined, hitCount: undefined, hitLimit: undefined });
      if (!failure) continue;
      // A failure counts only if the test passes without the mutant. If it does not, an earlier mutant has left
      // something behind; Stryker answers a rejection by trying this one again in a new process.
      if (await this.#run(id, patience)) throw new Error(`${id} fails without a mutant.`);
      if (failure.error instanceof Hung) return { status: 'timeout', reason: `${id} did not end.` };
      this.#killers = [id, ...this.#killers.filter((other) => other !== id)];
      return { status: 'killed', killedBy: [id], failureMessage: messageOf(failure.error), nrOfTests };
    }
    return { status: 'survived', nrOfTests };
  }

  /** The tests that reach the mutant, as far as the budget goes. One that takes a rare turn near it aims at it. */
  #select(mutant) {
    const { times, reachedBy, outcomes } = this.#dryRun;
    const aim = new Map(reachedBy[mutant].map((id) => [id, 0]));
    for (let near = mutant - NEAR; near <= mutant + NEAR; near++) {
      for (const ids of outcomes[near] ?? [reachedBy[near] ?? []]) {
        const weight = 1 / ids.length / (2 + Math.abs(near - mutant)) ** 2;
        for (const id of ids) if (aim.has(id)) aim.set(id, aim.get(id) + weight);
      }
    }
    const worth = (id) => aim.get(id) / Math.sqrt(times[id]);
    const likeliest = [...aim.keys()].sort((a, b) => worth(b) - worth(a));
    const killers = this.#killers.filter((id) => aim.has(id) && times[id] < 500).slice(0, 1);
    let spent = 0;
    return [...new Set([...killers, ...likeliest])].filter((id) => {
      const fits = spent < this.#budget;
      spent += times[id];
      return fits;
    });
  }

  /** Gives `{ error }` if the test fails. */
  async #run(id, patience) {
    const [file, index] = id.split('#');
    const abandoned = new Promise((_, reject) => (this.#abandon = reject));
    abandoned.catch(() => undefined);
    const timer = setTimeout(() => this.#abandon(new Hung('The test did not end.')), patience);
    try {
      await this.#api.runAlone((await this.#api.testsOf(this.#specs.get(file)))[index], abandoned);
      return undefined;
    } catch (error) {
      return { error };
    } finally {
      clearTimeout(timer);
    }
  }
}

const createRunner = (options) => new WarmRunner(options.warm);
createRunner.inject = [commonTokens.options];

export const strykerPlugins = [declareFactoryPlugin(PluginKind.TestRunner, 'warm', createRunner)];
export const strykerValidationSchema = { properties: { warm: { type: 'object' } } };
