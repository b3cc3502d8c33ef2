// Stryker's runner for Jest loads Nest and the library again for each spec and each mutant, which takes seconds.
// This one loads them once, switches the mutant in place, and tries first the tests that are likeliest to kill it.
import { readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { commonTokens, declareFactoryPlugin, PluginKind } from '@stryker-mutator/api/plugin';

/** The same tests also run on a store in memory. */
const ON_OTHER_STORES = /(^|> )(on sqlite|in a file) >/;
const TIMES = 'times.json';

// Tests put fake ones in their place.
const { setTimeout, clearTimeout } = globalThis;

class Hung extends Error {}

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));
const messageOf = (error) => String(error?.message ?? error).slice(0, 300);

class WarmRunner {
  /** What the instrumented code reads and writes. */
  #stryker = (globalThis.__stryker__ ??= {});
  #specs = new Map();
  /** For each test, when it last killed a mutant. Mutants come in the order of the source, so neighbours die alike. */
  #lastKill = new Map();
  #mutantCount = 0;
  #abandon;
  #api;
  #budget;
  #times;

  constructor({ seconds = Infinity }) {
    this.#budget = seconds * 1000;
  }

  capabilities() {
    return { reloadEnvironment: false };
  }

  async init() {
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
        if (ON_OTHER_STORES.test(title)) continue;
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
    // For the other workers, and for this one after a restart.
    writeFileSync(TIMES, JSON.stringify(Object.fromEntries(tests.map((test) => [test.id, test.timeSpentMs]))));
    return { status: 'complete', tests, mutantCoverage: this.#stryker.mutantCoverage };
  }

  async mutantRun({ activeMutant, testFilter, hitLimit }) {
    this.#times ??= readJson(TIMES);
    this.#mutantCount++;
    let nrOfTests = 0;
    for (const id of this.#select(testFilter ?? Object.keys(this.#times))) {
      nrOfTests++;
      const patience = 3000 + 5 * this.#times[id];
      Object.assign(this.#stryker, { activeMutant: activeMutant.id, hitCount: 0, hitLimit });
      const failure = await this.#run(id, patience);
      Object.assign(this.#stryker, { activeMutant: undefined, hitCount: undefined, hitLimit: undefined });
      if (!failure) continue;
      // A failure counts only if the test passes without the mutant. If it does not, an earlier mutant has left
      // something behind; Stryker answers a rejection by trying this one again in a new process.
      if (await this.#run(id, patience)) throw new Error(`${id} fails without a mutant.`);
      if (failure.error instanceof Hung) return { status: 'timeout', reason: `${id} did not end.` };
      this.#lastKill.set(id, this.#mutantCount);
      return { status: 'killed', killedBy: [id], failureMessage: messageOf(failure.error), nrOfTests };
    }
    return { status: 'survived', nrOfTests };
  }

  /** The latest killers, then the others from the quickest on, as far as the budget goes. */
  #select(ids) {
    const quickest = ids.toSorted((a, b) => this.#times[a] - this.#times[b]);
    const killers = ids
      .filter((id) => this.#lastKill.has(id) && this.#times[id] < 500)
      .sort((a, b) => this.#lastKill.get(b) - this.#lastKill.get(a));
    let spent = 0;
    return [...new Set([...killers.slice(0, 5), ...quickest])].filter((id) => {
      const fits = spent < this.#budget;
      spent += this.#times[id];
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
