// Each layer doubles the paths and adds two items. Time must follow the items.
import { interleave, median, printTable, printTarget, ratios, spread } from '../measure.mjs';
import { countWith, sampler, serviceFor } from '../policy.mjs';
import { diamonds } from '../workloads.mjs';

const LAYERS = [15, 30, 60];
const CHECKS = Array.from({ length: 200 }, () => ['user0', 'perm0']);

const cases = {
  'no rules': { allowed: true },
  'a rule on every role, all pass': { allowed: true, passes: () => true },
  // The worst case: every path is open until its last step.
  'a rule on every role, the held one refuses': { allowed: false, passes: (item) => item.name !== 'role0' },
};

const rows = [['ns per check', ...LAYERS.map((layers) => `diamonds(${layers})`), 'rules run']];
const growth = {};
for (const [name, { allowed, passes }] of Object.entries(cases)) {
  let runs = 0;
  const execute = (_userId, item) => {
    runs++;
    return passes(item);
  };
  const [samplers, rulesRun] = [{}, []];
  for (const layers of LAYERS) {
    const rbac = await serviceFor(diamonds(layers), passes && { name: 'rule', execute });
    runs = 0;
    samplers[layers] = await sampler(name, countWith(rbac), CHECKS, Array(CHECKS.length).fill(allowed));
    rulesRun.push(runs / CHECKS.length);
  }
  const samples = await interleave(samplers, 15);
  rows.push([name, ...LAYERS.map((layers) => spread(samples[layers])), rulesRun.join(', ')]);
  growth[name] = median(ratios(samples[30], samples[15]));
}

printTable(rows);
// Twice the items, and 32,768 times the paths. Linear growth gives 2, and quadratic growth 4.
for (const [name, times] of Object.entries(growth)) printTarget(`30 layers over 15, ${name}`, times, { atMost: 2.5 });
