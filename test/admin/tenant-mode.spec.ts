import { RouteAudit } from 'nest-security-suite';
import { RbacAdminModule } from 'nest-security-suite/admin';
import { adapters, closeApps } from '../support/app.js';
import { outcome } from '../support/client.js';
import { onEveryStore } from '../tenants/support.js';
import { bearer, globalJwtGuard } from './jwt.js';
import { startAdmin } from './support.js';
import { startTenants } from './tenants.js';

afterEach(closeApps);

const names = ({ body }: any) => body.rows.map((row: any) => row.name);

const GETS = [
  ...['context', 'session', 'items', 'items?search=globex', 'item?name=Secret'],
  ...['Support', 'read', 'globex:Auditor'].flatMap((name) =>
    ['item?name=', 'graph?name=', 'items?parent=', 'items?child=', 'assignments?item=', 'history?item='].map(
      (path) => path + name,
    ),
  ),
  ...['', 'userId=gus', 'userId=max', 'scope=globex', 'scope=project:9', 'tenant=globex'].flatMap((query) =>
    ['assignments?', 'history?', 'permissions?'].map((path) => path + query),
  ),
  ...['permissions?userId=max&scope=globex', 'history?actor=gus', 'users?search=Lee', 'users?search=Gus'],
];
const CHANGES: [string, object][] = [
  ['items/add', { name: 'Secret', type: 'role' }],
  ['items/update', { name: 'Support', changes: { description: 'New' } }],
  ['links/add', { parent: 'Support', child: 'Secret' }],
  ['links/remove', { parent: 'Support', child: 'billing' }],
  ['links/remove', { parent: 'Support', child: 'delete' }],
  ['assignments/add', { item: 'Secret', userId: 'gus' }],
  ['assignments/add', { item: 'viewer', userId: 'gus', scope: 'globex' }],
  ['assignments/add?tenant=globex', { item: 'viewer', userId: 'gus' }],
  ['assignments/remove', { item: 'owner', userId: 'gus', scope: 'globex' }],
  ['assignments/remove', { item: 'owner', userId: 'gus' }],
  ['assignments/remove', { item: 'viewer', userId: 'new', scope: 'project:9' }],
  ['items/remove', { name: 'Support' }],
];

/** Tries every route as acme's owner, before and after her changes. Times, tokens and entries' ids differ anyway. */
async function tour({ ann }: Awaited<ReturnType<typeof startTenants>>) {
  const answers: string[] = [];
  const skipped = ['token', 'at', 'createdAt', 'updatedAt'];
  const note = (what: string, { status, body }: any) =>
    answers.push(
      `${what} => ${status} ${JSON.stringify(body, (key, value) => (skipped.includes(key) || (key === 'id' && typeof value === 'number') ? undefined : value))}`,
    );
  const read = async (paths: string[]) => {
    for (const path of paths) note(path, await ann.client.get(`/orgs/acme/access/api/${path}`));
  };
  await read(GETS);
  const { csrf } = (await ann.get('context')).body;
  const post = (path: string, body: object) =>
    ann.client.post(`/orgs/acme/access/api/${path}`, body, { [csrf.header]: csrf.token });
  for (const [change, body] of CHANGES) {
    note('preview', await post('preview', { change, body }));
    note(change, await post(change, body));
  }
  await read(['assignments', 'history', 'permissions?userId=gus']);
  return answers;
}

let alone: string[] | undefined;

onEveryStore((stores) => {
  it('answers every route alike whether or not another tenant exists, and leaves that one as it was', async () => {
    alone ??= await tour(await startTenants({ withGlobex: false }));
    const shared = await startTenants({ store: stores.connect() });
    const before = await shared.rbac.in('globex').export();
    const answers = await tour(shared);
    expect(answers).toEqual(alone);
    expect(answers.map((line) => line.split(' => ')[1]).join()).not.toMatch(/globex|Root Lee|hash|"statusCode":5/);
    expect(await shared.rbac.in('globex').export()).toEqual(before);
    expect(await shared.rbac.in('acme').getRoles()).toMatchObject([{ name: 'Secret' }]);
  });
});

describe.each(adapters)('on %s', (adapter) => {
  it('has only the routes that the tour tries, and keeps all but the tenant’s administrators from each', async () => {
    const { app, client } = await startTenants({ adapter, security: { csrf: { headerOnly: true } } });
    const own = app
      .get(RouteAudit)
      .routes()
      .filter(({ path }) => path.startsWith('/orgs/'));
    const tried = [...GETS, 'preview', ...CHANGES.map(([name]) => name)].map((path) => path.split('?')[0]);
    expect(new Set(own.flatMap(({ path }) => path.split('/api/')[1] ?? []))).toEqual(new Set(tried));
    for (const { method, path } of own) {
      const statuses = [];
      for (const [user, org] of [
        ['', 'acme'],
        ['max', 'acme'],
        ['gus', 'acme'],
        ['ann', 'globex'],
        ['root', 'none'],
      ]) {
        const url = path.replace(':org', org!).replace(':file', 'main.js');
        const request = client({ 'x-csrf-token': '1', 'x-user': user! }).request(method, url);
        statuses.push((await (method === 'POST' ? request.send({}) : request)).status);
      }
      expect([path, statuses]).toEqual([path, [401, 403, 403, 403, 403]]);
    }
  });

  it('has no list of routes or tenants, runs no rule, and gives no way to the operator’s page', async () => {
    const { ann, at } = await startTenants({ adapter });
    await ann.get('routes').expect(404);
    await ann.get('tenants').expect(404);
    expect((await ann.post('explain', { userId: 'max', item: 'read' })).status).toBe(404);
    await at('/access', 'ann').get('items', { tenant: 'acme' }).expect(403);
    expect(outcome(await at(`/orgs/${'x'.repeat(65)}/access`, 'ann').get('items'))).toBe('400 RBAC_INVALID_SCOPE');
  });

  it('takes the tenant from a bearer token’s user, with an open page under a path with a parameter', async () => {
    const tenantOf = (_: unknown, user: any) => (user.id === '4' ? 'acme' : null);
    const admin = { tenantOf, bearerToken: true, path: ':lang/access' };
    const { client } = await startAdmin({ adapter, admin, providers: [globalJwtGuard] });
    await client().get('/en/access').expect(200);
    await client().get('/en/access/assets/main.js').expect(200);
    expect((await client(bearer('4')).get('/en/access/api/context')).body).toMatchObject({ tenant: 'acme' });
    expect(outcome(await client(bearer('1')).get('/en/access/api/context'))).toBe('403 ADMIN_NO_TENANT');
  });
});

describe('a tenant’s own page', () => {
  it('shows its roles first, and of the shared items those that its user can hand out or that it uses', async () => {
    const { ann, rbac } = await startTenants();
    const shared = ['member', 'owner', 'viewer', 'delete', 'deleteOwn', 'invite', 'read', 'update', 'updateOwn'];
    expect(names(await ann.get('items'))).toEqual(['Support', ...shared]);
    await ann.get('item', { name: 'recruiter' }).expect(404);
    await rbac.in('acme').assign('recruiter', 'max');
    expect((await ann.get('item', { name: 'recruiter' })).body.counts).toMatchObject({ assignments: 1, routes: 0 });
  });

  it('defines, links and assigns a role, and records who did', async () => {
    const { ann, rbac } = await startTenants();
    expect((await ann.post('items/add', { name: 'QA', type: 'role' })).body).toMatchObject({ tenant: 'acme' });
    expect(outcome(await ann.post('links/add', { parent: 'QA', child: 'Support' }))).toBe('200');
    expect(outcome(await ann.post('items/update', { name: 'QA', changes: { description: 'Tests' } }))).toBe('200');
    expect(outcome(await ann.post('assignments/add', { item: 'QA', userId: 'new' }))).toBe('200');
    expect(await rbac.checkAccess('new', 'delete', {}, { scope: 'acme' })).toBe(true);
    expect(await rbac.checkAccess('new', 'delete', {}, { scope: 'globex' })).toBe(false);
    expect(await rbac.getHistory({ actor: 'ann' })).toHaveLength(4);
  });

  it('refuses what its user could not hand out, what is shared, and what would lock them out', async () => {
    const { ann, rbac } = await startTenants();
    await rbac.in('acme').assign('billing', 'max');
    const before = await rbac.export();
    const [escalation, shared, invalid] = ['403 RBAC_ESCALATION', '403 ADMIN_SHARED_ITEM', '400 ADMIN_INVALID_REQUEST'];
    for (const [change, body, expected] of [
      ['assignments/add', { item: 'operator', userId: 'ann' }, escalation],
      ['assignments/remove', { item: 'billing', userId: 'max' }, escalation],
      ['links/add', { parent: 'Support', child: 'billing' }, escalation],
      ['links/add', { parent: 'viewer', child: 'delete' }, shared],
      ['links/remove', { parent: 'viewer', child: 'read' }, shared],
      ['items/update', { name: 'viewer', changes: { description: 'Mine' } }, shared],
      ['items/remove', { name: 'viewer' }, shared],
      ['items/add', { name: 'p', type: 'permission' }, invalid],
      ['items/add', { name: 'r', type: 'role', ruleName: 'isAuthor' }, invalid],
      ['items/update', { name: 'Support', changes: { name: 'Help' } }, invalid],
      ['items/update', { name: 'None', changes: {} }, '404 RBAC_UNKNOWN_ITEM'],
      ['items/add', { name: 'Support', type: 'role' }, '409 RBAC_DUPLICATE_ITEM'],
      ['items/add', { name: 'owner', type: 'role' }, '409 RBAC_DUPLICATE_ITEM'],
      ['links/add', { parent: 'Support', child: 'read' }, '409 RBAC_DUPLICATE_CHILD'],
    ] as const) {
      const answers = [await ann.post('preview', { change, body }), await ann.post(change, body)];
      expect([body, answers.map(outcome)]).toEqual([body, [expected, expected]]);
    }
    expect(outcome(await ann.post('assignments/remove', { item: 'owner', userId: 'ann' }))).toBe('409 ADMIN_LOCKOUT');
    expect(await rbac.export()).toEqual(before);
  });

  it('tells nothing of the app’s own staff', async () => {
    const { ann } = await startTenants();
    expect(outcome(await ann.get('permissions', { userId: 'root' }))).toBe('404 ADMIN_NOT_A_MEMBER');
    expect((await ann.get('assignments', { userId: 'root' })).body.total).toBe(0);
  });

  it('needs tenantOf for a path with a parameter, which cannot be its last segment', () => {
    expect(() => RbacAdminModule.forRoot({ permission: 'p', path: ':org/access' })).toThrow(/set tenantOf/);
    expect(() => RbacAdminModule.forRoot({ permission: 'p', path: 'a/:org', tenantOf: () => 1 })).toThrow(/not end in/);
  });
});

describe('the operator’s page', () => {
  it('lists the tenants, and changes one’s roles without delegation', async () => {
    const { root, rbac } = await startTenants();
    expect((await root.get('tenants', { limit: '1' })).body).toEqual({ rows: ['acme'], hasMore: true });
    expect(names(await root.get('items', { tenant: 'globex' })).slice(0, 2)).toEqual(['Secret', 'Support']);
    expect(outcome(await root.post('links/add?tenant=acme', { parent: 'Support', child: 'recruiter' }))).toBe('200');
    const { body } = await root.post('explain?tenant=acme', { userId: 'max', item: 'invite' });
    expect(body.path).toEqual(['invite', 'recruiter', 'Support']);
    expect(body.graph.links).toContainEqual({ parent: 'Support', child: 'recruiter' });
    expect(await rbac.getHistory({ limit: 1 })).toMatchObject([{ actor: 'root', tenant: 'acme' }]);
    expect(outcome(await root.get('items', { tenant: '' }))).toBe('400 RBAC_INVALID_SCOPE');
  });

  it('revokes on one tenant’s path, and not on another’s that ends alike', async () => {
    const { root, rbac } = await startTenants();
    await root.post('assignments/remove?tenant=acme', { item: 'viewer', userId: 'new', scope: 'project:9' });
    expect(await rbac.getAssignments('new')).toMatchObject([{ tenant: 'globex' }]);
  });
});
