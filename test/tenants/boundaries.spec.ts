import { jest } from '@jest/globals';
import { memoryStore, type RbacStore } from 'nest-security-suite';
import { createAbilities } from 'nest-security-suite/client';
import { codeOf, createApp, inAnHour, names } from './support.js';

afterEach(() => void jest.restoreAllMocks());

const DONE = 'no error';
const INVALID = 'RBAC_INVALID_ARGUMENT';

/** `Reader`, `Finance` and `Desk` are acme's own. */
async function withRoles(store?: RbacStore) {
  const app = await createApp(store && { store });
  await app.acme.defineRole('Reader', { children: ['read'] });
  await app.acme.defineRole('Finance', { children: ['billing'] });
  await app.acme.defineRole('Desk', { children: ['invite'] });
  return app;
}

describe("holders of one tenant's role", () => {
  it('share nothing of what else they hold', async () => {
    const { acme } = await withRoles();
    for (const id of [7, 8, 9]) await acme.assign('Reader', id);
    await acme.assign('delete', 7);
    await acme.assign('Finance', 8);
    const held = async (id: number) => names(await acme.listPermissions(id));
    expect([await held(7), await held(8), await held(9)]).toEqual([['delete', 'read'], ['billing', 'read'], ['read']]);
    expect([await held(7), await held(8)]).toEqual([
      ['delete', 'read'],
      ['billing', 'read'],
    ]);
  });

  it('lose at once what it loses, while they are cached', async () => {
    const { acme } = await withRoles();
    await acme.assign('Finance', 7);
    const ask = async () => [await acme.checkAccess(7, 'billing'), await acme.checkAccess(7, 'billing')];
    expect([...(await ask()), ...(await ask())]).toEqual([true, true, true, true]);
    await acme.defineRole('Finance');
    expect(await ask()).toEqual([false, false]);
  });

  it('are not shown it in the browser outside their limit', async () => {
    const { rbac, acme } = await withRoles();
    await acme.assign('Reader', 7);
    await acme.assign('Finance', 7);
    const json = await rbac.abilities(7, { scope: 'acme', limit: ['Reader'], only: ['Reader', 'Finance'] });
    expect(['Reader', 'Finance'].map((name) => createAbilities(json).can(name))).toEqual([true, false]);
  });

  it('can be given it and the shared item of its name in one import', async () => {
    const { rbac, acme } = await withRoles();
    await rbac.add({ name: 'Finance', type: 'permission' });
    const assignments = [true, false].map((tenantRole) => ({ itemName: 'Finance', userId: 7, tenantRole }));
    await acme.import({ assignments });
    expect(names(await acme.listPermissions(7))).toEqual(['Finance', 'billing']);
  });

  it('hold it by name beside another, and hold no third', async () => {
    const { acme } = await withRoles();
    await acme.assign('Reader', 7);
    await acme.assign('Finance', 7);
    const answers = await Promise.all(['Reader', 'Finance', 'Desk'].map((name) => acme.checkAccess(7, name)));
    expect(answers).toEqual([true, true, false]);
  });

  it('are kept to a limit that names such roles beside shared items', async () => {
    const { acme } = await withRoles();
    await acme.assign('Reader', 7);
    await acme.assign('Finance', 7);
    const limit = ['invite', 'Reader'];
    const answers = await Promise.all(
      ['Reader', 'read', 'Finance', 'billing'].map((name) => acme.checkAccess(7, name, {}, { limit })),
    );
    expect(answers).toEqual([true, true, false, false]);
  });

  it("get only the shared item from a limit whose name is also the role's", async () => {
    const { rbac, acme } = await withRoles();
    await acme.assign('Finance', 7);
    await rbac.add({ name: 'Finance', type: 'role' });
    expect(await acme.checkAccess(7, 'billing', {}, { limit: ['Finance', 'Reader'] })).toBe(false);
  });

  it('are shown the roles through which they hold an item', async () => {
    const { acme } = await withRoles();
    await acme.defineRole('Lead', { children: ['Finance'] });
    await acme.assign('Desk', 7);
    await acme.assign('Lead', 7);
    const paths = await Promise.all(
      ['billing', 'Finance', 'Lead'].map(async (name) => (await acme.explain(7, name)).path),
    );
    expect(paths).toEqual([['billing', 'Finance', 'Lead'], ['Finance', 'Lead'], ['Lead']]);
  });

  it('are found to hold it, and what it contains, in that tenant alone', async () => {
    const { rbac, acme, globex } = await withRoles();
    await globex.defineRole('Finance');
    await acme.assign('Finance', 7);
    await globex.assign('Finance', 7);
    await globex.assign('viewer', 7);
    await rbac.add({ name: 'Finance', type: 'role' });
    await rbac.addChild('Finance', 'delete');
    const inAcme = [{ scope: 'acme', tenant: 'acme', always: true }];
    expect(await rbac.getScopesWith(7, 'billing')).toEqual(inAcme);
    expect(await rbac.getScopesWith(7, 'delete')).toEqual([]);
    await acme.assign('Desk', 7);
    expect(await rbac.getScopesWith(7, 'Desk')).toEqual(inAcme);
    expect(await rbac.getScopesWith('root', 'read', { tenant: 'acme' })).toEqual([
      { scope: null, tenant: null, always: true },
    ]);
  });
});

describe('a path', () => {
  it('carries nothing over from a path that was checked before and ends alike', async () => {
    const { rbac } = await createApp();
    await rbac.in(['acme', 'project:9']).assign('owner', 7);
    await rbac.in(['acme', 'task:5']).assign('viewer', 7);
    const mayDelete = (project: string) => rbac.in(['acme', project, 'task:5']).checkAccess(7, 'delete');
    // The first check reads the user, and the others find them in the cache.
    await mayDelete('project:9');
    expect([await mayDelete('project:9'), await mayDelete('project:8')]).toEqual([true, false]);
  });

  it("carries nothing over from another tenant's path that ends alike", async () => {
    const { rbac } = await createApp();
    await rbac.in(['acme', 'task:5']).assign('viewer', 7);
    const mayRead = (tenant: string) => rbac.in([tenant, 'task:5']).checkAccess(7, 'read');
    await mayRead('acme');
    expect([await mayRead('acme'), await mayRead('globex')]).toEqual([true, false]);
  });

  it('may have eight scopes', async () => {
    const { rbac } = await createApp();
    const scope = ['acme', ...[...'abcdefg'].map((kind) => `${kind}:1`)];
    expect(await rbac.checkAccess('ann', 'read', {}, { scope })).toBe(true);
  });

  it('cannot be left through the options of a check', async () => {
    const { acme } = await createApp();
    expect(await codeOf(acme.checkAccess('gus', 'read', {}, { scope: 'globex' } as never))).toBe(INVALID);
  });

  it('removes only its own assignments', async () => {
    const { rbac, acme } = await withRoles();
    const project = rbac.in(['acme', 'project:9']);
    await project.assign('viewer', 7);
    await project.removeAll();
    expect([await project.checkAccess(7, 'read'), await acme.checkAccess('ann', 'read')]).toEqual([false, true]);
    expect(await acme.getRole('Finance')).toMatchObject({ children: ['billing'] });
  });
});

describe('the records that were shared with a user', () => {
  const within = [{ field: 'id', prefix: 'task:' }];

  it('are those on which the item is held, in this tenant', async () => {
    const { rbac, acme } = await withRoles();
    await rbac.in(['acme', 'task:1']).assign('viewer', 7);
    await rbac.in(['acme', 'task:2']).assign('invite', 7);
    await rbac.in(['globex', 'task:3']).assign('viewer', 7);
    await rbac.in(['acme', 'task:4']).assign('viewer', 7);
    expect(await acme.condition(7, 'read', { scopeColumns: { within } })).toEqual({ id: { in: ['1', '4'] } });
    expect(await acme.condition(8, 'read', { scopeColumns: { within } })).toBe(false);
  });

  it('lose one whose share has run out, while the user is cached', async () => {
    const { rbac, acme } = await createApp({ store: memoryStore(), maxStalenessMs: 36_000_000 });
    await rbac.in(['acme', 'task:1']).assign('viewer', 7, { expiresAt: inAnHour() });
    await rbac.in(['acme', 'task:2']).assign('viewer', 7);
    const readable = () => Promise.all([acme, rbac].map((on) => on.condition(7, 'read', { scopeColumns: { within } })));
    await readable();
    expect(await readable()).toEqual(Array(2).fill({ id: { in: ['1', '2'] } }));
    jest.spyOn(Date, 'now').mockReturnValue(inAnHour(2).getTime());
    expect(await readable()).toEqual(Array(2).fill({ id: '2' }));
  });

  it("are not another tenant's, where a role of the same name gives less", async () => {
    const { rbac, acme, globex } = await withRoles();
    await globex.defineRole('Reader');
    for (const tenant of [acme, globex]) for (const name of ['Reader', 'invite']) await tenant.assign(name, 7);
    expect(await rbac.condition(7, 'read', { scopeColumns: { within: ['orgId'] } })).toEqual({ orgId: 'acme' });
  });

  it("do not take a tenant's role for the shared item of its name", async () => {
    const { rbac, acme } = await withRoles();
    await rbac.in(['acme', 'task:1']).assign('Reader', 7);
    await rbac.add({ name: 'Reader', type: 'role' });
    await rbac.assign('Reader', 7, { scope: ['acme', 'task:2'] });
    expect(await acme.condition(7, 'read', { scopeColumns: { within } })).toEqual({ id: '1' });
  });
});

describe("an import of tenants' roles", () => {
  it.each<[string, string, object[]]>([
    ["another tenant's role", INVALID, [{ tenant: 'globex', name: 'New' }]],
    ['a role twice', 'RBAC_DUPLICATE_ITEM', [{ name: 'New' }, { name: 'New' }]],
    ['the name of a shared item', 'RBAC_DUPLICATE_ITEM', [{ name: 'owner' }]],
    ['a link to a role that is not there', 'RBAC_UNKNOWN_ITEM', [{ name: 'New', roles: ['Later'] }]],
  ])('is refused for %s', async (_, code, tenantRoles) => {
    const { acme } = await createApp();
    expect(await codeOf(acme.import({ tenantRoles } as never))).toBe(code);
  });

  it('keeps the holders of the roles that were there', async () => {
    const { acme } = await withRoles();
    await acme.assign('Finance', 7);
    await acme.import({ tenantRoles: [{ name: 'New' }, { name: 'Finance', children: ['read'] }] });
    expect(names(await acme.listPermissions(7))).toEqual(['billing', 'read']);
  });
});

describe("a tenant's role that is removed", () => {
  it('leaves the other roles below the role that contained it', async () => {
    const { acme } = await withRoles();
    await acme.defineRole('Lead', { children: ['Reader', 'Finance'] });
    await acme.assign('Lead', 7);
    await acme.removeRole('Finance');
    expect(names(await acme.listPermissions(7))).toEqual(['read']);
  });

  /** As by a statement that deletes the role's row and no other. */
  async function deletedByHand() {
    const store = memoryStore();
    const { acme, globex } = await withRoles(store);
    await acme.defineRole('Lead', { children: ['Reader', 'Finance'] });
    await globex.defineRole('Finance');
    await acme.assign('Finance', 7);
    await globex.assign('Finance', 7);
    await acme.assign('Lead', 8);
    await store.transaction(async ({ tenants }) => {
      for (const tenant of ['acme', 'globex']) await tenants!.deleteRoles(tenant, ['Finance']);
    });
    return createApp({ store });
  }

  it('by hand gives nothing, and any actor may clear its assignments away', async () => {
    const { acme } = await deletedByHand();
    expect([await acme.checkAccess(7, 'billing'), names(await acme.listPermissions(8))]).toEqual([false, ['read']]);
    expect(await codeOf(acme.as('max').revoke('Finance', 7))).toBe(DONE);
    expect(await acme.countAssignments({ userId: 7 })).toBe(0);
  });

  it('by hand has no holders when it is defined again', async () => {
    const { acme } = await deletedByHand();
    await acme.defineRole('Finance', { children: ['billing'] });
    expect(await acme.checkAccess(7, 'billing')).toBe(false);
  });

  it.each([[['acme']], [['acme', 'globex']]])('by hand has no holders when imported again for %j', async (tenants) => {
    const { rbac } = await deletedByHand();
    await rbac.import({ tenantRoles: tenants.map((tenant) => ({ tenant, name: 'Finance', children: ['billing'] })) });
    for (const scope of tenants) expect(await rbac.checkAccess(7, 'billing', {}, { scope })).toBe(false);
  });
});

it("keeps a link to a shared item from turning into one to the tenant's role of that name", async () => {
  const { rbac, acme } = await withRoles();
  await rbac.add({ name: 'Finance', type: 'role' });
  await acme.import({ tenantRoles: [{ name: 'Lead', children: ['Finance'] }] });
  await acme.assign('Lead', 7);
  await acme.defineRole('Lead', { children: ['Finance', 'read'] });
  expect(names(await acme.listPermissions(7))).toEqual(['read']);
});
