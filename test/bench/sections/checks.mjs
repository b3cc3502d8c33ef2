// A warm check, beside the peers. Each side has a loop of its own, so that V8 optimizes it for that side alone.
import { performance } from 'node:perf_hooks';
import { interleave, median, printTable, printTarget, ratios, spread } from '../measure.mjs';
import { accessControlFor, casbinEnforcer, caslAbilities } from '../peers.mjs';
import { answersTo, cacheUsers, countWith, group, perUser, sampler, serviceFor, usersOf } from '../policy.mjs';
import { company, flat } from '../workloads.mjs';

const ROUNDS = 21;
const OURS = 'await rbac.checkAccess()';

/** `limit` cuts the list of checks short for a side that would take minutes. */
const sides = {
  [OURS]: {
    async prepare(workload) {
      const rbac = await serviceFor(workload);
      await cacheUsers(rbac, usersOf(workload));
      return countWith(rbac);
    },
  },
  'a Set per user': {
    prepare(workload) {
      const sets = perUser(workload, (permissions) => new Set(permissions));
      return (checks) => {
        let granted = 0;
        for (let i = 0; i < checks.length; i++) if (sets.get(checks[i][0]).has(checks[i][1])) granted++;
        return granted;
      };
    },
  },
  'the same, awaited, with the clock': {
    prepare(workload) {
      const sets = perUser(workload, (permissions) => new Set(permissions));
      const [yes, no] = [Promise.resolve(true), Promise.resolve(false)];
      const check = (user, name) => (performance.now() > 0 && sets.get(user).has(name) ? yes : no);
      return async (checks) => {
        let granted = 0;
        for (let i = 0; i < checks.length; i++) if (await check(checks[i][0], checks[i][1])) granted++;
        return granted;
      };
    },
  },
  CASL: {
    prepare(workload) {
      const abilities = caslAbilities(workload);
      return (checks) => {
        let granted = 0;
        for (let i = 0; i < checks.length; i++) if (abilities.get(checks[i][0]).can(checks[i][1], 'all')) granted++;
        return granted;
      };
    },
  },
  accesscontrol: {
    limit: 5000,
    prepare(workload) {
      const [control, roles] = [accessControlFor(workload), group(workload.assignments)];
      return (checks) => checks.filter(([user, name]) => control.can(roles.get(user)).readAny(name).granted).length;
    },
  },
  casbin: {
    limit: 100,
    async prepare(workload) {
      const enforcer = await casbinEnforcer(workload);
      return (checks) => checks.filter(([user, name]) => enforcer.enforceSync(user, name)).length;
    },
  },
  'casbin, repeating cached answers': {
    limit: 100,
    async prepare(workload) {
      const enforcer = await casbinEnforcer(workload, { cached: true });
      return async (checks) => {
        let granted = 0;
        for (let i = 0; i < checks.length; i++) if (await enforcer.enforce(checks[i][0], checks[i][1])) granted++;
        return granted;
      };
    },
  },
};

async function compare(title, workload, timesCasl) {
  const answers = answersTo(workload);
  const samplers = {};
  for (const [name, { prepare, limit }] of Object.entries(sides)) {
    samplers[name] = await sampler(name, await prepare(workload), workload.checks.slice(0, limit), answers);
  }
  globalThis.gc();
  const samples = await interleave(samplers, ROUNDS);
  const timesOurs = (name) => ratios(samples[name], samples[OURS]);
  printTable([
    [title, 'ns per check', 'times ours'],
    ...Object.keys(sides).map((name) => [name, spread(samples[name]), spread(timesOurs(name))]),
  ]);
  printTarget('our time over CASL’s', median(ratios(samples[OURS], samples.CASL)), { atMost: timesCasl });
  printTarget('accesscontrol’s time over ours', median(timesOurs('accesscontrol')), { atLeast: 10 });
  printTarget('casbin’s time over ours', median(timesOurs('casbin')), { atLeast: 1000 });
}

await compare('company(1)', company(1), 1);
await compare('flat(100000)', flat(100_000), 1.5);
