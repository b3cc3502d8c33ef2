import { performance as clock } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { memoryStore, type RbacOptions, type RbacPush, type RbacStore, type TenantReader } from 'nest-security-suite';
import { createRbac, gate } from '../rbac/support.js';
import { codeOf, createApp, isAuthor } from './support.js';

afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

function fakeTime() {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask', 'performance', 'hrtime'] });
  const start = Date.now();
  jest.spyOn(clock, 'now').mockImplementation(() => Date.now() - start);
  return {
    /** Time passes, and no timer runs. */
    block: (ms: number) => jest.setSystemTime(Date.now() + ms),
    async pass(ms: number) {
      for (let left = ms; left > 0; left -= 250) await jest.advanceTimersByTimeAsync(250).then(() => sleep(0));
    },
  };
}

function channel(sent: string[] = []): RbacPush {
  const listeners: ((message: string) => void)[] = [];
  return {
    open: async (_host, listener) => void listeners.push(listener),
    publish: async (message) => (sent.push(message), listeners.forEach((listener) => listener(message))),
    close: async () => undefined,
  };
}

/** An instance whose reads are noted, and another on the same rows. Users 7 and 8 have Support in acme and globex. */
async function twoInstances(options: RbacOptions = {}) {
  const inner = memoryStore();
  const { rbac: other } = await createApp({ store: inner, push: options.push });
  for (const [tenant, user] of [['acme', 7] as const, ['globex', 8] as const]) {
    await other.in(tenant).defineRole('Support', { children: ['read'] });
    await other.in(tenant).assign('Support', user);
  }
  const watched = { reads: [] as string[], afterRoles: async (): Promise<unknown> => undefined };
  const tenants: TenantReader = Object.create(inner.tenants!);
  tenants.readRoles = async (filter) => {
    watched.reads.push(...filter.tenants!);
    const rows = await inner.tenants!.readRoles(filter);
    await watched.afterRoles();
    return rows;
  };
  const store: RbacStore = {
    ...inner,
    tenants,
    readHierarchy: () => (watched.reads.push('hierarchy'), inner.readHierarchy()),
    readAssignments: (filter) => (watched.reads.push('assignments'), inner.readAssignments(filter)),
  };
  const rbac = createRbac({ store, rules: [isAuthor], ...options });
  const can = (user: number | string, item: string, scope = 'acme') => rbac.checkAccess(user, item, {}, { scope });
  return { rbac, other, watched, can };
}

it("sees another instance's change of a tenant's role exactly at the bound", async () => {
  const time = fakeTime();
  const { other, can } = await twoInstances();
  await other.in('acme').assign('Support', 9);
  await can(7, 'read');
  await other.in('acme').defineRole('Support');
  time.block(4999);
  expect([await can(7, 'read'), await can(9, 'read')]).toEqual([true, true]);
  time.block(1);
  expect([await can(9, 'read'), await can(7, 'read')]).toEqual([false, false]);
});

it('never gives a user who lost a role what the role gained afterwards', async () => {
  const time = fakeTime();
  const { other, can } = await twoInstances();
  await can(7, 'read', 'globex');
  await other.in('acme').revoke('Support', 7);
  await other.in('acme').defineRole('Support', { children: ['delete'] });
  time.block(1);
  expect(await can(7, 'delete')).toBe(false);
});

it("lists the records of a tenant's role without a scope as a check would, also after the role has changed", async () => {
  const { rbac, acme } = await createApp();
  await acme.defineRole('Support', { children: ['read'] });
  await acme.assign('Support', 7);
  const readable = () => rbac.condition(7, 'read', { scopeColumns: { within: ['orgId'] } });
  const cold = await readable();
  // The first check reads the roles, and the second ties them to the cached user.
  expect([await acme.checkAccess(7, 'read'), await acme.checkAccess(7, 'read')]).toEqual([true, true]);
  await acme.defineRole('Support', { children: [] });
  expect([cold, await readable()]).toEqual([{ orgId: 'acme' }, false]);
});

it('does not keep roles that were read before a change of its own', async () => {
  const { rbac, watched, can } = await twoInstances();
  const [reading, changed] = [gate(), gate()];
  watched.afterRoles = () => (reading.open(), changed.opened);
  const early = can(7, 'read');
  await reading.opened;
  await rbac.in('acme').defineRole('Support');
  changed.open();
  await early;
  expect(await can(7, 'read')).toBe(false);
});

it("hears of a change through a push channel, and reads nothing for another tenant's check", async () => {
  fakeTime();
  const { other, watched, can } = await twoInstances({ push: channel() });
  await Promise.all([can(7, 'read'), can(8, 'read', 'globex')]);
  await other.in('acme').defineRole('Support');
  await sleep(0);
  watched.reads.length = 0;
  expect([await can(8, 'read', 'globex'), watched.reads]).toEqual([true, []]);
  expect(await can(7, 'read')).toBe(false);
  expect(watched.reads).not.toContain('hierarchy');
});

it("keeps other tenants' users in memory when a large tenant is removed", async () => {
  fakeTime();
  const sent: string[] = [];
  const { other, watched, can } = await twoInstances({ push: channel(sent) });
  const holders = Array.from({ length: 500 }, (_, index) => `ü${index}`.padEnd(36, '-'));
  await other.in('acme').import({ assignments: holders.map((userId) => ({ itemName: 'viewer', userId })) });
  await sleep(0);
  const granted = async () => (await Promise.all(holders.map((user) => can(user, 'read')))).filter(Boolean).length;
  expect([await granted(), await can(8, 'read', 'globex')]).toEqual([500, true]);
  await other.in('acme').removeAll();
  await sleep(0);
  watched.reads.length = 0;
  expect([await can(8, 'read', 'globex'), watched.reads]).toEqual([true, []]);
  expect(await granted()).toBe(0);
  expect(Math.max(...sent.map((message) => Buffer.byteLength(message)))).toBeLessThanOrEqual(4000);
});

it("reads no tenant's roles for a user who has none of them", async () => {
  const { watched, can } = await twoInstances();
  expect(await can('ann', 'read')).toBe(true);
  expect(watched.reads).toEqual(['hierarchy', 'assignments']);
});

it('keeps the tenants in use fresh, and forgets the others', async () => {
  const time = fakeTime();
  const { rbac, watched, can } = await twoInstances();
  await can(8, 'read', 'globex');
  for (let second = 0; second < 25; second++) {
    const reads = watched.reads.length;
    expect(await can(7, 'read')).toBe(true);
    if (second > 0) expect(watched.reads).toHaveLength(reads);
    await time.pass(1000);
  }
  const { cache } = (rbac as any).committed;
  expect([[...cache.tenants.kept.keys()], [...cache.users.keys()]]).toEqual([['acme'], ['7']]);
});

it('keeps no more tenants than the bound, and still sees a change of one that was dropped', async () => {
  const { rbac, can } = await twoInstances({ maxCachedTenants: 1 });
  expect([await can(7, 'read'), await can(7, 'read'), await can(8, 'read', 'globex')]).toEqual([true, true, true]);
  expect((rbac as any).committed.cache.tenants.kept.size).toBe(1);
  await rbac.in('acme').defineRole('Support');
  expect(await can(7, 'read')).toBe(false);
});

it("ends an assignment of a tenant's role on time, also in the cache", async () => {
  const time = fakeTime();
  const { other, can } = await twoInstances();
  await other.in('acme').assign('Support', 9, { expiresAt: new Date(Date.now() + 100) });
  expect([await can(9, 'read'), await can(9, 'read')]).toEqual([true, true]);
  time.block(100);
  expect(await can(9, 'read')).toBe(false);
});

it("answers 503, and not from old roles, when a tenant's roles cannot be read", async () => {
  const time = fakeTime();
  const { watched, can } = await twoInstances();
  await can(7, 'read');
  watched.afterRoles = () => Promise.reject(new Error('The connection was lost.'));
  time.block(5000);
  expect(await codeOf(can(7, 'read'))).toBe('RBAC_STORE_UNAVAILABLE');
});
