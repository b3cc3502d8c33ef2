import { jest } from '@jest/globals';
import { memoryStore } from 'nest-security-suite';
import { codeOf, createBlog, createRbac, diamonds, links, permission, role, rules } from './support.js';

afterEach(() => jest.restoreAllMocks());

const HOUR = 3_600_000;
const skipHours = (hours: number) => jest.spyOn(Date, 'now').mockReturnValue(new Date().getTime() + hours * HOUR);

describe("a user's assignments", () => {
  it.each([1, 2, 3, 4, 5, 8, 9])('all count, and no more, when there are %i', async (count) => {
    const all = Array.from({ length: 10 }, (_, index) => `role${index}`);
    const held = all.slice(0, count);
    const rbac = createRbac();
    await rbac.import({
      items: all.map((name) => role(name)),
      assignments: held.map((itemName) => ({ itemName, userId: 1 })),
    });
    expect(await Promise.all(all.map((name) => rbac.checkAccess(1, name)))).toEqual(
      all.map((name) => held.includes(name)),
    );
  });

  it('end each at its own time, with or without a scope, while they are cached', async () => {
    const rbac = await createBlog({ maxStalenessMs: 10 * HOUR });
    await rbac.assign('createPost', 7, { expiresAt: new Date(Date.now() + HOUR) });
    await rbac.assign('updatePost', 7, { expiresAt: new Date(Date.now() + 3 * HOUR) });
    await rbac.assign('author', 8, { scope: 'acme' });
    await rbac.assign('admin', 8, { expiresAt: new Date(Date.now() + HOUR) });
    const answers = async () => [
      await rbac.checkAccess(7, 'createPost'),
      await rbac.checkAccess(7, 'updatePost'),
      await rbac.checkAccess(8, 'admin', {}, { scope: 'acme' }),
    ];
    expect(await answers()).toEqual([true, true, true]);
    skipHours(2);
    expect(await answers()).toEqual([false, true, false]);
    skipHours(4);
    expect(await answers()).toEqual([false, false, false]);
  });

  it('are kept apart by scope in one import', async () => {
    const rbac = await createBlog();
    const scopes = ['acme', 'globex'];
    await rbac.import({ assignments: scopes.map((scope) => ({ itemName: 'admin', userId: 7, scope })) });
    for (const scope of scopes) expect(await rbac.checkAccess(7, 'admin', {}, { scope })).toBe(true);
  });

  it.each([-1, Date.UTC(10_000, 0)])('cannot end at the time %i, which not every store keeps', async (time) => {
    const rbac = await createBlog();
    expect(await codeOf(rbac.assign('admin', 7, { expiresAt: new Date(time) }))).toBe('RBAC_INVALID_EXPIRY');
  });
});

describe('a check', () => {
  it.each(['acme', 7, true])('refuses %p in place of its options', async (options) => {
    const rbac = await createBlog();
    expect(await codeOf(rbac.checkAccess(1, 'admin', {}, options as never))).toBe('RBAC_INVALID_ARGUMENT');
  });

  it('refuses a limit with an entry that is no name', async () => {
    const rbac = await createBlog();
    const limit = [['admin']] as never;
    expect(await codeOf(rbac.checkAccess(1, 'admin', {}, { limit }))).toBe('RBAC_INVALID_ARGUMENT');
  });

  it("runs none of the user's rules for an item outside the limit", async () => {
    const execute = jest.fn(() => true);
    const rbac = await createBlog({ rules: [{ name: 'isOwner', execute }] });
    expect(await rbac.checkAccess(2, 'updatePost', {}, { limit: ['createPost'] })).toBe(false);
    expect(execute).not.toHaveBeenCalled();
  });

  it('takes null from a rule for a refusal', async () => {
    const rbac = await createBlog({ rules: [{ name: 'isOwner', execute: () => null as never }] });
    expect(await rbac.checkAccess(2, 'updatePost')).toBe(false);
  });

  it.each([2, 8])('runs each rule once in %i layers of diamonds, and grants only if the top passes', async (layers) => {
    const ran: string[] = [];
    const execute = (_: unknown, { name }: { name: string }, { refused }: any) => (ran.push(name), name !== refused);
    const rbac = createRbac({ rules: [{ name: 'rule', execute }] });
    await rbac.import(diamonds(layers, 'rule'));
    expect(await rbac.checkAccess(1, 'bottom', { refused: 'left0' })).toBe(false);
    expect([ran.length, new Set(ran).size]).toEqual([2 * layers - 1, 2 * layers - 1]);
    expect(await rbac.checkAccess(1, 'bottom', {})).toBe(true);
  });

  it('runs no further rule once a path is complete', async () => {
    const store = memoryStore();
    const unasked = jest.fn(() => true);
    const rbac = createRbac({ store, rules: [...rules, { name: 'unasked', execute: unasked }] });
    await rbac.import({
      items: [permission('edit', 'always'), role('a', 'unasked'), role('b')],
      children: links(['a', 'edit'], ['b', 'edit']),
      assignments: ['a', 'b'].map((itemName) => ({ itemName, userId: 1 })),
    });
    expect(await rbac.checkAccess(1, 'edit')).toBe(true);
    expect(unasked).not.toHaveBeenCalled();
  });
});
