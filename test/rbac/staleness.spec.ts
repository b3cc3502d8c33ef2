import { performance as clock } from 'node:perf_hooks';
import { jest } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { ActiveUser, memoryStore, type RbacOptions, type RbacPush, type WebUser } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';
import { createApp, isAuthor } from '../tenants/support.js';
import { createRbac } from './support.js';

afterEach(closeApps);
afterEach(() => jest.restoreAllMocks());

const HOUR = 3_600_000;

/** Two instances on the same rows, and a clock that is set by hand. User 7 has acme's `Support`, which reads. */
async function twoInstances(options: RbacOptions = {}) {
  const now = jest.spyOn(clock, 'now').mockReturnValue(1);
  const inner = memoryStore();
  const { rbac: other, acme } = await createApp({ store: inner, push: options.push });
  await acme.defineRole('Support', { children: ['read'] });
  await acme.assign('Support', 7);
  const beforeAssignments = jest.fn(async (): Promise<unknown> => undefined);
  const readAssignments: typeof inner.readAssignments = (filter) =>
    beforeAssignments().then(() => inner.readAssignments(filter));
  const rbac = createRbac({
    store: { ...inner, readAssignments },
    rules: [isAuthor],
    maxStalenessMs: HOUR,
    ...options,
  });
  const can = (id: number | string | null, item: string, scope = 'acme') => rbac.checkAccess(id, item, {}, { scope });
  return { rbac, other, can, beforeAssignments, at: (ms: number) => now.mockReturnValue(1 + ms) };
}

function channel() {
  const listeners: ((message: string | null) => void)[] = [];
  const sent: string[] = [];
  const tell = (message: string | null) => listeners.forEach((listener) => listener(message));
  const push: RbacPush = {
    open: async (_host, listener) => void listeners.push(listener),
    publish: async (message) => (sent.push(message), tell(message)),
    close: async () => undefined,
  };
  return { push, sent, tell };
}

it.each([null, 'max'])('ends the hierarchy at its own bound for %p, who was read after it', async (id) => {
  const { other, can, at } = await twoInstances({ defaultRoles: ['viewer'] });
  await can('ann', 'read');
  at(HOUR / 2);
  expect([await can(id, 'read'), await can(id, 'read')]).toEqual([true, true]);
  await other.removeChild('viewer', 'read');
  at(HOUR);
  expect(await can(id, 'read')).toBe(false);
});

it("gives a user who lost a role nothing that it gained, after another's check has read it", async () => {
  const { other, can, at } = await twoInstances();
  await can(7, 'read', 'globex');
  await can(7, 'read', 'globex');
  await other.in('acme').revoke('Support', 7);
  await other.in('acme').defineRole('Support', { children: ['delete'] });
  await other.in('acme').assign('Support', 8);
  at(1);
  expect([await can(8, 'delete'), await can(7, 'delete')]).toEqual([true, false]);
});

it('gives a user who gets a role during a check nothing that it lost just before', async () => {
  const { rbac, can, at, beforeAssignments } = await twoInstances();
  const acme = rbac.in('acme');
  await acme.defineRole('Lead', { children: ['delete'] });
  await can(7, 'read', 'globex');
  await can(7, 'read', 'globex');
  at(1);
  beforeAssignments.mockClear().mockImplementationOnce(async () => {
    await acme.defineRole('Lead');
    await acme.assign('Lead', 7);
  });
  expect(await can(7, 'delete')).toBe(false);
  expect(await can(7, 'Lead')).toBe(true);
});

it("reads a tenant's roles for each tenant that one request asks about", async () => {
  @Controller()
  class TenantsController {
    @Get() async index(@ActiveUser() user: WebUser) {
      return [await user.can('read', {}, { scope: 'globex' }), await user.can('read', {}, { scope: 'acme' })];
    }
  }
  const store = memoryStore();
  const { acme } = await createApp({ store });
  await acme.defineRole('Support', { children: ['read'] });
  await acme.assign('Support', 7);
  const security = { rbac: { store, rules: [isAuthor], maxStalenessMs: 0 } };
  const { client } = await startApp({ controllers: [TenantsController], userHeader: true, security });
  await client({ 'x-user': '7' }).get('/').expect(200, [false, true]);
});

describe('a push channel', () => {
  it('tells of a change that concerns every user', async () => {
    const { other, can } = await twoInstances({ push: channel().push });
    expect([await can('max', 'read'), await can('max', 'read')]).toEqual([true, true]);
    await other.removeAllAssignments();
    expect(await can('max', 'read')).toBe(false);
  });

  it('tells of more tenants than a message can name', async () => {
    const { push, sent } = channel();
    const { other, can } = await twoInstances({ push });
    expect([await can(7, 'delete'), await can(7, 'delete')]).toEqual([false, false]);
    const tenants = ['acme', ...Array.from({ length: 80 }, (_, index) => `${index}`.padEnd(60, '-'))];
    await other.import({ tenantRoles: tenants.map((tenant) => ({ tenant, name: 'Support', children: ['delete'] })) });
    expect(await can(7, 'delete')).toBe(true);
    expect(Math.max(...sent.map((message) => message.length))).toBeLessThanOrEqual(4000);
  });

  it("makes tenants' roles stale when it may have missed a message", async () => {
    const { push, tell } = channel();
    const { other, can } = await twoInstances({ push });
    expect([await can(7, 'read'), await can(7, 'read')]).toEqual([true, true]);
    jest.spyOn(push, 'publish').mockResolvedValue();
    await other.in('acme').defineRole('Support');
    expect(await can(7, 'read')).toBe(true);
    tell(null);
    expect(await can(7, 'read')).toBe(false);
  });
});
