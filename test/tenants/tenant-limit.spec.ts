import { Controller, Get, Param, Post } from '@nestjs/common';
import { ActiveUser, AllowAnyone, memoryStore, Permission, VisibleWith, type WebUser } from 'nest-security-suite';
import { startTenants } from '../admin/tenants.js';
import { closeApps, startApp } from '../support/app.js';
import { outcome } from '../support/client.js';
import { codeOf, createApp, isAuthor } from './support.js';

afterEach(closeApps);

const whole = { tenant: 'acme' };
const reading = { tenant: 'acme', items: ['read'] };

// `root` holds everything in every scope, so only the limit can deny.
describe('a check within a limit for one tenant', () => {
  it.each([
    ['acme', true],
    [['acme', 'task:1'], true],
    ['globex', false],
    ['ACME', false],
    [['globex', 'acme'], false],
    ['task:1', false],
    [null, false],
  ])('in the scope %j gives %j, however it is asked', async (scope, isGranted) => {
    const { rbac } = await createApp({ store: memoryStore() });
    for (const limit of [whole, reading]) {
      const options = { scope, limit };
      expect(await rbac.checkAccess('root', 'read', {}, options)).toBe(isGranted);
      expect(await rbac.condition('root', 'read', options)).toBe(isGranted);
      expect((await rbac.listPermissions('root', options)).length > 0).toBe(isGranted);
      expect((await rbac.explain('root', 'read', {}, options)).message).toMatch(isGranted ? /^Granted/ : /one tenant/);
    }
  });

  it('narrows to its items, and never adds to what the user has', async () => {
    const { acme } = await createApp();
    expect(await acme.checkAccess('root', 'delete', {}, { limit: whole })).toBe(true);
    expect(await acme.checkAccess('root', 'delete', {}, { limit: reading })).toBe(false);
    expect(await acme.checkAccess('root', 'read', {}, { limit: { tenant: 'acme', items: [] } })).toBe(false);
    expect(await acme.checkAccess('gus', 'read', {}, { limit: reading })).toBe(false);
  });

  it("gives neither default roles nor a tenant's role of the same name elsewhere", async () => {
    const { acme, globex } = await createApp({ defaultRoles: ['viewer'] });
    for (const tenant of [acme, globex]) {
      await tenant.defineRole('Support');
      await tenant.assign('Support', 7);
    }
    for (const name of ['Support', 'read']) {
      for (const limit of [whole, { tenant: 'acme', items: [name] }]) {
        expect(await acme.checkAccess(7, name, {}, { limit })).toBe(true);
        expect(await globex.checkAccess(7, name, {}, { limit })).toBe(false);
        expect(await globex.condition(7, name, { limit })).toBe(false);
      }
    }
  });

  it('takes a numeric id for the tenant of that text', async () => {
    const { rbac } = await createApp();
    expect(await rbac.checkAccess('root', 'read', {}, { scope: '5', limit: { tenant: 5 } })).toBe(true);
    expect(
      await rbac
        .in(5)
        .as('root', { limit: { tenant: 5n } })
        .canGrant('read'),
    ).toBe(true);
  });
});

describe('an actor with a limit for one tenant', () => {
  it('changes access there, within its items', async () => {
    const { acme } = await createApp();
    const key = acme.as('root', { limit: reading });
    await key.defineRole('Reader', { children: ['read'] });
    await key.in(['acme', 'task:1']).assign('Reader', 7);
    expect(await acme.checkAccess(7, 'read')).toBe(false);
    expect(await acme.in(['acme', 'task:1']).checkAccess(7, 'read')).toBe(true);
    expect(await codeOf(key.assign('delete', 7))).toBe('RBAC_ESCALATION');
    expect(await acme.as('root', { limit: whole }).canGrant('owner')).toBe(true);
  });

  it('cannot be widened by the limit of a check', async () => {
    const { acme, globex } = await createApp();
    const can = (tenant: typeof acme, own: any, given: any, item: string) =>
      tenant.as('root', { limit: own }).checkAccess('root', item, {}, { limit: given });
    for (const [own, given] of [
      [whole, ['read']],
      [['read'], whole],
      [reading, whole],
      [reading, ['read', 'delete']],
    ]) {
      expect(await can(acme, own, given, 'read')).toBe(true);
      expect(await can(acme, own, given, 'delete')).toBe(false);
      expect(await can(globex, own, given, 'read')).toBe(false);
    }
    expect(await can(globex, whole, { tenant: 'globex' }, 'read')).toBe(false);
  });

  it('is as limited in the checks of as() alone, and in its transactions', async () => {
    const { rbac } = await createApp();
    const key = rbac.as('root', { limit: reading });
    const answers = async (service: typeof rbac, item: string, scope?: string) => {
      const options = scope === undefined ? undefined : { scope };
      return [
        await service.checkAccess('root', item, {}, options),
        (await service.explain('root', item, {}, options)).allowed,
        (await service.listPermissions('root', options)).some(({ name }) => name === item),
        await service.condition('root', item, options),
        item in (await service.abilities('root', options)).abilities,
      ];
    };
    expect(await answers(key, 'read', 'acme')).toEqual(Array(5).fill(true));
    for (const [item, scope] of [['delete', 'acme'], ['read', 'globex'], ['read']]) {
      expect(await answers(key, item, scope)).toEqual(Array(5).fill(false));
      expect(await key.transaction((inner) => answers(inner, item, scope))).toEqual(Array(5).fill(false));
    }
    expect(await key.checkAccess('gus', 'read', {}, { scope: 'globex' })).toBe(true);
  });

  it('is limited whether its id is given as a number or as text', async () => {
    const { rbac } = await createApp();
    await rbac.assign('operator', 7);
    for (const [actor, asked] of [
      [7, 7],
      [7, '7'],
      ['7', 7n],
    ]) {
      const can = (scope: string) => rbac.as(actor, { limit: whole }).checkAccess(asked, 'read', {}, { scope });
      expect([await can('acme'), await can('globex')]).toEqual([true, false]);
    }
  });

  it('refuses a limit that is passed in place of the options', async () => {
    const { acme } = await createApp();
    for (const asked of [
      () => acme.checkAccess('root', 'delete', {}, reading as never),
      () => acme.explain('root', 'delete', {}, reading as never),
      () => acme.listPermissions('root', reading as never),
      () => acme.condition('root', 'delete', reading as never),
    ])
      expect(await codeOf(asked())).toBe('RBAC_INVALID_ARGUMENT');
  });

  it('changes nothing outside it, not even what confers nothing', async () => {
    const { rbac, globex } = await createApp();
    await globex.defineRole('Empty');
    const before = await rbac.export();
    const key = rbac.as('root', { limit: whole });
    const there = key.in('globex');
    for (const change of [
      () => there.assign('read', 7),
      () => there.assign('Empty', 7),
      () => there.revoke('owner', 'gus'),
      () => there.defineRole('New'),
      () => there.defineRole('Empty', { description: 'Changed' }),
      () => there.removeRole('Empty'),
      () => there.removeAll(),
      () => key.assign('read', 7),
      () => key.assign('read', 7, { scope: 'task:1' }),
      () => key.add({ name: 'shared', type: 'role' }),
      () => key.import({ tenantRoles: [{ tenant: 'globex', name: 'New' }] }),
      () => key.import({ tenantRoles: ['acme', 'globex'].map((tenant) => ({ tenant, name: 'New' })) }),
    ])
      expect(await codeOf(change())).toBe('RBAC_ESCALATION');
    expect(await rbac.export()).toEqual(before);
    expect(await there.canGrant('Empty')).toBe(false);
    expect(await there.getGrantable()).toEqual([]);
  });
});

describe('a request by such an identity', () => {
  class Task {
    @VisibleWith('read', { scope: (task: Task) => task.tenant }) title = 'Plan';
    constructor(readonly tenant: string) {}
  }

  @Controller()
  class TaskController {
    @Get('t/:tenant') @Permission('read') inUrl() {}
    @Get('record/:of') @Permission('read', {}, { scope: (_, { input }) => input.of }) inRecord() {}
    @Get('nowhere') @Permission('read') nowhere() {}

    @Get('tasks') @AllowAnyone() list() {
      return [new Task('acme'), new Task('globex')];
    }

    @Get('ask/:tenant') @AllowAnyone() async ask(@ActiveUser() user: WebUser) {
      const { abilities } = await user.abilities();
      return [await user.can('read'), await user.canSome('read'), await user.condition('read'), 'read' in abilities];
    }

    @Post('give/:to') @AllowAnyone() give(@ActiveUser() user: WebUser, @Param('to') to: string) {
      return user.rbac.in(to).assign('read', 7);
    }
  }

  async function start(limit: any) {
    const store = memoryStore();
    await createApp({ store });
    const { client, logs } = await startApp({
      controllers: [TaskController],
      userHeader: true,
      security: {
        csrf: false,
        rbac: { store, rules: [isAuthor], scopeOf: (request) => request.params.tenant },
        user: { limitOf: () => limit },
      },
    });
    return { key: client({ 'x-user': 'root' }), logs };
  }

  it.each([whole, reading])('keeps to the tenant of %j', async (limit) => {
    const { key } = await start(limit);
    for (const path of ['/t/acme', '/record/acme']) await key.get(path).expect(200);
    for (const path of ['/t/globex', '/record/globex', '/nowhere']) await key.get(path).expect(403);
    await key.get('/ask/acme').expect(200, [true, true, true, true]);
    await key.get('/ask/globex').expect(200, [false, false, false, false]);
    await key.get('/tasks').expect(200, [{ tenant: 'acme', title: 'Plan' }, { tenant: 'globex' }]);
    await key.post('/give/acme').expect(201);
    expect(outcome(await key.post('/give/globex'))).toBe('403 RBAC_ESCALATION');
  });

  it.each([[whole], [[]]])('says in the log of a denial that there is a limit: %j', async (limit) => {
    const { key, logs } = await start(limit);
    await key.get('/t/globex').expect(403);
    expect(logs.at(-1)).toContain("on TaskController.inUrl does not hold within the identity's limit.");
  });

  it.each([
    {},
    { items: ['read'] },
    { tenant: null },
    { tenant: '' },
    { tenant: ['acme'] },
    { tenant: 'acme', items: undefined },
    { tenant: 'acme', items: null },
    { tenant: 'acme', item: ['read'] },
  ])('fails if limitOf gives %p', async (limit) => {
    const { key, logs } = await start(limit);
    await key.get('/t/acme').expect(500);
    expect(logs.join()).toContain('user.limitOf gave no valid limit');
  });

  it("gets into that tenant's admin page alone", async () => {
    const { at } = await startTenants({ security: { user: { limitOf: () => whole } } });
    const acme = at('/orgs/acme/access', 'root');
    expect((await acme.post('assignments/add', { item: 'viewer', userId: 'new' })).status).toBe(200);
    await at('/orgs/globex/access', 'root').get('items').expect(403);
    await at('/access', 'root').get('items', { tenant: 'acme' }).expect(403);
  });
});
