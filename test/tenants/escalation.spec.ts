import { Controller, Get } from '@nestjs/common';
import { ActiveUser, definePolicy, memoryStore, type WebUser } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';
import { codeOf, createApp, inAnHour, isAuthor, names, policy } from './support.js';

afterEach(closeApps);

const REFUSED = 'RBAC_ESCALATION';
const DONE = 'no error';

describe("a tenant's role", () => {
  it('is handed out only by an actor who could hand out what each role below it contains', async () => {
    const { acme } = await createApp();
    await acme.defineRole('Finance', { children: ['billing'] });
    await acme.defineRole('Lead', { children: ['read', 'Finance'] });
    const ann = acme.as('ann');
    expect([await ann.canGrant('Lead'), await codeOf(ann.assign('Lead', 'ann'))]).toEqual([false, REFUSED]);
    expect(await acme.as('root').canGrant('Lead')).toBe(true);
  });

  it('lets its holder hand out what it contains', async () => {
    const { acme } = await createApp();
    await acme.defineRole('Finance', { children: ['billing'] });
    await acme.assign('Finance', 7);
    expect(await acme.as(7).getGrantable()).toEqual([
      { name: 'Finance', type: 'role', tenantRole: true, until: null },
      { name: 'billing', type: 'permission', tenantRole: false, until: null },
    ]);
  });

  it('is no key of rbac.grantable, even where it came first by that name', async () => {
    const store = memoryStore();
    const { acme: before } = await createApp({ store });
    await before.defineRole('hr');
    await before.assign('hr', 7);
    const { acme } = await createApp({ store, grantable: { hr: ['owner'] } });
    expect([await acme.checkAccess(7, 'hr'), await acme.as(7).canGrant('owner')]).toEqual([true, false]);
  });

  it('is removed only by an actor who could hand it out, also when nobody has it', async () => {
    const { acme } = await createApp();
    await acme.defineRole('Finance', { children: ['billing'] });
    await acme.defineRole('Support', { children: ['read'] });
    const ann = acme.as('ann');
    expect([await codeOf(ann.removeRole('Finance')), await ann.removeRole('Support')]).toEqual([REFUSED, true]);
  });

  it('can be described anew by an actor who leaves its children alone', async () => {
    const { acme } = await createApp();
    await acme.defineRole('Support', { children: ['read'] });
    const role = await acme.as('ann').defineRole('Support', { children: ['read'], description: 'Answers mail' });
    expect(role.description).toBe('Answers mail');
  });

  it('may be given another role that the same import makes, if the actor could hand that out', async () => {
    const { acme } = await createApp();
    const nested = (child: string) => ({
      tenantRoles: [
        { name: 'Outer', roles: ['Inner'] },
        { name: 'Inner', children: [child] },
      ],
    });
    expect(await codeOf(acme.as('ann').import(nested('billing')))).toBe(REFUSED);
    expect(await codeOf(acme.as('ann').import(nested('read')))).toBe(DONE);
  });

  it('is judged by its own holders when an actor whose access ends changes several at once', async () => {
    const { acme } = await createApp();
    await acme.assign('owner', 'temp', { expiresAt: inAnHour(2) });
    for (const name of ['Brief', 'Lasting']) await acme.defineRole(name);
    await acme.assign('Brief', 7, { expiresAt: inAnHour() });
    await acme.assign('Lasting', 8);
    const widen = (...roles: string[]) =>
      codeOf(acme.as('temp').import({ tenantRoles: roles.map((name) => ({ name, children: ['delete'] })) }));
    expect([await widen('Brief', 'Lasting'), await widen('Brief')]).toEqual([REFUSED, DONE]);
  });

  it('cannot be made and given for good in one import by an actor whose access ends', async () => {
    const { acme } = await createApp();
    const expiresAt = inAnHour();
    await acme.assign('owner', 'temp', { expiresAt });
    const until = (expiresAt: Date | null) => ({
      tenantRoles: [{ name: 'Mine', children: ['delete'] }],
      assignments: [{ itemName: 'Mine', userId: 'temp', expiresAt }],
    });
    expect(await codeOf(acme.as('temp').import(until(null)))).toBe(REFUSED);
    expect(await codeOf(acme.as('temp').import(until(expiresAt)))).toBe(DONE);
  });

  it('counts the holders of a role that the same import puts above it', async () => {
    const { acme } = await createApp();
    await acme.assign('viewer', 'temp');
    await acme.assign('owner', 'temp', { expiresAt: inAnHour() });
    await acme.defineRole('Inner', { children: ['read'] });
    await acme.defineRole('Outer');
    await acme.assign('Outer', 8);
    const tenantRoles = [
      { name: 'Inner', children: ['delete'] },
      { name: 'Outer', roles: ['Inner'] },
    ];
    expect(await codeOf(acme.as('temp').import({ tenantRoles }))).toBe(REFUSED);
  });
});

describe('an actor on a path', () => {
  it("cannot change the tenant's assignments with what they hold in one project", async () => {
    const { rbac } = await createApp();
    const scope = ['acme', 'project:9'];
    await rbac.in(scope).assign('owner', 'pat');
    const pat = rbac.in(scope).as('pat');
    const assignIn = (scope: string | null) =>
      codeOf(pat.import({ assignments: [{ itemName: 'owner', userId: 'pat', scope }] }));
    expect([await assignIn('acme'), await assignIn(null)]).toEqual([REFUSED, REFUSED]);
  });

  it("cannot revoke another tenant's assignment in a project of the same name", async () => {
    const { rbac } = await createApp();
    const theirs = rbac.in(['globex', 'project:9']);
    await theirs.assign('owner', 7);
    expect(await rbac.as('ann').revoke('owner', 7, { scope: ['acme', 'project:9'] })).toBe(false);
    expect(await theirs.checkAccess(7, 'owner')).toBe(true);
  });
});

it('judges each row of an import without a path in its own scope', async () => {
  const { rbac } = await createApp();
  const assignIn = (scope: string) =>
    codeOf(rbac.as('ann').import({ assignments: [{ itemName: 'viewer', userId: 7, scope }] }));
  expect([await assignIn('acme'), await assignIn('globex')]).toEqual([DONE, REFUSED]);
});

it('tells a guest of nothing to hand out, not even what everyone has', async () => {
  @Controller()
  class GrantController {
    @Get() async index(@ActiveUser() { rbac }: WebUser) {
      return [await rbac.canGrant('read'), await rbac.getGrantable()];
    }
  }
  const store = memoryStore();
  await createApp({ store });
  const rbac = { store, rules: [isAuthor], defaultRoles: ['viewer'] };
  const { client } = await startApp({ controllers: [GrantController], security: { rbac } });
  await client().get('/').expect(200, [false, []]);
});

it("widens no actor's limit by a check's limit that overlaps it", async () => {
  const { acme } = await createApp();
  const key = acme.as('ann', { limit: ['read', 'invite'] });
  const limit = ['read', 'delete'];
  expect(await codeOf(key.checkAccess('ann', 'delete', {}, { limit }))).toBe('RBAC_INVALID_ARGUMENT');
});

it("answers canGrant for the tenant's role where a shared item has its name, as assign would", async () => {
  const { rbac, acme } = await createApp();
  await acme.defineRole('Finance', { children: ['billing'] });
  await rbac.add({ name: 'Finance', type: 'role' });
  await rbac.addChild('owner', 'Finance');
  expect(await acme.as('ann').canGrant('Finance')).toBe(false);
});

describe('the shared policy', () => {
  it('keeps the name of an item, whoever acts', async () => {
    const { rbac } = await createApp();
    expect(await codeOf(rbac.as('root').update('billing', { name: 'payments' }))).toBe(REFUSED);
  });

  it('keeps the type of an item, whoever acts', async () => {
    const { rbac } = await createApp();
    await rbac.add({ name: 'export', type: 'permission' });
    await rbac.assign('export', 'root');
    expect(await codeOf(rbac.as('root').update('export', { type: 'role' }))).toBe(REFUSED);
  });

  it.each([
    ['root', DONE],
    ['ann', REFUSED],
  ])('gives %s "%s" for removing an item, and for describing one that has a rule', async (actor, outcome) => {
    const { rbac } = await createApp();
    expect(await codeOf(rbac.as(actor).update('updateOwn', { description: 'Their own' }))).toBe(outcome);
    expect(await codeOf(rbac.as(actor).remove('billing'))).toBe(outcome);
  });

  it.each([
    ['no rule', { children: ['read'] }],
    ['no children', { rule: 'isAuthor' }],
  ])('takes no link to a new permission with %s, as that narrows nothing', async (_, fresh) => {
    const { rbac } = await createApp();
    const wider = definePolicy({
      permissions: { ...policy.permissions, fresh: fresh as never },
      roles: { ...policy.roles, viewer: { children: ['read', 'fresh'] } },
    });
    expect(await codeOf(rbac.as('root').sync(wider))).toBe(REFUSED);
  });

  it('takes a child for a role with a rule from an actor who could hand out that child', async () => {
    const { rbac } = await createApp();
    await rbac.add({ name: 'author', type: 'role', ruleName: 'isAuthor' });
    expect(await codeOf(rbac.as('root').addChild('author', 'read'))).toBe(DONE);
  });
});

describe('without an actor', () => {
  it("all that exists can be granted, and a tenant's role stands for a shared item of its name", async () => {
    const { rbac, acme } = await createApp();
    await acme.defineRole('Support');
    await rbac.add({ name: 'Support', type: 'permission' });
    expect([await acme.canGrant('operator'), await acme.canGrant('nothing')]).toEqual([true, false]);
    const grantable = await acme.getGrantable();
    expect(names(grantable)).toContain('operator');
    expect(grantable.filter(({ name }) => name === 'Support')).toEqual([
      { name: 'Support', type: 'role', tenantRole: true, until: null },
    ]);
  });
});
