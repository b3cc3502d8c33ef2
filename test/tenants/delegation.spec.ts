import { definePolicy, type RbacService } from 'nest-security-suite';
import { codeOf, createApp, inAnHour, onEveryStore, policy } from './support.js';

const REFUSED = 'RBAC_ESCALATION';
const DONE = 'no error';

onEveryStore((stores) => {
  it('lets a holder of updateOwn hand out updateOwn, and never update', async () => {
    const { acme } = await createApp({ store: stores.connect() });
    const max = acme.as('max');
    await expect(max.assign('update', 'max')).rejects.toMatchObject({ code: REFUSED, statusCode: 403 });
    expect(await codeOf(max.defineRole('Mine', { children: ['update'] }))).toBe(REFUSED);
    await max.defineRole('Mine', { children: ['updateOwn', 'read'] });
    await max.assign('Mine', 7);
    expect([await max.canGrant('updateOwn'), await max.canGrant('update')]).toEqual([true, false]);
    expect(await acme.listPermissions(7)).toContainEqual({ name: 'update', always: false, rules: ['isAuthor'] });
  });

  it('decides from the store, and not from a cache that still grants', async () => {
    const { rbac, acme } = await createApp({ store: stores.connect(), maxStalenessMs: 3_600_000 });
    const { acme: elsewhere } = await createApp({ store: stores.connect() });
    expect(await acme.checkAccess('ann', 'owner')).toBe(true);
    await elsewhere.revoke('owner', 'ann');
    expect(await acme.checkAccess('ann', 'owner')).toBe(true);
    expect(await acme.as('ann').canGrant('owner')).toBe(false);
    expect(await codeOf(rbac.as('ann').assign('owner', 'ann', { scope: 'acme' }))).toBe(REFUSED);
  });

  it('lets only one of two owners leave, where the transaction counts who is left', async () => {
    const { acme } = await createApp({ store: stores.connect() });
    await acme.assign('owner', 'bob');
    const leave = (id: string) =>
      acme.as(id).transaction(async (rbac) => {
        await rbac.revokeAll(id);
        if ((await rbac.countAssignments({ item: 'owner', scope: 'acme' })) === 0) throw new Error('The last owner.');
      });
    const results = await Promise.allSettled([leave('ann'), leave('bob')]);
    expect(results.flatMap((result) => (result.status === 'rejected' ? [result.reason.message] : []))).toEqual([
      'The last owner.',
    ]);
    expect(await acme.countAssignments({ item: 'owner' })).toBe(1);
  });

  it('lets only one of two owners remove the other', async () => {
    const { acme } = await createApp({ store: stores.connect() });
    const { acme: elsewhere } = await createApp({ store: stores.connect() });
    await acme.assign('owner', 'bob');
    const attempts = [acme.as('ann').revoke('owner', 'bob'), elsewhere.as('bob').revoke('owner', 'ann')];
    expect((await Promise.all(attempts.map(codeOf))).sort()).toEqual([REFUSED, DONE]);
  });
});

describe('an actor', () => {
  it('hands out a narrower permission, and no shared role for the sake of its children', async () => {
    const { acme } = await createApp();
    await acme.assign('read', 7);
    expect([await acme.as('ann').canGrant('deleteOwn'), await acme.as('max').canGrant('deleteOwn')]).toEqual([
      true,
      false,
    ]);
    expect([await acme.as(7).canGrant('read'), await acme.as(7).canGrant('viewer')]).toEqual([true, false]);
    expect(await acme.as('ann').canGrant('nothing')).toBe(false);
  });

  it('hands out what rbac.grantable allows, where and while they hold its key', async () => {
    const { rbac, acme, globex } = await createApp({ grantable: { recruiter: ['member'] } });
    const expiresAt = inAnHour();
    await acme.assign('recruiter', 'rex', { expiresAt });
    await acme.as('rex').assign('member', 7, { expiresAt });
    const attempts = [acme.as('rex').assign('member', 8), acme.as('rex').assign('viewer', 8, { expiresAt })];
    attempts.push(
      globex.as('rex').assign('member', 8, { expiresAt }),
      rbac.as('rex').assign('member', 8, { expiresAt }),
    );
    expect(await Promise.all(attempts.map(codeOf))).toEqual(Array(4).fill(REFUSED));
    expect(await acme.as('rex').getGrantable()).toEqual([
      { name: 'invite', type: 'permission', tenantRole: false, until: expiresAt },
      { name: 'member', type: 'role', tenantRole: false, until: expiresAt },
      { name: 'recruiter', type: 'role', tenantRole: false, until: expiresAt },
    ]);
  });

  it('grants in their scope and below it, and nowhere wider', async () => {
    const { rbac, acme } = await createApp();
    const project = rbac.in(['acme', 'project:9']);
    await project.as('ann').assign('owner', 'pat');
    await rbac.in(['acme', 'project:9', 'task:5']).as('pat').assign('viewer', 7);
    const attempts = [
      acme.as('pat').assign('viewer', 7),
      rbac.in(['acme', 'project:8']).as('pat').assign('viewer', 7),
      rbac.in(['globex', 'project:9']).as('pat').assign('viewer', 7),
      project.as('pat').defineRole('Mine', { children: ['read'] }),
      rbac.as('ann').assign('viewer', 7),
      rbac.as('ann').revokeAll('gus'),
    ];
    expect(await Promise.all(attempts.map(codeOf))).toEqual(attempts.map(() => REFUSED));
  });

  it("reaches no other tenant by putting its name on their own tenant's path", async () => {
    const { rbac, globex } = await createApp();
    const ann = rbac.in(['acme', 'globex']).as('ann');
    await ann.assign('owner', 'ann');
    expect(await globex.checkAccess('ann', 'read')).toBe(false);
    expect(await ann.findAssignments()).toMatchObject([{ userId: 'ann' }]);
    const root = rbac.in(['acme', 'globex']).as('root');
    expect([await ann.revoke('owner', 'gus'), await root.revokeAll('gus')]).toEqual([false, false]);
    await root.removeAll();
    expect(await codeOf(rbac.as('ann').revoke('owner', 'gus', { scope: ['acme', 'globex'] }))).toBe(REFUSED);
    expect(await globex.checkAccess('gus', 'owner')).toBe(true);
  });

  it("cannot turn access to one tenant's project into access to every project of that name", async () => {
    const { rbac } = await createApp();
    await rbac.in(['acme', 'project:general']).assign('owner', 'pat');
    const alone = rbac.in('project:general').as('pat');
    expect([await alone.canGrant('read'), await codeOf(alone.assign('owner', 'pat'))]).toEqual([false, REFUSED]);
    expect(await rbac.in(['globex', 'project:general']).checkAccess('pat', 'read')).toBe(false);
  });

  it("revokes on a path what was assigned with the project's scope alone", async () => {
    const { rbac } = await createApp();
    await rbac.assign('owner', 7, { scope: 'project:9' });
    const project = rbac.in(['acme', 'project:9']);
    expect(await codeOf(project.as('max').revoke('owner', 7))).toBe(REFUSED);
    expect([await project.as('ann').revoke('owner', 7), await project.checkAccess(7, 'read')]).toEqual([true, false]);
  });

  it('whose access ends leaves nothing behind that lasts longer', async () => {
    const { acme } = await createApp();
    const [expiresAt, temp] = [inAnHour(), acme.as('temp')];
    await acme.assign('owner', 'temp', { expiresAt });
    await acme.defineRole('Staff', { children: ['read'] });
    await temp.defineRole('Cover', { children: ['delete'] });
    await temp.assign('Cover', 7, { expiresAt });
    await temp.defineRole('Staff', { children: ['read', 'invite'] });
    await acme.defineRole('Lead', { children: ['Staff'] });
    await acme.assign('Lead', 8);

    await expect(temp.assign('viewer', 'temp')).rejects.toThrow('your own access ends sooner');
    const attempts = [
      temp.assign('Cover', 9, { expiresAt: inAnHour(2) }),
      temp.defineRole('Staff', { children: ['read', 'invite', 'delete'] }),
      temp.defineRole('Lead', { children: ['Staff', 'Cover'] }),
      temp.revoke('owner', 'ann'),
    ];
    expect(await Promise.all(attempts.map(codeOf))).toEqual(attempts.map(() => REFUSED));
    expect([await temp.canGrant('Cover'), await temp.canGrant('Cover', { expiresAt })]).toEqual([false, true]);
  });

  it('takes away only what they could hand out', async () => {
    const { acme } = await createApp();
    await acme.defineRole('Finance', { children: ['billing', 'read'] });
    await acme.assign('Finance', 7);
    const ann = acme.as('ann');
    const attempts = [ann.revoke('Finance', 7), ann.removeRole('Finance'), ann.defineRole('Finance'), ann.removeAll()];
    attempts.push(acme.as('max').revoke('owner', 'ann'), ann.revokeAll(7));
    expect(await Promise.all(attempts.map(codeOf))).toEqual(attempts.map(() => REFUSED));
    await ann.defineRole('Finance', { children: ['billing', 'invite'] });
    await acme.as('root').removeAll();
    expect(await acme.countAssignments()).toBe(0);
  });

  it('with a limit hands out nothing beyond it, and cannot become another', async () => {
    const { acme } = await createApp({ grantable: { owner: ['billing'] } });
    const key = acme.as('ann', { limit: ['viewer', 'updateOwn'] });
    expect((await key.getGrantable()).map(({ name }) => name)).toEqual(['read', 'updateOwn', 'viewer']);
    expect([await codeOf(key.assign('update', 7)), await key.checkAccess('ann', 'delete')]).toEqual([REFUSED, false]);
    expect(await codeOf(key.transaction((inner) => inner.in('acme').assign('delete', 7)))).toBe(REFUSED);
    expect(() => key.as('ann')).toThrow('already acts for a user');
  });

  it("with a limit obeys a check's own limit as well", async () => {
    const { acme } = await createApp();
    const key = acme.as('ann', { limit: ['read', 'delete'] });
    const can = (item: string, limit: string[]) => key.checkAccess('ann', item, {}, { limit });
    expect([await can('read', ['read']), await can('delete', ['read'])]).toEqual([true, false]);
    expect(await can('invite', ['read', 'delete', 'invite'])).toBe(false);
    expect(await codeOf(can('delete', ['viewer']))).toBe('RBAC_INVALID_ARGUMENT');
  });

  it('imports all or nothing, and is refused in a dry run too', async () => {
    const { rbac, acme } = await createApp();
    const before = await rbac.export();
    const withRole = (child: string) => ({
      tenantRoles: [{ name: 'New', children: [child] }],
      assignments: [{ itemName: 'New', userId: 'ann' }],
    });
    const ann = acme.as('ann');
    const attempts = [
      ann.import(withRole('billing')),
      ann.import(withRole('billing'), { dryRun: true }),
      ann.import({ assignments: [{ itemName: 'viewer', userId: 7, scope: 'globex' }] }),
      ann.import({ items: [{ name: 'Support', type: 'role' }] }),
      ann.sync(policy),
      rbac.as('ann').import({ tenantRoles: [{ tenant: 'globex', name: 'New', children: ['read'] }] }),
    ];
    expect(await Promise.all(attempts.map(codeOf))).toEqual(attempts.map(() => REFUSED));
    expect(await rbac.export()).toEqual(before);
    expect((await ann.import(withRole('delete'))).changes).toHaveLength(3);
  });

  it('may catch a refusal in a transaction and go on', async () => {
    const { acme } = await createApp();
    await acme.as('max').transaction(async (max) => {
      expect(await codeOf(max.assign('owner', 7))).toBe(REFUSED);
      await max.assign('viewer', 7);
    });
    expect(await acme.findAssignments({ userId: 7 })).toMatchObject([{ itemName: 'viewer' }]);
  });

  const withMember = (...children: string[]) =>
    definePolicy({
      permissions: { ...policy.permissions, readOwn: { rule: 'isAuthor', children: ['read'] }, fresh: {} },
      roles: { ...policy.roles, member: { children: ['viewer', 'updateOwn', ...children] as never } },
    });
  it.each<[string, string, (rbac: RbacService) => Promise<unknown>]>([
    ['root', DONE, (rbac) => rbac.addChild('viewer', 'billing')],
    ['ann', REFUSED, (rbac) => rbac.addChild('viewer', 'delete')],
    ['ann', REFUSED, (rbac) => rbac.removeChildren('viewer')],
    ['ann', REFUSED, (rbac) => rbac.remove('viewer')],
    ['ann', REFUSED, (rbac) => rbac.update('viewer', { description: 'Mine' })],
    ['ann', REFUSED, (rbac) => rbac.removeAllAssignments()],
    ['root', DONE, (rbac) => rbac.update('viewer', { ruleName: 'isAuthor' })],
    ['root', REFUSED, (rbac) => rbac.update('updateOwn', { ruleName: null })],
    ['root', REFUSED, (rbac) => rbac.update('updateOwn', { data: { anyone: true } })],
    ['root', REFUSED, (rbac) => rbac.update('viewer', { name: 'superuser' })],
    ['root', REFUSED, (rbac) => rbac.add({ name: 'everybody', type: 'role' })],
    ['root', REFUSED, (rbac) => rbac.addChild('secretOwn', 'read')],
    ['root', REFUSED, (rbac) => rbac.removeAllRules()],
    ['root', REFUSED, (rbac) => rbac.removeAll()],
    ['root', DONE, (rbac) => rbac.sync(withMember('readOwn', 'billing'))],
    ['root', REFUSED, (rbac) => rbac.sync(withMember('fresh'))],
    ['ann', REFUSED, (rbac) => rbac.sync(withMember('delete'))],
    ['root', REFUSED, (rbac) => rbac.sync(policy, { prune: true })],
  ])('%s gets %s for a change of the shared policy (%#)', async (actor, outcome, change) => {
    const { rbac } = await createApp({ defaultRoles: ['everybody'] });
    await rbac.add({ name: 'secretOwn', type: 'permission', ruleName: 'isAuthor' });
    const before = JSON.stringify(await rbac.export());
    expect(await codeOf(change(rbac.as(actor)))).toBe(outcome);
    expect(JSON.stringify(await rbac.export()) === before).toBe(outcome === REFUSED);
  });
});
