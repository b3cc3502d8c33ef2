import { RbacService, memoryStore } from 'nest-security-suite';
import { onEveryStore } from '../rbac/every-store.js';
import { closeApps } from '../support/app.js';
import { outcome } from '../support/client.js';
import { startAdmin } from './support.js';

afterEach(closeApps);

const names = ({ body }: any) => (body.rows ?? body.nodes).map((row: any) => row.name);

onEveryStore((connect) => {
  it('creates, links, assigns, renames and removes items of any name', async () => {
    const { admin, rbac } = await startAdmin({ rbac: { store: connect() } });
    const before = await rbac.export();
    for (const name of ['/admin/*', '..', '__proto__', '管理员', 'a&b=c#d+%20 ?', '<b>"\'']) {
      const key = { item: name, userId: name, scope: name };
      expect((await admin.post('items/add', { name, type: 'role', description: name })).body).toMatchObject({ name });
      expect(outcome(await admin.post('links/add', { parent: name, child: 'createPost' }))).toBe('200');
      const made = await admin.post('assignments/add', { ...key, expiresAt: '2999-01-01T01:00:00+01:00' });
      expect(made.body.expiresAt).toBe('2999-01-01T00:00:00.000Z');
      expect(await rbac.checkAccess(name, 'createPost', {}, { scope: name })).toBe(true);

      expect((await admin.get('item', { name })).body.counts).toMatchObject({ children: 1, assignments: 1 });
      expect(names(await admin.get('graph', { name }))).toEqual([name, 'createPost']);
      expect((await admin.get('assignments', key)).body).toMatchObject({ total: 1, rows: [{ itemName: name }] });
      expect((await admin.post('explain', { ...key, item: 'createPost' })).body.path).toEqual(['createPost', name]);

      expect((await admin.post('assignments/remove', key)).body).toEqual({ removed: true });
      expect((await admin.post('links/remove', { parent: name, child: 'createPost' })).body).toEqual({ removed: true });
      expect(outcome(await admin.post('items/update', { name, changes: { name: `${name}2` } }))).toBe('200');
      expect((await admin.post('items/remove', { name })).body).toEqual({ removed: false });
      expect((await admin.post('items/remove', { name: `${name}2` })).body).toEqual({ removed: true });
    }
    expect(await rbac.export()).toEqual(before);
  });

  it('refuses every change that would lock its author out', async () => {
    const { admin, rbac } = await startAdmin({ rbac: { store: connect() } });
    await rbac.assign('manageAccess', 1, { scope: 'acme' });
    const before = await rbac.export();
    for (const [action, body] of [
      ['assignments/remove', { item: 'admin', userId: 1 }],
      ['links/remove', { parent: 'admin', child: 'manageAccess' }],
      ['items/remove', { name: 'admin' }],
      ['items/remove', { name: 'manageAccess' }],
      ['items/update', { name: 'manageAccess', changes: { name: 'other' } }],
      ['items/update', { name: 'admin', changes: { ruleName: 'never' } }],
      ['items/update', { name: 'admin', changes: { ruleName: 'isAuthor' } }],
    ] as const) {
      expect([body, outcome(await admin.post(action, body))]).toEqual([body, '409 ADMIN_LOCKOUT']);
    }
    expect(await rbac.export()).toEqual(before);
  });

  it('lets only one of two administrators revoke the other', async () => {
    const { admin, as, rbac } = await startAdmin({ rbac: { store: connect() } });
    await rbac.assign('admin', 5);
    const send = await Promise.all(
      [admin, as('5')].map(async ({ client, get }) => {
        const headers = { 'x-csrf-token': (await get('context')).body.csrf.token };
        return (userId: number) =>
          client.post('/rbac-admin/api/assignments/remove', { item: 'admin', userId }, headers);
      }),
    );
    const answers = await Promise.all([send[0]!(5), send[1]!(1)]);
    expect(answers.map(outcome).sort()).toEqual(['200', '403 ACCESS_DENIED']);
    expect(await rbac.getUserIdsByRole('admin')).toHaveLength(1);
  });

  it('answers bad input with a coded 4xx, and changes nothing', async () => {
    const { admin, rbac } = await startAdmin({ rbac: { store: connect() } });
    const before = await rbac.export();
    const invalid = '400 ADMIN_INVALID_REQUEST';
    const author = { item: 'author', userId: '9' };
    const expiries = ['soon', '', '2999-02-30T00:00:00Z', '2999-01-01T00:00', '2999-01-01', '2001-01-01T00:00:00Z'];
    const posts: (readonly [string, unknown, string])[] = [
      ['items/add', [], invalid],
      ['items/add', { name: 'a' }, invalid],
      ['items/add', { name: { name: 'a' }, type: 'role' }, invalid],
      ['items/add', { name: 'a', type: 'role', data: 1 }, invalid],
      ['items/add', { name: 'a'.repeat(65), type: 'role' }, '400 RBAC_INVALID_NAME'],
      ['items/add', { name: 'a\0', type: 'role' }, '400 RBAC_INVALID_NAME'],
      ['items/add', { name: 'a', type: 'role', description: '\ud800' }, '400 RBAC_INVALID_ITEM'],
      ['items/add', { name: 'a', type: 'role', ruleName: 'none' }, '400 ADMIN_UNKNOWN_RULE'],
      ['items/update', { name: 'author', changes: null }, invalid],
      ['items/update', { name: 'a\0', changes: {} }, '404 RBAC_UNKNOWN_ITEM'],
      ['items/update', { name: 'author', changes: { name: 'editor' } }, '409 RBAC_DUPLICATE_ITEM'],
      ['items/update', { name: 'author', changes: { ruleName: 'none' } }, '400 ADMIN_UNKNOWN_RULE'],
      ['items/remove', {}, invalid],
      ['links/add', { parent: 'author', child: 'admin' }, '409 RBAC_CYCLE'],
      ['links/add', { parent: 'deletePost', child: 'author' }, '400 RBAC_ROLE_UNDER_PERMISSION'],
      ['links/remove', { parent: 'author' }, invalid],
      ['assignments/add', { ...author, tenant: 'acme' }, invalid],
      ['assignments/add', { ...author, userId: 2 ** 53 }, invalid],
      ['assignments/add', { ...author, userId: '' }, '400 RBAC_MALFORMED_USER_ID'],
      ['assignments/add', { ...author, scope: '' }, '400 RBAC_INVALID_SCOPE'],
      ['assignments/add', { ...author, userId: 2 }, '409 RBAC_DUPLICATE_ASSIGNMENT'],
      ...expiries.map((expiresAt) => ['assignments/add', { ...author, expiresAt }, '400 RBAC_INVALID_EXPIRY'] as const),
      ['assignments/remove', { item: 'author' }, invalid],
      ['explain', { item: 'author' }, invalid],
      ['explain', { ...author, params: 'x' }, invalid],
      ['explain', { ...author, userId: 'x'.repeat(65) }, '400 RBAC_MALFORMED_USER_ID'],
    ];
    for (const [action, body, expected] of posts)
      expect([action, body, outcome(await admin.post(action, body))]).toEqual([action, body, expected]);
    for (const [path, expected] of [
      ['items?limit=201', invalid],
      ['items?offset=-1', invalid],
      ['items?search=a&search=b', invalid],
      ['items?__proto__=a', invalid],
      ['routes?access=some', invalid],
      ['item', invalid],
      ['item?name=%00', '404 RBAC_UNKNOWN_ITEM'],
      ['graph?name=%ff', '404 RBAC_UNKNOWN_ITEM'],
      ['assignments?userId=%00', '400 RBAC_MALFORMED_USER_ID'],
    ])
      expect([path, outcome(await admin.client.get(`/rbac-admin/api/${path}`))]).toEqual([path, expected]);
    expect(await rbac.export()).toEqual(before);
  });
});

describe('the lock-out test', () => {
  it('allows a change that leaves another way in', async () => {
    const { admin } = await startAdmin();
    expect(outcome(await admin.post('items/update', { name: 'admin', changes: { name: 'boss' } }))).toBe('200');
    expect(outcome(await admin.post('assignments/add', { item: 'manageAccess', userId: 1 }))).toBe('200');
    expect(outcome(await admin.post('items/remove', { name: 'boss' }))).toBe('200');
  });

  it('gives rules the user’s identity', async () => {
    const { admin } = await startAdmin();
    expect(outcome(await admin.post('items/update', { name: 'admin', changes: { ruleName: 'isKnown' } }))).toBe('200');
    expect((await admin.post('explain', { userId: 1, item: 'manageAccess' })).body.allowed).toBe(true);
  });

  it('covers the roles that app-wide rules name', async () => {
    const rules = [
      { allow: false, roles: ['banned'] },
      { allow: true, roles: ['author'] },
    ];
    const { admin } = await startAdmin({ security: { access: { rules } } });
    expect(outcome(await admin.post('items/add', { name: 'banned', type: 'role' }))).toBe('200');
    expect(outcome(await admin.post('assignments/add', { item: 'banned', userId: 2 }))).toBe('200');
    expect(outcome(await admin.post('assignments/add', { item: 'banned', userId: 1 }))).toBe('409 ADMIN_LOCKOUT');
    expect(outcome(await admin.post('items/remove', { name: 'author' }))).toBe('409 ADMIN_LOCKOUT');
  });

  it('stops somebody who was revoked elsewhere, while the cache still lets them in', async () => {
    const store = memoryStore();
    const { admin } = await startAdmin({ rbac: { store, maxStalenessMs: 600_000 } });
    await admin.get('context').expect(200);
    const elsewhere = new RbacService({ store });
    await elsewhere.revoke('admin', 1);
    await elsewhere.close();
    expect(outcome(await admin.post('assignments/add', { item: 'admin', userId: 1 }))).toBe('403 ACCESS_DENIED');
  });
});

describe('reading', () => {
  it('searches names before descriptions, filters and pages', async () => {
    const { admin } = await startAdmin();
    expect(names(await admin.get('items', { search: 'ADMIN' }))).toEqual(['admin', 'manageAccess']);
    expect(names(await admin.get('items', { type: 'role' }))).toEqual(['admin', 'author', 'editor']);
    expect(names(await admin.get('items', { child: 'updatePost' }))).toEqual(['editor', 'updateOwnPost']);
    const page = await admin.get('items', { parent: 'editor', offset: '1', limit: '1' });
    expect([page.body.total, names(page)]).toEqual([3, ['deletePost']]);
  });

  it('tells what depends on an item', async () => {
    const { admin } = await startAdmin({ rbac: { signedInRoles: ['author'] } });
    expect((await admin.get('item', { name: 'author' })).body.heldBy).toEqual(['signed-in users']);
    const { counts } = (await admin.get('item', { name: 'updatePost' })).body;
    expect(counts).toEqual({ parents: 2, children: 0, assignments: 0, routes: 1 });
  });

  it('keeps an item’s data and its unregistered rule through an edit', async () => {
    const { admin, rbac } = await startAdmin();
    await rbac.add({ name: 'old', type: 'role', ruleName: 'gone', data: { id: 2n ** 60n } });
    const changes = { description: 'New', ruleName: 'gone' };
    expect(outcome(await admin.post('items/update', { name: 'old', changes }))).toBe('200');
    expect(await rbac.getRole('old')).toMatchObject({ ...changes, data: { id: 2n ** 60n } });
  });

  it('marks expired assignments', async () => {
    const { admin, rbac } = await startAdmin();
    await rbac.assign('editor', 2, { expiresAt: new Date(1000) });
    const { rows } = (await admin.get('assignments', { userId: '2' })).body;
    expect(rows).toMatchObject([{ expired: false }, { itemName: 'editor', expired: true }]);
  });

  it('explains grants, denials and rules that cannot answer', async () => {
    const { admin } = await startAdmin();
    const explain = (more: object) => admin.post('explain', { userId: 2, item: 'updatePost', ...more });
    const own = await explain({ params: { post: { authorId: 2 } } });
    expect(own.body).toMatchObject({ allowed: true, path: ['updatePost', 'updateOwnPost', 'author'] });
    expect((await explain({ params: { post: { authorId: 3 } } })).body.reason).toBe('rule-refused');
    expect((await explain({ userId: null })).body.reason).toBe('not-held');
    expect((await explain({ item: 'none' })).body).toMatchObject({ reason: 'unknown-item', graph: { nodes: [] } });
    expect(outcome(await explain({}))).toBe('422 ADMIN_RULE_FAILED');
  });

  it('lists the unprotected routes first', async () => {
    const { body } = await (await startAdmin()).admin.get('routes', { search: '/POST' });
    expect(body).toMatchObject({ total: 4, unprotected: 1 });
    expect(body.rows[0]).toMatchObject({ path: '/post/drafts', access: 'unprotected' });
  });
});
