// Imports into PostgreSQL, and checks with the default options, which keep reading it in the background.
import assert from 'node:assert/strict';
import { createHistogram, monitorEventLoopDelay } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import { figure, milliseconds, printTable, printTarget } from '../measure.mjs';
import { answersTo, cacheUsers, toImport, usersOf } from '../policy.mjs';
import { connectOrSkip, inNewDatabase } from '../postgres.mjs';
import { RbacService, typeOrmStore } from '../suite.mjs';
import { company, flat } from '../workloads.mjs';

/** Three times the default `maxStalenessMs`. */
const DURATION_MS = 15_000;
const CHECKS_PER_TURN = 500;

const server = await connectOrSkip('the imports, and the checks with the default maxStalenessMs');

let statements = 0;
const ignore = () => undefined;
const logger = { logQuery: () => statements++, logQueryError: ignore, logSchemaBuild: ignore, log: ignore };

/** Checks without a pause, but lets the event loop turn as a server would, so that the refreshing runs and counts. */
async function keepChecking(rbac, { checks }, answers) {
  const [latency, delay] = [createHistogram(), monitorEventLoopDelay({ resolution: 1 })];
  delay.enable();
  statements = 0;
  const start = performance.now();
  for (let done = 0; performance.now() - start < DURATION_MS; await setImmediate()) {
    for (let i = 0; i < CHECKS_PER_TURN; i++) {
      const index = done++ % checks.length;
      const before = performance.now();
      const allowed = await rbac.checkAccess(checks[index][0], checks[index][1]);
      latency.record(Math.ceil((performance.now() - before) * 1e6) || 1);
      assert.equal(allowed, answers[index]);
    }
  }
  delay.disable();
  const seconds = (performance.now() - start) / 1000;
  return {
    'users being checked': new Set(checks.map(([user]) => user)).size,
    'checks per second': latency.count / seconds,
    'SQL statements per second': statements / seconds,
    'median check, ns': latency.percentile(50),
    '99th percentile, ns': latency.percentile(99),
    'slowest check, ms': latency.max / 1e6,
    'longest event-loop delay, ms': delay.max / 1e6,
  };
}

const measure = (workload) =>
  inNewDatabase(server, { logger }, async (dataSource) => {
    const answers = answersTo(workload);
    const rbac = new RbacService({ store: typeOrmStore({ dataSource }) });
    try {
      const importMs = await milliseconds(() => rbac.import(toImport(workload)));
      // Autovacuum would do it within a minute.
      await dataSource.query('ANALYZE');
      const firstMs = await milliseconds(() => rbac.checkAccess('user0', 'perm0'));
      await cacheUsers(rbac, usersOf({ assignments: workload.checks }));
      const checking = await keepChecking(rbac, workload, answers);
      return { 'import, s': importMs / 1000, 'first answer, ms': firstMs, ...checking };
    } finally {
      await rbac.close();
    }
  });

try {
  console.log(`PostgreSQL ${(await server.query('SHOW server_version'))[0].server_version}; one run of each`);
  const results = [await measure(company(1)), await measure(company(10)), await measure(flat(100_000))];
  printTable([
    ['', 'company(1)', 'company(10)', 'flat(100000)'],
    ...Object.keys(results[0]).map((name) => [name, ...results.map((result) => figure(result[name]))]),
  ]);
  printTarget('import of company(10), s', results[1]['import, s'], { atMost: 60 });
} finally {
  await server.destroy();
}
