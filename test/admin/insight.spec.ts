import { Controller, Get, Inject, Injectable } from '@nestjs/common';
import { AccessRules } from 'nest-security-suite';
import { RbacAdminModule } from 'nest-security-suite/admin';
import { closeApps } from '../support/app.js';
import { outcome } from '../support/client.js';
import { startAdmin } from './support.js';
import { directory, startTenants } from './tenants.js';

afterEach(closeApps);

const held = (name: string, ...rules: string[]) => ({ name, always: rules.length === 0, rules });

describe('the history', () => {
  it('names the actor, is filtered and paged, and holds no item’s data', async () => {
    const { admin, rbac } = await startAdmin({ rbac: { history: true } });
    await rbac.update('author', { data: { key: 'private' } });
    await admin.post('items/remove', { name: 'author' });
    const list = async (query: Record<string, string>) => (await admin.get('history', query).expect(200)).body;

    expect(await list({ actor: '1', userId: '2' })).toMatchObject({
      hasMore: false,
      rows: [{ actor: '1', cause: 'itemRemoved', change: { type: 'revoked', assignment: { itemName: 'author' } } }],
    });
    const [first, all] = [await list({ limit: '2' }), await list({})];
    expect(first).toEqual({ rows: all.rows.slice(0, 2), hasMore: true });
    expect((await list({ before: `${first.rows[1].id}`, limit: '2' })).rows).toEqual(all.rows.slice(2, 4));
    expect((await list({ type: 'itemUpdated', item: 'author' })).rows).toHaveLength(1);
    expect((await list({ until: '2001-01-01T00:00:00Z' })).rows).toEqual([]);
    expect((await list({ since: '2001-01-01T00:00:00+01:00' })).rows).toEqual(all.rows);
    expect(JSON.stringify(all)).not.toContain('private');
  });

  it.each(['since=yesterday', 'until=2030-01-01', 'before=-1', 'type=some', 'actor=', 'scope=%00', 'by=1'])(
    'refuses %s with a coded 400',
    async (query) => {
      const { admin } = await startAdmin({ rbac: { history: true } });
      expect(outcome(await admin.client.get(`/rbac-admin/api/history?${query}`))).toMatch(/^400 (ADMIN|RBAC)_/);
    },
  );

  it('tells an operator how to turn it on, and a tenant only that it is off', async () => {
    const { admin } = await startAdmin();
    expect((await admin.get('context')).body.hasHistory).toBe(false);
    expect((await admin.get('history')).body).toMatchObject({ message: expect.stringContaining('rbac.history') });
    const { as } = await startAdmin({ admin: { tenantOf: () => 'acme' } });
    const { body } = await as('4').get('history');
    expect(body).toMatchObject({ code: 'RBAC_HISTORY_OFF', message: expect.not.stringContaining('table') });
  });
});

describe('a preview', () => {
  it('says who would lose what, a page at a time, and writes nothing', async () => {
    const { admin, rbac } = await startAdmin();
    const before = await rbac.export();
    const unlink = { change: 'links/remove', body: { parent: 'editor', child: 'updatePost' } };
    const { body } = await admin.post('preview', { ...unlink, offset: 1, limit: 2 });
    expect(body).toMatchObject({
      total: 3,
      rows: [
        { userId: '3', scope: null, loses: [held('updatePost')] },
        { userId: '4', scope: 'acme', loses: [held('updatePost')] },
      ],
    });
    const removal = await admin.post('preview', { change: 'items/remove', body: { name: 'createPost' } });
    expect(removal.body.total).toBe(4);
    expect(await rbac.export()).toEqual(before);
  });

  it.each([{}, { change: 'constructor', body: {} }, { change: 'items/remove', body: {} }])(
    'refuses %j',
    async (body) => {
      const { admin } = await startAdmin();
      expect(outcome(await admin.post('preview', body))).toBe('400 ADMIN_INVALID_REQUEST');
    },
  );
});

it('lists a user’s permissions, each granted always or on a condition', async () => {
  const { admin } = await startAdmin();
  const { rows } = (await admin.get('permissions', { userId: '2' })).body;
  expect(rows).toEqual([held('createPost'), held('updateOwnPost', 'isAuthor'), held('updatePost', 'isAuthor')]);
  expect((await admin.get('permissions', { userId: '4' })).body.total).toBe(0);
  expect((await admin.get('permissions', { userId: '4', scope: 'acme' })).body.total).toBe(5);
});

describe('users’ names', () => {
  it('come with the rows that mention them, and are searched', async () => {
    const { root, ann } = await startTenants();
    expect((await root.get('assignments', { item: 'owner' })).body.users).toEqual([
      { id: 'ann', name: 'Ann Lee' },
      { id: 'gus', name: 'Gus Lee of globex' },
    ]);
    expect((await root.get('users', { search: 'lee' })).body.users).toHaveLength(5);
    expect((await ann.get('users', { search: 'lee' })).body.users.map(({ id }: any) => id)).toEqual([
      'ann',
      'max',
      'new',
    ]);
    for (const search of ['', ' ', '\0', 'a'.repeat(201)])
      expect(outcome(await root.get('users', { search }))).toBe('400 ADMIN_INVALID_REQUEST');
  });

  it('come from an injected class', async () => {
    @Injectable()
    class Directory {
      constructor(@Inject('NAME') private readonly name: string) {}
      findByIds(ids: string[]) {
        return ids.map((id) => ({ id: Number(id), name: this.name }));
      }
      search() {
        return [];
      }
    }
    const providers = [Directory, { provide: 'NAME', useValue: 'Una' }];
    const { admin } = await startAdmin({ admin: { users: Directory }, providers });
    expect((await admin.get('context')).body.users).toEqual([{ id: '1', name: 'Una' }]);
    expect(() => RbacAdminModule.forRoot({ permission: 'p', users: { search() {} } as any })).toThrow(/findByIds/);
  });

  it('are hidden from a tenant, with a warning, if the app does not say whose they are', async () => {
    const { ann, logs } = await startTenants({ users: { ...directory, search: () => [{ id: 'gus', name: 'Gus' }] } });
    expect((await ann.get('users', { search: 'Gus' })).body.users).toEqual([]);
    expect(logs.filter((line) => line.includes('`tenants`'))).toHaveLength(1);
  });

  it('are left out while the app cannot give them', async () => {
    const fail = () => Promise.reject(new Error('The table is private'));
    const { root } = await startTenants({ users: { findByIds: fail, search: fail } });
    expect((await root.get('assignments', { userId: 'ann' })).body).toMatchObject({ total: 1, users: [] });
    const search = await root.get('users', { search: 'a' });
    expect([outcome(search), search.text.includes('private')]).toEqual(['503 ADMIN_USERS_FAILED', false]);
  });
});

describe('a limited identity', () => {
  const keys: Record<string, string[]> = { none: ['author'], narrow: ['manageAccess', 'createPost'] };
  const setup = {
    security: { user: { limitOf: (identity: any) => keys[identity.key] } },
    prepare: (app: any) =>
      app.use((request: any, _: unknown, next: () => void) => {
        request.user.key = request.headers['x-key'];
        next();
      }),
  };

  it('gets in only within its limit, and hands out only what lies within it', async () => {
    const { as, rbac } = await startAdmin({ ...setup, rbac: { history: true } });
    await as('1', { 'x-key': 'none' }).get('items').expect(403);
    const { post, get } = as('1', { 'x-key': 'narrow' });
    const before = await rbac.export();
    for (const [change, body] of [
      ['assignments/add', { item: 'admin', userId: 9 }],
      ['assignments/add?tenant=acme', { item: 'admin', userId: 9 }],
      ['assignments/remove', { item: 'editor', userId: 3 }],
      ['links/add', { parent: 'manageAccess', child: 'deletePost' }],
      ['links/remove', { parent: 'editor', child: 'deletePost' }],
      ['items/update', { name: 'updateOwnPost', changes: { ruleName: null } }],
      ['items/remove', { name: 'editor' }],
    ] as const)
      expect([body, outcome(await post(change, body))]).toEqual([body, '403 RBAC_ESCALATION']);
    expect(await rbac.export()).toEqual(before);

    expect(outcome(await post('assignments/add', { item: 'createPost', userId: 9 }))).toBe('200');
    expect(await rbac.getHistory({ limit: 1 })).toMatchObject([{ actor: '1' }]);
    expect((await post('explain', { userId: 1, item: 'deletePost' })).body.allowed).toBe(false);
    expect((await get('permissions', { userId: '1' })).body.rows).toEqual([held('createPost'), held('manageAccess')]);
  });

  it('cannot lock its user out by a role that lies outside its limit', async () => {
    const access = { rules: [{ allow: false, roles: ['banned'] }, { allow: true }] };
    const { as, rbac } = await startAdmin({
      ...setup,
      security: { ...setup.security, access },
      rbac: { grantable: { manageAccess: ['banned'] } },
    });
    await rbac.add({ name: 'banned', type: 'role' });
    const { post } = as('1', { 'x-key': 'narrow' });
    expect(outcome(await post('assignments/add', { item: 'banned', userId: 2 }))).toBe('200');
    expect(outcome(await post('assignments/add', { item: 'banned', userId: 1 }))).toBe('409 ADMIN_LOCKOUT');
  });

  it('is as limited on a tenant’s page', async () => {
    const { at } = await startTenants({ ...setup, security: { user: { limitOf: () => ['invite', 'viewer'] } } });
    const { post } = at('/orgs/acme/access', 'ann');
    expect(outcome(await post('assignments/add', { item: 'member', userId: 9 }))).toBe('403 RBAC_ESCALATION');
    expect(outcome(await post('assignments/add', { item: 'viewer', userId: 9 }))).toBe('200');
  });

  it('is seen in the list of routes that let it pass', async () => {
    @Controller('me')
    class ProfileController {
      @Get()
      @AccessRules([{ allow: true, roles: ['@'] }])
      show() {}
    }
    const { admin } = await startAdmin({ ...setup, controllers: [ProfileController] });
    const { body } = await admin.get('routes', { ignoresLimit: 'true' });
    expect(body).toMatchObject({ total: 1, ignoringLimit: 1, rows: [{ path: '/me' }] });
  });
});

it('takes names of 255 characters with rbac.maxNameLength', async () => {
  const name = '𝒳'.repeat(255);
  const { admin } = await startAdmin({ rbac: { maxNameLength: 255 } });
  expect(outcome(await admin.post('items/add', { name, type: 'role' }))).toBe('200');
  expect((await admin.get('item', { name })).body.name).toBe(name);
  expect(outcome(await admin.post('items/add', { name: `${name}x`, type: 'role' }))).toBe('400 RBAC_INVALID_NAME');
});
