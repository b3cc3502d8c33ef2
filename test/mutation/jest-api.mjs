// As much of Jest's API as the specs use, made of Jest's own packages, for a process that stays up between mutants.
import { ModernFakeTimers } from '@jest/fake-timers';
import { expect } from 'expect';
import { bind as each } from 'jest-each';
import { ModuleMocker } from 'jest-mock';

const mocker = new ModuleMocker(globalThis);
const timers = new ModernFakeTimers({ global: globalThis, config: { fakeTimers: {}, rootDir: '.' } });

const methodsOf = (object, names) => Object.fromEntries(names.map((name) => [name, object[name].bind(object)]));

export const jest = {
  ...methodsOf(mocker, ['fn', 'spyOn', 'replaceProperty', 'isMockFunction', 'clearAllMocks', 'restoreAllMocks']),
  ...methodsOf(timers, ['useFakeTimers', 'useRealTimers', 'setSystemTime', 'getTimerCount']),
  ...methodsOf(timers, ['advanceTimersByTime', 'advanceTimersByTimeAsync']),
};

const newBlock = (name) => ({ name, beforeAll: [], beforeEach: [], afterEach: [], afterAll: [] });

let blocks;
let tests;

function describe(name, declare) {
  blocks.push(newBlock(name.name ?? name));
  declare();
  blocks.pop();
}

function it(name, body) {
  const title = [...blocks.slice(1).map((block) => block.name), name].join(' > ');
  tests.push({ title, body, blocks: [...blocks] });
}

for (const declare of [describe, it]) {
  declare.each = each(declare, false);
  declare.skip = Object.assign(() => undefined, { each: () => () => undefined });
}
Object.assign(globalThis, { describe, it, test: it, expect });
for (const hook of ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'])
  globalThis[hook] = (body) => void blocks.at(-1)[hook].push(body);

/** The tests that a compiled spec declares. */
export async function testsOf(spec) {
  blocks = [newBlock('')];
  tests = [];
  await spec();
  return tests;
}

/** Runs a test as if it were the only one in its file. It rejects if the test fails, or once `abandoned` does. */
export async function runAlone({ body, blocks }, abandoned) {
  const errors = [];
  const attempt = (step) => Promise.race([(async () => step())(), abandoned]).catch((error) => errors.push(error));
  const hooks = (name, order) => order.flatMap((block) => block[name]);
  for (const step of [...hooks('beforeAll', blocks), ...hooks('beforeEach', blocks), body])
    if (errors.length === 0) await attempt(step);
  errors.push(...expect.extractExpectedAssertionsErrors().map(({ error }) => error));
  const outwards = blocks.toReversed();
  for (const step of [...hooks('afterEach', outwards), ...hooks('afterAll', outwards)]) await attempt(step);
  jest.useRealTimers();
  jest.restoreAllMocks();
  if (errors.length > 0) throw errors[0];
}
