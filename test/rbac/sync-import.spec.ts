import { definePolicy, type RbacChange } from 'nest-security-suite';
import { onEveryStore } from './every-store.js';
import { blog, codeOf, createBlog, createRbac, links, permission, role, rules } from './support.js';

const policy = definePolicy({
  permissions: {
    createPost: { data: {} },
    updatePost: {},
    updateOwnPost: { rule: 'isOwner', children: ['updatePost'] },
  },
  roles: {
    author: { description: 'Writes posts', children: ['createPost', 'updateOwnPost'] },
    admin: { children: ['author', 'updatePost'] },
  },
});
const types = ({ changes }: { changes: RbacChange[] }) => changes.map((change) => change.type);

onEveryStore((connect) => {
  const instance = () => createRbac({ rules, store: connect() });
  beforeEach(() => instance().removeAll());

  it('sync applies a policy once, however many instances start at once', async () => {
    const results = await Promise.all([1, 2, 3, 4].map(() => instance().sync(policy)));
    expect(results.map(({ changes }) => changes.length).sort()).toEqual([0, 0, 0, 10]);
  });

  it('sync keeps assignments, shows a dry run, and removes only when asked', async () => {
    const rbac = instance();
    await rbac.import(blog);
    await rbac.import({ items: [role('old')], children: links(['author', 'updatePost']) });
    await rbac.update('updateOwnPost', { ruleName: null });
    const before = await rbac.export();
    const dry = await rbac.sync(policy, { dryRun: true });
    expect(await rbac.export()).toEqual(before);
    expect(types(dry)).toEqual(['itemUpdated', 'itemUpdated', 'itemUpdated']);
    expect(dry.undeclared).toEqual({ items: ['old'], children: links(['author', 'updatePost']) });
    expect(await rbac.sync(policy)).toEqual(dry);
    expect(await rbac.checkAccess(2, 'updatePost')).toBe(true);
    expect(types(await rbac.sync(policy, { prune: true }))).toEqual(['childRemoved', 'itemRemoved']);
    expect([await rbac.checkAccess(2, 'updatePost'), await rbac.checkAccess(2, 'createPost')]).toEqual([false, true]);
  });

  it('import takes what export gives, without the rules’ code, and a second time changes nothing', async () => {
    const source = await createBlog({ rules: [{ ...rules[3]!, phpClass: 'app\\rbac\\OwnerRule' }] });
    await source.assign('admin', 3, { scope: 'a', expiresAt: new Date('2999-01-01T00:00:00.123Z') });
    const data = await source.export();
    const rbac = createRbac({ store: connect() });
    const progress: object[] = [];
    const dry = await rbac.import(data, { dryRun: true });
    expect(await rbac.getRoles()).toEqual([]);
    expect(await rbac.import(data, { onProgress: (step) => progress.push(step) })).toEqual(dry);
    expect(progress.at(-1)).toEqual({ done: 13, total: 13 });
    expect(await rbac.export()).toEqual(data);
    expect(await rbac.import(data)).toEqual({ changes: [] });
    const permanent = { assignments: [{ itemName: 'admin', userId: 3, scope: 'a' }] };
    expect(types(await rbac.import(permanent))).toEqual(['revoked', 'assigned']);
  });
});

describe('sync', () => {
  it('can turn a link round only with prune, and otherwise changes nothing', async () => {
    const rbac = await createBlog();
    const turned = definePolicy({ roles: { extra: {}, admin: {}, author: { children: ['admin'] } } });
    expect(await codeOf(rbac.sync(turned))).toBe('RBAC_CYCLE');
    expect(await rbac.getItem('extra')).toBeNull();
    await rbac.sync(turned, { prune: true });
    expect(await rbac.getLinks()).toEqual(links(['author', 'admin']));
  });

  it('refuses a rule that is not registered, and a mistyped option', async () => {
    expect(await codeOf(createRbac().sync(policy))).toBe('RBAC_RULE_NOT_REGISTERED');
    expect(await codeOf(createRbac({ rules }).sync(policy, { dryrun: true } as any))).toBe('RBAC_INVALID_ARGUMENT');
  });
});

describe('definePolicy', () => {
  it.each([
    [{ roles: { a: { children: ['toString'] } } }, 'does not declare it'],
    [{ roles: { a: {} }, permissions: { a: {} } }, 'both a role and a permission'],
    [{ roles: { a: { ruleName: 'x' } } }, 'unknown key "ruleName"'],
    [{ roles: ['a'] }, 'keys are names'],
    [{ roles: { '': {} } }, '1 to 64'],
  ])('refuses %j', (definition: any, message) => {
    expect(() => definePolicy(definition)).toThrow(message);
  });
});

describe('import', () => {
  const twice = [0, 1].map((expiresAt) => ({ itemName: 'admin', userId: 3, expiresAt }));

  it.each<[object, string, string, number]>([
    [{ items: [role('a'), permission('a')] }, 'RBAC_DUPLICATE_ITEM', 'items', 1],
    [{ items: [null] }, 'RBAC_INVALID_NAME', 'items', 0],
    [{ items: [role('a')], children: links(['a', 'admin'], ['author', 'a']) }, 'RBAC_CYCLE', 'children', 1],
    [{ rules: [{ name: 'r', phpClass: 'a";b' }] }, 'RBAC_INVALID_ARGUMENT', 'rules', 0],
    [{ items: [role('a')], assignments: [{ itemName: 'b', userId: 1 }] }, 'RBAC_UNKNOWN_ITEM', 'assignments', 0],
    [{ assignments: twice }, 'RBAC_DUPLICATE_ASSIGNMENT', 'assignments', 1],
  ])('names the row that it refuses, and writes none (%#)', async (data, code, list, index) => {
    const rbac = await createBlog();
    const before = await rbac.export();
    await expect(rbac.import(data)).rejects.toMatchObject({ code, row: { list, index } });
    expect(await rbac.export()).toEqual(before);
  });
});
