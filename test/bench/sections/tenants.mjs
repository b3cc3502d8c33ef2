// Tenants with five roles of their own each, on PostgreSQL with the history on.
import assert from 'node:assert/strict';
import { createMongoAbility } from '@casl/ability';
import {
  figure,
  interleave,
  median,
  megabytesInUse,
  milliseconds,
  nanosecondsEach,
  printTable,
  printTarget,
  ratios,
  spread,
} from '../measure.mjs';
import { connectOrSkip, inNewDatabase } from '../postgres.mjs';
import * as suite from '../suite.mjs';

const [FEW, MANY] = [1000, 10_000];
const [ROLES, PERMISSIONS, PER_ROLE, SHARES, CHECKS, ROUNDS] = [5, 100, 8, 10_000, 20_000, 101];
/** Longer than the section, so that no refresh falls into a measurement. The section "postgres" measures those. */
const AN_HOUR = 3_600_000;

const tables = {
  entities: [suite.rbacEntities, suite.scopedAssignmentEntities, suite.tenantEntities, suite.historyEntities].flat(),
  migrations: [
    suite.CreateRbacTables,
    suite.CreateScopedAssignmentTable,
    suite.CreateTenantTables,
    suite.CreateHistoryTable,
  ],
};
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const permissions = upTo(PERMISSIONS).map((index) => `perm${index}`);
const childrenOf = (tenant, role) =>
  upTo(PER_ROLE).map((i) => permissions[(tenant * 7 + role * 19 + i * 3) % PERMISSIONS]);

/** One for each role of each tenant. */
const membersOf = (tenants) =>
  upTo(tenants).flatMap((t) =>
    upTo(ROLES).map((r) => ({
      userId: `user${t}-${r}`,
      tenant: `tenant${t}`,
      role: `Role${r}`,
      children: childrenOf(t, r),
    })),
  );

async function fill(dataSource, count) {
  const open = () => new suite.RbacService({ store: suite.typeOrmStore({ dataSource }), maxStalenessMs: AN_HOUR });
  const [rbac, members] = [open(), membersOf(count)];
  await rbac.import({
    items: [{ name: 'owner', type: 'role' }, ...permissions.map((name) => ({ name, type: 'permission' }))],
    children: permissions.map((child) => ({ parent: 'owner', child })),
    tenantRoles: members.map(({ tenant, role, children }) => ({ tenant, name: role, children })),
    assignments: [
      ...members.map(({ userId, tenant, role }) => ({ itemName: role, userId, scope: tenant })),
      ...upTo(count).map((t) => ({ itemName: 'owner', userId: `owner${t}`, scope: `tenant${t}` })),
    ],
  });
  await dataSource.query('ANALYZE');
  await rbac.checkAccess(null, 'owner');
  return { rbac, open, members };
}

const check = (rbac, { userId, tenant, children }) =>
  rbac.checkAccess(userId, children[0], undefined, { scope: tenant });
const timedCheck = (rbac, member) => milliseconds(async () => assert.ok(await check(rbac, member)));

async function warm(rbac, members) {
  for (let start = 0; start < members.length; start += 500)
    await Promise.all(members.slice(start, start + 500).map((member) => check(rbac, member)));
}

/** Each round takes a tenant that no round before it has touched. */
async function growth(apps) {
  const each = (sample) =>
    interleave(
      apps.map((app) => {
        let round = 0;
        return () => sample(app, round++);
      }),
      ROUNDS,
    );
  const define = ({ rbac }, t) =>
    rbac
      .in(`tenant${t}`)
      .as(`owner${t}`)
      .defineRole('Extra', { children: childrenOf(t, 9) });
  const assign = ({ rbac }, t) => rbac.in(`tenant${t}`).as(`owner${t}`).assign('Role0', `new${t}`);
  const results = {
    'cold check': await each(({ rbac, members }, t) => timedCheck(rbac, members[t * ROLES])),
    'delegated defineRole': await each((app, t) => milliseconds(() => define(app, t))),
    'delegated assign': await each((app, t) => milliseconds(() => assign(app, t))),
    'removal of a tenant': await each(async ({ rbac }, t) => {
      await rbac.in(`leaving${t}`).assign('owner', `leaver${t}`);
      return milliseconds(() => rbac.in(`leaving${t}`).removeAll());
    }),
  };
  printTable([
    ['ms', `${figure(FEW)} tenants`, `${figure(MANY)} tenants`],
    ...Object.entries(results).map(([name, samples]) => [name, spread(samples[0]), spread(samples[1])]),
  ]);
  for (const [name, samples] of Object.entries(results))
    printTarget(`growth of a ${name}`, median(ratios(samples[1], samples[0])), { atMost: 1.5 });
}

async function memory({ open, members }) {
  const rbac = open();
  await rbac.checkAccess(null, 'owner');
  const [empty, rows] = [megabytesInUse(), [['active tenants', 'their users', 'MB']]];
  for (const active of [100, FEW, MANY]) {
    await warm(rbac, members.slice(0, active * ROLES));
    await warm(rbac, members.slice(0, active * ROLES));
    rows.push([active, active * ROLES, megabytesInUse() - empty].map(figure));
  }
  printTable(rows);
  return rbac;
}

async function warmChecks(rbac, members) {
  // CASL has no tenants, so each user's ability is built beforehand and found by tenant and user.
  const abilities = new Map();
  for (const { tenant, userId, children } of members) {
    if (!abilities.has(tenant)) abilities.set(tenant, new Map());
    abilities.get(tenant).set(userId, createMongoAbility([{ action: children, subject: 'all' }]));
  }
  const asked = upTo(CHECKS).map((i) => {
    const { userId, tenant, children } = members[(i * 7919) % members.length];
    const item = i % 2 ? children[i % PER_ROLE] : permissions[(i >> 1) % PERMISSIONS];
    return { userId, tenant, item, granted: children.includes(item) };
  });
  const sides = {
    'ours, awaited': async () => {
      for (const { userId, tenant, item, granted } of asked)
        if ((await rbac.checkAccess(userId, item, undefined, { scope: tenant })) !== granted) assert.fail(userId);
    },
    'CASL, prebuilt': () => {
      for (const { userId, tenant, item, granted } of asked)
        if (abilities.get(tenant).get(userId).can(item, 'all') !== granted) assert.fail(userId);
    },
  };
  const timed = Object.entries(sides).map(([name, pass]) => [name, () => nanosecondsEach(pass, CHECKS)]);
  const samples = await interleave(Object.fromEntries(timed), 15);
  printTable([['warm check', 'ns'], ...Object.entries(samples).map(([name, times]) => [name, spread(times)])]);
  printTarget("a warm check through a tenant's role, to CASL's", median(ratios(...Object.values(samples))), {
    atMost: 1,
  });

  const delays = [];
  for (const round of upTo(ROUNDS)) {
    await rbac.in('tenant0').defineRole('Extra', { children: childrenOf(round, 1) });
    delays.push(await timedCheck(rbac, members[(round + 1) * ROLES]));
  }
  console.log(`A check after another tenant's change takes ${spread(delays)} ms.`);
  printTarget("slowest check after another tenant's change, ms", Math.max(...delays), { atMost: 1 });
}

async function sharedRecords({ rbac, open }) {
  const paths = upTo(SHARES).map((record) => ['tenant0', `task:${record}`]);
  await rbac.import({ assignments: paths.map((scope) => ({ itemName: 'perm0', userId: 'reader', scope })) });
  const can = async (service, scope) => assert.ok(await service.checkAccess('reader', 'perm0', undefined, { scope }));
  const checkAll = async (service) => {
    for (const scope of paths) if (!(await service.checkAccess('reader', 'perm0', undefined, { scope }))) assert.fail();
  };
  const fresh = open();
  await fresh.checkAccess(null, 'owner');
  const empty = megabytesInUse();
  await can(fresh, paths[0]);
  await checkAll(fresh);
  const size = megabytesInUse() - empty;
  const warmNs = await nanosecondsEach(() => checkAll(fresh), SHARES, 300);
  let next = SHARES;
  const samples = await interleave(
    {
      'share one more, ms': () =>
        milliseconds(() =>
          fresh
            .in(['tenant0', `task:${next++}`])
            .as('owner0')
            .assign('perm0', 'reader'),
        ),
      'cold check, ms': async () => {
        await fresh.in(['tenant0', `task:${next++}`]).assign('perm0', 'reader');
        return milliseconds(() => can(fresh, paths[0]));
      },
      'a page of 50 scopes, ms': () => milliseconds(() => fresh.getScopesWith('reader', 'perm0', { limit: 50 })),
    },
    9,
  );
  await fresh.close();
  printTable([
    [`a user with ${figure(SHARES)} shared records`, ''],
    ['warm check, ns', figure(warmNs)],
    ...Object.entries(samples).map(([name, times]) => [name, spread(times)]),
    ['memory once each has been checked, MB', figure(size)],
  ]);
}

const server = await connectOrSkip('tenants');
try {
  await inNewDatabase(server, tables, (small) =>
    inNewDatabase(server, tables, async (large) => {
      const apps = [await fill(small, FEW), await fill(large, MANY)];
      await growth(apps);
      const rbac = await memory(apps[1]);
      await warmChecks(rbac, apps[1].members);
      await rbac.close();
      await sharedRecords(apps[1]);
      for (const app of apps) await app.rbac.close();
    }),
  );
} finally {
  await server.destroy();
}
