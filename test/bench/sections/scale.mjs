// From company(1) to company(10), and then a million users.
import assert from 'node:assert/strict';
import { figure, interleave, median, megabytesInUse, milliseconds, nanosecondsEach } from '../measure.mjs';
import { printTable, printTarget, ratios, spread } from '../measure.mjs';
import { A_DAY, answersTo, cacheUsers, countWith, sampler, toImport, usersOf } from '../policy.mjs';
import { memoryStore, RbacService } from '../suite.mjs';
import { company } from '../workloads.mjs';

/** Like a database, it hands out fresh copies, so that what a service keeps of them counts as the service's memory. */
async function copyingStore(workload) {
  const store = memoryStore();
  await new RbacService({ store }).import(toImport(workload));
  const hierarchy = JSON.stringify(await store.readHierarchy());
  return {
    ...store,
    readHierarchy: async () => JSON.parse(hierarchy),
    readAssignments: async (filter) => JSON.parse(JSON.stringify(await store.readAssignments(filter))),
  };
}

/** What any check must do. Its growth is that of the machine's caches. */
function lookUpSampler(workload) {
  const { checks, permissions } = workload;
  const [users, names] = [usersOf(workload), permissions].map((keys) => new Map(keys.map((key) => [key, { size: 1 }])));
  const pass = async () => {
    let found = 0;
    for (let i = 0; i < checks.length; i++)
      found += await (users.get(checks[i][0]).size * names.get(checks[i][1]).size);
    assert.equal(found, checks.length);
  };
  return () => nanosecondsEach(pass, checks.length);
}

async function samplersFor(workload) {
  const store = await copyingStore(workload);
  const start = async (users) => {
    const rbac = new RbacService({ store, maxStalenessMs: A_DAY });
    await cacheUsers(rbac, users);
    return rbac;
  };
  const timeToStart = async (users) => {
    let rbac;
    globalThis.gc();
    const time = await milliseconds(async () => (rbac = await start(users)));
    await rbac.close();
    return time;
  };
  const users = usersOf(workload);
  return {
    'warm check, ns': await sampler('company', countWith(await start(users)), workload.checks, answersTo(workload)),
    'start-up to the first answer, ms': () => timeToStart(users.slice(0, 1)),
    'start-up and loading every user, ms': () => timeToStart(users),
    'memory with every user cached, MB': async () => {
      const before = megabytesInUse();
      const rbac = await start(usersOf(workload));
      const used = megabytesInUse() - before;
      await rbac.close();
      return used;
    },
    'only finding the user and the name, ns': lookUpSampler(workload),
  };
}

const isQuick = (name) => name.endsWith('ns') || name.includes('first answer');

async function compareSizes() {
  const [small, large] = [await samplersFor(company(1)), await samplersFor(company(10))];
  const results = [];
  for (const name of Object.keys(small)) {
    const samples = await interleave({ small: small[name], large: large[name] }, isQuick(name) ? 31 : 9);
    results.push({ name, ...samples, growth: ratios(samples.large, samples.small) });
  }
  printTable([
    ['', 'company(1)', 'company(10)', 'times'],
    ...results.map(({ name, small, large, growth }) => [name, spread(small), spread(large), spread(growth)]),
  ]);
  const [check, startUp, , memory] = results;
  printTarget('growth of a warm check', median(check.growth), { atMost: 2 });
  printTarget('growth of start-up', median(startUp.growth), { atMost: 12 });
  printTarget('growth of memory', median(memory.growth), { atMost: 12 });
  printTarget('start-up of company(10), ms', median(startUp.large), { atMost: 1000 });
  printTarget('memory of company(10), MB', median(memory.large), { atMost: 100 });
}

async function aMillionUsers() {
  const workload = company(1);
  const { roles } = workload;
  const rowOf = (userId) => {
    const itemName = roles[Number(userId.slice('user'.length)) % roles.length];
    return { userId, itemName, scope: null, expiresAt: null, createdAt: null };
  };
  const store = { ...(await copyingStore(workload)), readAssignments: async ({ userIds }) => userIds.map(rowOf) };
  const before = megabytesInUse();
  const rbac = new RbacService({ store, maxStalenessMs: A_DAY });
  const used = [];
  for (let seen = 0; seen < 1_000_000; seen += 100_000) {
    await cacheUsers(
      rbac,
      Array.from({ length: 100_000 }, (_, index) => `user${seen + index}`),
    );
    used.push(megabytesInUse() - before);
  }
  await rbac.close();
  console.log(`\nMB after each 100,000 of a million users, with the default bound: ${used.map(figure).join(', ')}\n`);
  // A Map that has had deletions keeps a larger table.
  printTarget('most memory over that at the bound', Math.max(...used) / used[0], { atMost: 1.25 });
}

await compareSizes();
await aMillionUsers();
