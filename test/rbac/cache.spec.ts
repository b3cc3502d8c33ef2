import { performance as clock } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { type RbacOptions, type RbacPush, RbacUnavailableException } from 'nest-security-suite';
import { codeOf, createBlog, createRbac, gate, links, logged, role, rules, watchedStore } from './support.js';

/** An instance under watch, and another on the same rows. */
async function twoInstances(options: RbacOptions = {}) {
  const watched = watchedStore();
  const other = await createBlog({ store: watched.inner, push: options.push });
  return { watched, other, reads: watched.reads, rbac: createRbac({ rules, store: watched.store, ...options }) };
}

/** The service's clock and its refresh timer, moved by hand. */
function fakeTime() {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask', 'performance', 'hrtime'] });
  const start = Date.now();
  jest.spyOn(clock, 'now').mockImplementation(() => Date.now() - start);
  return {
    pass: async (ms: number) => {
      for (let left = ms; left > 0; left -= 250) {
        await jest.advanceTimersByTimeAsync(Math.min(left, 250));
        await sleep(0);
      }
    },
    /** Time passes, and no timer runs. */
    block: (ms: number) => jest.setSystemTime(Date.now() + ms),
  };
}

afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

describe('freshness', () => {
  it('ends exactly at the bound, even when no timer has run', async () => {
    const time = fakeTime();
    const { rbac, other } = await twoInstances();
    const answers = () => Promise.all([rbac.checkAccess(2, 'createPost'), rbac.checkAccess(1, 'updatePost')]);
    await answers();
    await other.revoke('author', 2);
    await other.removeChild('admin', 'updatePost');
    time.block(4999);
    expect(await answers()).toEqual([true, true]);
    time.block(1);
    expect(await answers()).toEqual([false, false]);
  });

  it('counts from the start of a read, not from its end', async () => {
    const time = fakeTime();
    const { rbac, other, watched } = await twoInstances({ maxStalenessMs: 1000 });
    watched.afterRead = async (kind) => kind === 'assignments' && time.block(900);
    await rbac.checkAccess(2, 'createPost');
    await other.revoke('author', 2);
    time.block(100);
    expect(await rbac.checkAccess(2, 'createPost')).toBe(false);
  });

  it('is renewed ahead for active users, without recompiling, and left alone when idle', async () => {
    const time = fakeTime();
    const { rbac, other, reads } = await twoInstances();
    await rbac.checkAccess(2, 'createPost');
    const compiled = () => (rbac as any).committed.cache.current.snapshot;
    const first = compiled();
    await other.revoke('author', 2);
    for (let i = 0; i < 5; i++) {
      await time.pass(6000);
      expect(rbac.decide(2, 'createPost')).toBe(false);
    }
    expect(compiled() === first).toBe(true);
    await time.pass(65_000);
    const before = { ...reads };
    await time.pass(20_000);
    expect([reads, jest.getTimerCount()]).toEqual([before, 0]);
  });

  it('never joins old assignments to a newer hierarchy', async () => {
    const time = fakeTime();
    const { rbac, other } = await twoInstances();
    await rbac.getRoles();
    time.block(4000);
    await rbac.checkAccess(2, 'createPost');
    await other.transaction(async (other) => {
      await other.revoke('author', 2);
      await other.addChild('author', 'updatePost');
    });
    time.block(1000);
    expect(await rbac.checkAccess(2, 'updatePost')).toBe(false);
  });

  it.each(['assignments', 'hierarchy'])('is not undone by a slow read of the %s from before a change', async (slow) => {
    const { rbac, watched } = await twoInstances();
    const [read, release] = [gate(), gate()];
    watched.afterRead = async (kind) => kind === slow && (read.open(), release.opened);
    const early = rbac.checkAccess(2, 'createPost');
    await read.opened;
    watched.afterRead = async () => undefined;
    await (slow === 'hierarchy' ? rbac.removeChild('author', 'createPost') : rbac.revoke('author', 2));
    expect(await rbac.checkAccess(2, 'createPost')).toBe(false);
    release.open();
    await early;
    expect(await rbac.checkAccess(2, 'createPost')).toBe(false);
  });

  it('with a bound of 0, shares no read that began before the check', async () => {
    const { rbac, other, watched } = await twoInstances({ maxStalenessMs: 0 });
    const [read, release] = [gate(), gate()];
    watched.afterRead = async (kind) => kind === 'assignments' && (read.open(), release.opened);
    const early = rbac.checkAccess(2, 'createPost');
    await read.opened;
    await other.revoke('author', 2);
    const late = rbac.checkAccess(2, 'createPost');
    await sleep(0);
    release.open();
    expect([await early, await late]).toEqual([true, false]);
  });
});

describe('reads', () => {
  it.each([0, 5000])('are shared by concurrent misses, with a bound of %i', async (maxStalenessMs) => {
    const { rbac, reads } = await twoInstances({ maxStalenessMs });
    const answers = await Promise.all(Array.from({ length: 200 }, (_, n) => rbac.checkAccess(n % 50, 'createPost')));
    expect([answers.filter(Boolean).length, reads]).toEqual([8, { hierarchy: 1, assignments: 1 }]);
  });

  it('happen once in a request, which still sees its own changes and keeps to its user', async () => {
    const time = fakeTime();
    const { rbac, other, reads } = await twoInstances({ maxStalenessMs: 0 });
    const memo = {};
    for (let i = 0; i < 20; i++) expect(await rbac.decide(2, 'createPost', {}, undefined, memo)).toBe(true);
    expect(reads).toEqual({ hierarchy: 1, assignments: 1 });
    await rbac.revoke('author', 2);
    expect(await rbac.decide(2, 'createPost', {}, undefined, memo)).toBe(false);
    expect(await rbac.decide(1, 'createPost', {}, undefined, memo)).toBe(true);
    await other.revoke('admin', 1);
    time.block(1000);
    expect(await rbac.decide(1, 'createPost', {}, undefined, memo)).toBe(false);
  });

  it('fill a bounded cache, in which a stream of strangers does not displace an active user', async () => {
    const { rbac } = await twoInstances({ maxCachedUsers: 100, maxStalenessMs: 3_600_000 });
    await rbac.checkAccess(2, 'createPost');
    for (let n = 100; n < 2000; n++) {
      expect(rbac.decide(2, 'createPost')).toBe(true);
      await rbac.checkAccess(n, 'createPost');
    }
    expect((rbac as any).committed.cache.users.size).toBeLessThanOrEqual(100);
  });
});

describe('a store that fails', () => {
  it.each([
    ['refuses', () => Promise.reject(new Error('connect ECONNREFUSED'))],
    ['hangs', () => new Promise(() => undefined)],
  ])('and %s is covered until the bound, then gives 503, then is used again', async (_how, failure) => {
    const time = fakeTime();
    const { rbac, watched } = await twoInstances();
    await rbac.checkAccess(2, 'createPost');
    watched.afterRead = failure;
    await time.pass(4900);
    expect(await rbac.checkAccess(2, 'createPost')).toBe(true);
    for (let i = 0; i < 6; i++) {
      await time.pass(100);
      const failing = rbac.checkAccess(2, 'createPost').catch((error) => error);
      await time.pass(3000);
      const error = await failing;
      expect(error).toBeInstanceOf(RbacUnavailableException);
      expect(error.getResponse()).toMatchObject({ statusCode: 503, code: 'RBAC_STORE_UNAVAILABLE' });
    }
    expect(logged).toEqual([expect.stringContaining('The RBAC store failed')]);
    watched.afterRead = async () => undefined;
    await time.pass(3000);
    expect(await rbac.checkAccess(2, 'createPost')).toBe(true);
    await rbac.close();
    expect(jest.getTimerCount()).toBe(0);
    expect(await codeOf(rbac.checkAccess(2, 'createPost'))).toBe('RBAC_STORE_UNAVAILABLE');
  });

  it('with a cycle and dangling rows is reported, and checks still end', async () => {
    const { rbac, watched } = await twoInstances();
    await watched.inner.transaction(async (writer) => {
      await writer.insertChildren(links(['updatePost', 'updateOwnPost'], ['author', 'admin'], ['author', 'gone']));
      await writer.insertAssignments([{ itemName: 'gone', userId: '3', scope: null, expiresAt: null, createdAt: 0 }]);
    });
    expect(await rbac.checkAccess(2, 'updateOwnPost')).toBe(false);
    expect((await rbac.explain(2, 'updatePost')).path).toEqual(['updatePost', 'admin', 'author']);
    expect(await rbac.checkAccess(3, 'gone')).toBe(false);
    expect(logged.join('\n')).toMatch(/"gone" is dangling[^]*closes a cycle[^]*assignment of "gone"/);
    expect((await rbac.export()).children).toHaveLength(7);
    expect(await rbac.removeChild('author', 'admin')).toBe(true);
  });
});

describe('push', () => {
  function channel() {
    const listeners: ((message: string | null) => void)[] = [];
    const deliver = (message: string | null) => listeners.forEach((listener) => listener(message));
    const sent: string[] = [];
    const push: RbacPush = {
      open: async (_host, listener) => void listeners.push(listener),
      publish: async (message) => void (sent.push(message), deliver(message)),
      close: async () => undefined,
    };
    return { push, deliver, sent };
  }

  it('makes stale what changed, in short messages', async () => {
    const { push, sent } = channel();
    const { rbac, other } = await twoInstances({ push });
    await sleep(0);
    await Promise.all([1, 2].map((userId) => rbac.checkAccess(userId, 'createPost')));
    await other.revoke('author', 2);
    await sleep(0);
    expect([rbac.decide(1, 'createPost'), await rbac.checkAccess(2, 'createPost')]).toEqual([true, false]);
    await other.import({ assignments: Array.from({ length: 2000 }, (_, userId) => ({ itemName: 'author', userId })) });
    await sleep(0);
    expect(await rbac.checkAccess(2, 'createPost')).toBe(true);
    expect(Math.max(...sent.map((message) => message.length))).toBeLessThan(4000);
  });

  it.each([null, 'not JSON', '{"hierarchy":false,"users":7}'])('makes all stale on the message %p', async (message) => {
    const { push, deliver } = channel();
    const { rbac, watched } = await twoInstances({ push });
    await rbac.checkAccess(2, 'createPost');
    await watched.inner.transaction((writer) => writer.deleteAssignments({}));
    deliver(message);
    expect(await rbac.checkAccess(2, 'createPost')).toBe(false);
  });

  it('that is down fails no change and no check', async () => {
    const down = () => Promise.reject(new Error('cut'));
    const rbac = createRbac({ push: { open: down, publish: () => new Promise(() => 0), close: down }, timeoutMs: 40 });
    await rbac.onModuleInit();
    await rbac.add(role('a'));
    expect(await rbac.checkAccess(1, 'a')).toBe(false);
    await rbac.close();
    expect(logged).toContainEqual(expect.stringContaining('rbac.push failed'));
  });
});

describe('scoped and expiring assignments', () => {
  it('hold only in their scope, where unscoped ones hold too', async () => {
    const rbac = await createBlog();
    await rbac.assign('admin', 2, { scope: 1 });
    const can = (name: string) =>
      Promise.all(['1', 2, undefined, '__proto__'].map((scope) => rbac.checkAccess(2, name, {}, { scope })));
    expect(await can('admin')).toEqual([true, false, false, false]);
    expect(await can('createPost')).toEqual([true, true, true, true]);
    expect(await rbac.revoke('admin', 2)).toBe(false);
    expect(await rbac.revokeAll(2, { scope: '1' })).toBe(true);
    expect([await can('admin'), await rbac.checkAccess(2, 'author')]).toEqual([[false, false, false, false], true]);
  });

  it('end on the millisecond while cached, and can then be given again', async () => {
    const time = fakeTime();
    const { rbac, reads } = await twoInstances();
    await rbac.assign('admin', 3, { expiresAt: new Date(Date.now() + 100) });
    await rbac.assign('author', 3, { scope: 'a', expiresAt: new Date(Date.now() + 200) });
    const can = () => Promise.all(['admin', 'author'].map((name) => rbac.checkAccess(3, name, {}, { scope: 'a' })));
    time.block(99);
    expect(await can()).toEqual([true, true]);
    time.block(1);
    expect(await can()).toEqual([false, true]);
    time.block(100);
    expect([await can(), reads.assignments]).toEqual([[false, false], 1]);
    expect(await rbac.getAssignments(3)).toEqual([]);
    expect(await rbac.countAssignments({ userId: 3, includeExpired: true })).toBe(2);
    await rbac.assign('admin', 3);
    expect(await can()).toEqual([true, true]);
  });
});
