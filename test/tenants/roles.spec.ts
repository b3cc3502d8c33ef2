import { definePolicy, memoryStore, type RbacStore } from 'nest-security-suite';
import { createRbac } from '../rbac/support.js';
import { codeOf, createApp, inAnHour, isAuthor, logged, names, onEveryStore, policy } from './support.js';

onEveryStore((stores) => {
  const start = () => createApp({ store: stores.connect() });

  it("grants through a tenant's role only on paths that start with that tenant", async () => {
    const { rbac, acme, globex } = await start();
    await acme.defineRole('Helper', { children: ['read'] });
    await acme.defineRole('Support', { children: ['Helper', 'updateOwn'], description: 'First line' });
    await globex.defineRole('Support', { children: ['delete'] });
    await acme.assign('Support', 7);
    await rbac.in(['globex', 'project:9']).assign('Support', 7);

    const can = (item: string, scope?: string | string[], authorId = 7) =>
      rbac.checkAccess(7, item, { task: { authorId } }, { scope });
    const inAcme = [can('read', 'acme'), can('Helper', 'acme'), can('update', ['acme', 'project:1'])];
    expect(await Promise.all([...inAcme, can('delete', ['globex', 'project:9'])])).toEqual([true, true, true, true]);
    const denied = [can('update', 'acme', 8), can('read'), can('read', 'globex'), can('read', ['globex', 'acme'])];
    denied.push(can('delete', ['acme', 'project:9']), can('delete', 'project:9'), can('Support', 'globex'));
    expect(await Promise.all(denied)).not.toContain(true);
    expect(await acme.getRoles()).toMatchObject([
      { name: 'Helper', tenant: 'acme', children: ['read'], description: null },
      { name: 'Support', type: 'role', children: ['Helper', 'updateOwn'], description: 'First line' },
    ]);
    expect(names(await rbac.getRoles())).not.toContain('Support');
    expect(names(await rbac.getRolesByUser(7, { scope: 'acme' }))).toEqual(['Support']);
    expect(names(await rbac.getPermissionsByUser(7, { scope: 'acme' }))).toEqual(['read', 'update', 'updateOwn']);
    expect(await rbac.getUserIdsWith('read', { scope: 'acme' })).toEqual(['7', 'ann', 'max', 'root']);
    expect(await rbac.getUserIdsWith('Helper', { scope: 'acme' })).toEqual(['7']);
    expect(await rbac.getUserIdsByRole('Support', { scope: 'globex' })).toEqual([]);
    expect(await rbac.getTenants({ offset: 1, limit: 5 })).toEqual(['globex']);
  });

  it('replaces a role for those who have it, and removes it from users and from other roles', async () => {
    const { acme } = await start();
    await acme.defineRole('Helper', { children: ['read'], description: 'Reads' });
    await acme.defineRole('Lead', { children: ['Helper'] });
    await acme.assign('Helper', 7);
    await acme.assign('Lead', 8);
    expect(await acme.checkAccess(8, 'read')).toBe(true);
    expect(await acme.defineRole('Helper', { children: ['invite'] })).toMatchObject({ description: null });
    expect([await acme.checkAccess(8, 'read'), await acme.checkAccess(7, 'invite')]).toEqual([false, true]);

    expect([await acme.removeRole('Helper'), await acme.removeRole('Helper')]).toEqual([true, false]);
    await acme.defineRole('Helper', { children: ['delete'] });
    expect([await acme.checkAccess(7, 'delete'), await acme.checkAccess(8, 'delete')]).toEqual([false, false]);
    expect([await acme.revoke('Lead', 8), await acme.revoke('Lead', 8)]).toEqual([true, false]);
  });

  it("does not confer a shared item that is made later under the name of a tenant's role", async () => {
    const { rbac, acme, globex } = await start();
    await acme.defineRole('auditor', { children: ['read'] });
    await acme.defineRole('Lead', { children: ['auditor'] });
    await acme.assign('auditor', 7);
    await rbac.import({
      items: [{ name: 'auditor', type: 'role' }],
      children: [{ parent: 'auditor', child: 'billing' }],
    });
    await acme.defineRole('Lead', { children: ['auditor', 'invite'] });
    await acme.as('ann').assign('auditor', 8);
    await acme.assign('Lead', 9);
    for (const user of [7, 8, 9]) {
      const answers = ['read', 'auditor', 'billing'].map((item) => acme.checkAccess(user, item));
      expect(await Promise.all(answers)).toEqual([true, false, false]);
    }
    expect(await codeOf(globex.defineRole('auditor'))).toBe('RBAC_DUPLICATE_ITEM');

    const copy = createRbac({ rules: [isAuthor] });
    await copy.import(await rbac.export());
    expect(await copy.export()).toEqual(await rbac.export());
    await rbac.remove('auditor');
    expect(await acme.checkAccess(7, 'read')).toBe(true);
  });

  it('follows a shared item that is renamed, and forgets one that is removed', async () => {
    const { rbac, acme } = await start();
    const project = rbac.in(['acme', 'project:9']);
    await acme.defineRole('Support', { children: ['read', 'billing'] });
    await acme.assign('Support', 7);
    await project.assign('billing', 8);
    await project.assign('read', 8);
    await rbac.update('read', { name: 'view' });
    await rbac.remove('billing');
    await rbac.add(rbac.createPermission('billing'));
    for (const user of [7, 8]) expect(names(await project.listPermissions(user))).toEqual(['view']);
  });

  it("keeps a tenant's roles through a pruning sync", async () => {
    const { rbac, acme } = await start();
    await acme.defineRole('Support', { children: ['read'] });
    await acme.assign('Support', 7);
    expect(await rbac.sync(policy, { prune: true })).toEqual({ changes: [], undeclared: { items: [], children: [] } });
    expect(await acme.checkAccess(7, 'read')).toBe(true);
  });

  it('shares one record, apart from the record of that name in another tenant', async () => {
    const { rbac, acme } = await start();
    const task = ['acme', 'project:9', 'task:5'];
    expect(await rbac.in(task).assign('viewer', 7)).toMatchObject({ scope: 'task:5', tenant: 'acme' });
    await rbac.assign('member', 7, { scope: 'project:8' });
    await rbac.assign('owner', 7, { scope: ['globex', 'task:5'] });
    const can = (item: string, scope: string | string[]) => rbac.checkAccess(7, item, {}, { scope });
    const granted = [can('read', task), can('read', 'task:5'), can('read', ['acme', 'project:8', 'task:1'])];
    expect(await Promise.all(granted)).toEqual([true, true, true]);
    const denied = [can('delete', task), can('read', ['acme', 'project:9']), can('read', ['initech', 'task:5'])];
    expect(await Promise.all(denied)).toEqual([false, false, false]);
    expect(await rbac.getAssignments(7, { scope: task })).toMatchObject([{ itemName: 'viewer' }]);

    expect(await rbac.getScopesWith(7, 'update')).toEqual([
      { tenant: 'globex', scope: 'task:5', always: true },
      { tenant: 'project:8', scope: 'project:8', always: false },
    ]);
    expect(await rbac.getScopesWith(7, 'read', { offset: 1, limit: 1 })).toMatchObject([{ tenant: 'globex' }]);
    expect(await rbac.getScopesWith(7, 'read', { tenant: 'acme' })).toMatchObject([{ scope: 'task:5' }]);
    expect(await rbac.getScopesWith('root', 'read')).toEqual([{ tenant: null, scope: null, always: true }]);

    expect(await rbac.in(task).revoke('owner', 7)).toBe(false);
    expect(await acme.revokeAll(7)).toBe(true);
    expect((await rbac.getAssignments(7)).map(({ itemName }) => itemName)).toEqual(['member', 'owner']);
  });

  it('lists, exports and removes a whole tenant, and nothing of another', async () => {
    const { rbac, acme, globex } = await start();
    for (const tenant of ['acme', 'globex']) {
      await rbac.in(tenant).defineRole('Support', { children: ['read'] });
      await rbac.in(tenant).assign('Support', 7, { expiresAt: inAnHour() });
      await rbac.in([tenant, 'project:9']).as('root').assign('member', 8);
    }
    const page = await acme.findAssignments({ offset: 1, limit: 2 });
    expect(page).toMatchObject([{ userId: '8', tenant: 'acme', confined: true }, { userId: 'ann' }]);
    const counts = [
      {},
      { scope: 'globex' },
      { scope: null },
      { scope: ['globex', 'project:9'] },
      { scope: 'project:9' },
    ];
    expect(await Promise.all(counts.map((query) => acme.countAssignments(query)))).toEqual([4, 0, 0, 0, 1]);

    const [own, other] = [await acme.export(), await globex.export()];
    await acme.removeAll();
    expect([await acme.getRoles(), await acme.findAssignments(), await rbac.getTenants()]).toEqual([
      [],
      [],
      ['globex'],
    ]);
    expect(await rbac.in(['acme', 'project:9']).listPermissions(8)).toEqual([]);
    expect(await globex.export()).toEqual(other);

    expect(await codeOf(globex.import(own))).toBe('RBAC_INVALID_ARGUMENT');
    await acme.import(own);
    expect([await acme.export(), (await acme.import(own)).changes]).toEqual([own, []]);
    await rbac.removeAll();
    expect(await rbac.export()).toEqual({ items: [], children: [], rules: [], assignments: [] });
  });

  it('tells tenants and roles apart by case, accents and trailing spaces', async () => {
    const { rbac } = await start();
    await rbac.in('Acme').defineRole('Süpport 🙂', { children: ['read'] });
    await rbac.in('acme').defineRole('Süpport 🙂', { children: ['delete'] });
    await rbac.in('Acme').assign('Süpport 🙂', 7);
    const held = ['Acme', 'acme', 'Acme '].map(async (scope) => names(await rbac.listPermissions(7, { scope })));
    expect(await Promise.all(held)).toEqual([['read'], [], []]);
  });

  it('sees its own changes in a transaction, and keeps none after a failure', async () => {
    const { acme } = await start();
    const failing = acme.transaction(async (acme) => {
      await acme.defineRole('Support', { children: ['read'] });
      await acme.assign('Support', 7);
      throw new Error(`granted: ${await acme.checkAccess(7, 'read')}`);
    });
    await expect(failing).rejects.toThrow('granted: true');
    expect([await acme.getRoles(), await acme.checkAccess(7, 'read')]).toEqual([[], false]);
  });
});

describe('bad input', () => {
  it.each([[undefined], [null], [''], [[]], [['acme', undefined]], [[1, '1']], [[...'abcdefghi']], [{}]])(
    'is refused at once as a tenant: %j',
    (scope) =>
      expect(() => createRbac().in(scope as never)).toThrow(expect.objectContaining({ code: 'RBAC_INVALID_SCOPE' })),
  );

  type App = Awaited<ReturnType<typeof createApp>>;
  it.each<[string, (app: App) => Promise<unknown>]>([
    ['RBAC_DUPLICATE_ITEM', ({ acme }) => acme.defineRole('read')],
    ['RBAC_DUPLICATE_ITEM', ({ acme }) => acme.defineRole('everybody')],
    ['RBAC_UNKNOWN_ITEM', ({ acme }) => acme.defineRole('A', { children: ['nothing'] })],
    ['RBAC_UNKNOWN_ITEM', ({ globex }) => globex.defineRole('C', { children: ['A'] })],
    ['RBAC_UNKNOWN_ITEM', ({ globex }) => globex.assign('A', 7)],
    ['RBAC_UNKNOWN_ITEM', ({ rbac }) => rbac.assign('A', 7)],
    ['RBAC_CYCLE', ({ acme }) => acme.defineRole('A', { children: ['B'] })],
    ['RBAC_CYCLE', ({ acme }) => acme.import({ tenantRoles: [{ name: 'A', roles: ['A'] }] })],
    ['RBAC_TOO_MANY_ROLES', ({ acme }) => acme.defineRole('C')],
    ['RBAC_TOO_MANY_ROLES', ({ acme }) => acme.import({ tenantRoles: [{ name: 'C' }] })],
    ['RBAC_TOO_LARGE', ({ acme }) => acme.defineRole('A', { children: Array(2001).fill('read') })],
    ['RBAC_INVALID_NAME', ({ acme }) => acme.defineRole('')],
    ['RBAC_INVALID_NAME', ({ acme }) => acme.defineRole('A', { children: [null as never] })],
    ['RBAC_INVALID_ITEM', ({ acme }) => acme.defineRole('A', { description: 5 as never })],
    ['RBAC_INVALID_ARGUMENT', ({ acme }) => acme.defineRole('A', { children: 'read' as never })],
    ['RBAC_INVALID_ARGUMENT', ({ acme }) => acme.defineRole('A', { rule: 'isAuthor' } as never)],
    ['RBAC_INVALID_ARGUMENT', ({ acme }) => acme.assign('A', 7, { scope: 'globex' } as never)],
    [
      'RBAC_INVALID_ARGUMENT',
      ({ acme }) => acme.import({ assignments: [{ itemName: 'read', userId: 7, scope: null }] }),
    ],
    ['RBAC_INVALID_ARGUMENT', ({ rbac }) => rbac.checkAccess(7, 'read', {}, { tenant: 'acme' } as never)],
    ['RBAC_INVALID_ARGUMENT', ({ rbac }) => rbac.checkAccess(7, 'read', {}, 'acme' as never)],
    ['RBAC_INVALID_ARGUMENT', ({ rbac }) => rbac.checkAccess(7, 'read', {}, { scope: 'acme', limits: [] } as never)],
    [
      'RBAC_INVALID_ARGUMENT',
      ({ rbac }) => rbac.filterQuery({} as never, 7, 'read', {}, { scope: 'acme', scopeColumn: {} } as never),
    ],
    ['RBAC_INVALID_ARGUMENT', ({ rbac }) => rbac.explain(7, 'read', {}, { tenant: 'acme' } as never)],
    ['RBAC_INVALID_ARGUMENT', ({ rbac }) => rbac.filterQuery({} as never, 7, 'read', {}, { tenant: 'acme' } as never)],
    ['RBAC_INVALID_ARGUMENT', ({ rbac }) => rbac.checkAccess('root', 'read', {}, { limit: null as never })],
    ['RBAC_INVALID_ARGUMENT', ({ rbac }) => rbac.sync(policy, { prune: 'items' as never })],
    ['RBAC_INVALID_SCOPE', ({ rbac }) => rbac.checkAccess(7, 'read', {}, { scope: [] })],
    ['RBAC_INVALID_SCOPE', ({ rbac }) => rbac.import({ tenantRoles: [{ name: 'C' }] })],
  ])('gets %s and changes nothing (%#)', async (code, call) => {
    const app = await createApp({ maxRolesPerTenant: 2, defaultRoles: ['everybody'] });
    await app.acme.defineRole('A');
    await app.acme.defineRole('B', { children: ['A'] });
    const before = await app.rbac.export();
    expect([await codeOf(call(app)), await app.rbac.export()]).toEqual([code, before]);
  });

  it("takes the scope from any object that has one, such as a rule's context", async () => {
    const { rbac, acme } = await createApp();
    await acme.assign('read', 7);
    const can = (scope: string) => rbac.checkAccess(7, 'read', {}, { scope, alias: 'task', requestId: 1 } as never);
    expect([await can('acme'), await can('globex')]).toEqual([true, false]);
  });

  it("warns of a scope on a path that could be another tenant's id", async () => {
    const { rbac } = await createApp();
    await rbac.in([1, 'project:2']).assign('read', 7);
    expect(logged).toEqual([]);
    await rbac.in([1, 2]).assign('read', 7);
    expect(logged).toEqual([expect.stringContaining('prefix')]);
  });

  it('takes no name that the options give a meaning, also where the store lacks the item', async () => {
    const options = {
      defaultRoles: ['all'],
      guestRoles: ['guest'],
      signedInRoles: ['user'],
      grantable: { hr: ['temp'] },
    };
    const { acme } = await createApp(options);
    for (const name of ['all', 'guest', 'user', 'hr', 'temp']) {
      expect(await codeOf(acme.defineRole(name))).toBe('RBAC_DUPLICATE_ITEM');
      expect(await codeOf(acme.import({ tenantRoles: [{ name }] }))).toBe('RBAC_DUPLICATE_ITEM');
    }
  });

  it('keeps the meaning of scope: undefined, and warns once for each method', async () => {
    const { rbac } = await createApp();
    await rbac.assign('read', 6, { scope: null });
    await rbac.revokeAll(6);
    expect(logged).toEqual([]);
    for (const user of [7, 8]) await rbac.assign('read', user, { scope: undefined });
    for (const user of ['ann', 'gus']) expect(await rbac.revokeAll(user, { scope: undefined })).toBe(true);
    expect(await rbac.checkAccess(7, 'read', {}, { scope: 'any' })).toBe(true);
    expect(logged).toEqual([expect.stringContaining('rbac.assign()'), expect.stringContaining('rbac.revokeAll()')]);
  });
});

describe('a store that knows no tenants', () => {
  /** As one written for release 1: it has no `tenants`, and reads only the conditions that there were. */
  function plainStore(): RbacStore {
    const plain = <T extends object>(inner: T): T =>
      new Proxy(inner, {
        get(target: any, key) {
          if (key === 'transaction') return (work: any) => target.transaction((writer: object) => work(plain(writer)));
          if (key === 'tenants' || typeof target[key] !== 'function') return undefined;
          if (!/^(read|count|delete)(Assignments|UserIds)$/.test(String(key))) return target[key].bind(target);
          return ({ itemNames, userIds, scopes, activeAt }: any, page: unknown) =>
            target[key]({ itemNames, userIds, scopes, activeAt }, page);
        },
      });
    return plain(memoryStore());
  }

  it("refuses tenants' roles, paths and the history with a code, and does the rest", async () => {
    const { rbac, acme } = await createApp({ store: plainStore() });
    expect(await codeOf(acme.defineRole('Support'))).toBe('RBAC_TENANTS_UNSUPPORTED');
    expect(await codeOf(rbac.in(['acme', 'project:9']).assign('read', 7))).toBe('RBAC_TENANTS_UNSUPPORTED');
    expect(await codeOf(rbac.getHistory())).toBe('RBAC_HISTORY_OFF');
    await acme.as('ann').assign('viewer', 7);
    expect(await rbac.checkAccess(7, 'read', {}, { scope: ['acme', 'project:9'] })).toBe(true);
    expect([await acme.countAssignments(), await rbac.getTenants()]).toEqual([3, ['acme', 'globex']]);
    await acme.removeAll();
    expect((await rbac.findAssignments()).map(({ userId }) => userId)).toEqual(['gus', 'root']);
  });

  it('refuses a list of tenants as the scope of a check, as a repeated query parameter gives', async () => {
    const { rbac } = await createApp({ store: plainStore() });
    for (const scope of [
      ['acme', 'globex'],
      ['x:1', 'acme', 'globex'],
      ['org:1', 'org:2'],
    ]) {
      const questions = [
        rbac.checkAccess('gus', 'read', {}, { scope }),
        rbac.condition('gus', 'read', { scope }),
        rbac.getPermissionsByUser('gus', { scope }),
      ];
      expect(await Promise.all(questions.map(codeOf))).toEqual(questions.map(() => 'RBAC_INVALID_SCOPE'));
    }
  });

  it('makes no change where a history is required', async () => {
    const rbac = createRbac({ store: plainStore(), history: true });
    expect(await codeOf(rbac.sync(definePolicy({ roles: { admin: {} } })))).toBe('RBAC_HISTORY_OFF');
    expect(await rbac.getRoles()).toEqual([]);
  });
});

describe('what a user has', () => {
  it('tells a permission that is always granted from one on a condition', async () => {
    const { acme } = await createApp({ signedInRoles: ['recruiter'] });
    expect(await acme.listPermissions('max')).toEqual([
      { name: 'invite', always: true, rules: [] },
      { name: 'read', always: true, rules: [] },
      { name: 'update', always: false, rules: ['isAuthor'] },
      { name: 'updateOwn', always: false, rules: ['isAuthor'] },
    ]);
    expect(await acme.listPermissions('ann')).toContainEqual({ name: 'update', always: true, rules: [] });
  });

  it('is no more than a limit, with the rules below it, and no more than the user holds', async () => {
    const { acme } = await createApp({ signedInRoles: ['recruiter'] });
    await acme.defineRole('Robot', { children: ['read', 'billing'] });
    const can = (item: string, limit: string[], authorId = 'max') =>
      acme.checkAccess('ann', item, { task: { authorId } }, { limit });
    const granted = [can('read', ['viewer']), can('read', ['Robot']), can('update', ['updateOwn'], 'ann')];
    expect(await Promise.all(granted)).toEqual([true, true, true]);
    const denied = [can('update', ['updateOwn']), can('owner', ['viewer']), can('invite', ['viewer']), can('read', [])];
    expect(await Promise.all([...denied, can('billing', ['Robot']), can('read', ['nothing'])])).not.toContain(true);
    expect(await acme.explain('ann', 'delete', {}, { limit: ['viewer'] })).toMatchObject({ allowed: false });
    const listed = await acme.listPermissions('ann', { limit: ['updateOwn', 'billing'] });
    expect(listed.map(({ name, always }) => [name, always])).toEqual([
      ['update', false],
      ['updateOwn', false],
    ]);
  });

  it('reaches rules as the tenant and the whole path', async () => {
    const contexts: unknown[] = [];
    const { rbac } = await createApp({
      rules: [{ name: 'isAuthor', execute: (...args) => contexts.push(args[3]) > 0 }],
    });
    await rbac.checkAccess('max', 'update', {}, { scope: ['acme', 9] });
    expect(contexts).toEqual([{ scope: 'acme', path: ['acme', '9'] }]);
  });
});
