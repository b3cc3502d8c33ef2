import { definePolicy, type HistoryEntry, type HistoryQuery, type Impact, type RbacChange } from 'nest-security-suite';
import { codeOf, createApp, inAnHour, logged, onEveryStore, policy } from './support.js';

function summary({ actor, scope, change, cause }: HistoryEntry) {
  const subject =
    'assignment' in change
      ? `${change.assignment.itemName}:${change.assignment.userId}`
      : 'child' in change
        ? `${change.parent}>${change.child}`
        : 'item' in change && change.item.name;
  return [actor, scope, change.type, subject, cause].filter(Boolean).join(' ');
}

function effects(impact: Impact[] | undefined) {
  return impact?.map(({ userId, everyone, scope, gains, loses, altered }) => {
    const lists = Object.entries({ '+': gains, '-': loses, '~': altered });
    const permissions = lists.flatMap(([sign, list]) =>
      list.map(({ name, always }) => sign + name + (always ? '' : '?')),
    );
    return `${userId ?? everyone}@${scope ?? '*'} ${permissions.join(' ')}`;
  });
}

const narrowed = definePolicy({
  ...policy,
  roles: { ...policy.roles, owner: { children: ['member', 'delete', 'billing'] } },
});

onEveryStore((stores) => {
  const start = () => createApp({ store: stores.connect(), history: true });

  it('records each change with its actor, time and scope, and pages and filters them', async () => {
    const { rbac, acme, globex } = await start();
    const [[last], since, expiresAt] = [await rbac.getHistory({ limit: 1 }), new Date(), inAnHour()];
    await acme.as('ann').defineRole('Support', { children: ['read'] });
    await rbac.in(['acme', 'project:9']).as('ann').assign('Support', 7, { expiresAt });
    await globex.as('gus').assign('viewer', 7);
    await rbac.recordedAs('job').update('billing', { name: 'pay', data: { cents: 5n } });

    const read = async (query: HistoryQuery) => (await rbac.getHistory(query)).map(summary);
    const all = await rbac.getHistory({ limit: 6 });
    expect(all.map(summary)).toEqual([
      'job itemUpdated pay',
      'gus globex assigned viewer:7',
      'ann project:9 assigned Support:7',
      'ann acme childAdded Support>read',
      'ann acme itemAdded Support',
      summary(last!),
    ]);
    expect(all[2]).toMatchObject({ tenant: 'acme', change: { assignment: { expiresAt, tenantRole: true } } });
    expect(all[4]!.at.getTime()).toBeGreaterThanOrEqual(since.getTime());
    expect(await read({ before: all[1]!.id, limit: 1 })).toEqual(await read({ offset: 2, limit: 1 }));
    expect(await read({ userId: 7, actor: 'gus' })).toEqual(['gus globex assigned viewer:7']);
    expect(await read({ item: 'billing', type: 'itemUpdated' })).toEqual(['job itemUpdated pay']);
    expect(await read({ scope: 'project:9', since, until: inAnHour() })).toHaveLength(1);
    expect([await read({ since: inAnHour() }), await read({ until: new Date(0) })]).toEqual([[], []]);
    expect((await acme.getHistory({ userId: 7 })).map(summary)).toEqual(['ann project:9 assigned Support:7']);
    expect(await acme.getHistory({ tenant: 'globex' })).toEqual([]);
  });

  it('records who lost a role that was removed', async () => {
    const { rbac, acme } = await start();
    await acme.defineRole('Support', { children: ['member'] });
    await acme.assign('Support', 7);
    await rbac.as('root').remove('member');
    await acme.as('ann').removeRole('Support');
    expect((await acme.getHistory({ limit: 4 })).map(summary)).toEqual([
      'ann acme itemRemoved Support',
      'ann acme revoked Support:7',
      'root acme childRemoved Support>member itemRemoved',
      'root acme revoked member:max itemRemoved',
    ]);
    await rbac.removeAll();
    expect((await rbac.getHistory({ userId: 'gus', type: 'revoked' })).map(summary)).toEqual([
      'globex revoked owner:gus allRevoked',
    ]);
  });

  it('records nothing of what is refused, rolled back or only tried, and goes on for another instance', async () => {
    const { rbac, acme } = await start();
    const before = await rbac.getHistory();
    await codeOf(acme.as('max').assign('owner', 'max'));
    await codeOf(acme.transaction((acme) => acme.assign('viewer', 7).then(() => Promise.reject(new Error('No.')))));
    await rbac.sync(narrowed, { dryRun: true, prune: true });
    await rbac.preview((rbac) => rbac.remove('member'));
    expect(await rbac.getHistory()).toEqual(before);
    const { acme: elsewhere } = await createApp({ store: stores.connect() });
    await elsewhere.assign('viewer', 7);
    expect((await rbac.getHistory({ limit: 1 })).map(summary)).toEqual(['acme assigned viewer:7']);
  });

  it('says who would gain or lose what, and writes nothing', async () => {
    const { rbac, acme } = await createApp({ store: stores.connect() });
    await acme.defineRole('Support', { children: ['viewer', 'invite'] });
    await rbac.in(['acme', 'project:9']).assign('Support', 7);
    await acme.assign('read', 'max');
    const before = await rbac.export();

    const unlink = await rbac.preview((rbac) => rbac.removeChild('viewer', 'read'));
    expect(unlink.changes).toEqual([{ type: 'childRemoved', parent: 'viewer', child: 'read' }]);
    expect(effects(unlink.impact)).toEqual(['7@project:9 -read', 'ann@acme -read', 'gus@globex -read', 'root@* -read']);
    const removal = await acme.preview((acme) => acme.removeRole('Support'));
    expect(effects(removal.impact)).toEqual(['7@project:9 -invite -read']);
    expect(effects((await rbac.sync(narrowed, { dryRun: true, prune: 'links', impact: true })).impact)).toEqual([
      'ann@acme +billing -invite -update',
      'gus@globex +billing -invite -update',
      'root@* -invite -update',
    ]);
    const rows = {
      tenantRoles: [{ name: 'Support', children: ['updateOwn'] }],
      assignments: [{ itemName: 'update', userId: 'max' }],
    };
    const imported = await acme.import(rows, { dryRun: true, impact: true });
    expect(effects(imported.impact)).toEqual(['7@project:9 +update? +updateOwn?', 'max@acme +update']);
    expect(await rbac.export()).toEqual(before);
  });
});

it('tells what a change of a default role or of a rule would do', async () => {
  const { rbac } = await createApp({ signedInRoles: ['recruiter'] });
  const impactOf = async (change: Parameters<typeof rbac.preview>[0]) => effects((await rbac.preview(change)).impact);
  expect(await impactOf((rbac) => rbac.remove('recruiter'))).toEqual(['signedIn@* -invite']);
  expect(await impactOf((rbac) => rbac.update('updateOwn', { ruleName: 'other' }))).toContain(
    'max@acme ~update? ~updateOwn?',
  );
  expect(await impactOf((rbac) => rbac.removeAllRules())).toContain('max@acme +update +updateOwn');
  expect(await impactOf((rbac) => rbac.update('member', { name: 'staff' }))).toEqual([]);
  expect(await codeOf(impactOf((rbac) => rbac.remove('read').then(() => rbac.remove('update'))))).toBe(
    'RBAC_INVALID_ARGUMENT',
  );
  expect(await codeOf(impactOf((rbac) => rbac.as('max').remove('owner')))).toBe('RBAC_ESCALATION');
  expect(await rbac.getItem('read')).not.toBeNull();
});

it('keeps no history in memory unless asked, and refuses a bad query', async () => {
  expect(await codeOf((await createApp()).rbac.getHistory())).toBe('RBAC_HISTORY_OFF');
  const { rbac } = await createApp({ history: true });
  for (const query of [{ user: 7 }, { type: 'granted' }, { since: 'today' }, { before: '3' }, { limit: -1 }])
    expect(await codeOf(rbac.getHistory(query as never))).toBe('RBAC_INVALID_ARGUMENT');
});

it('tells onChange of the actor and the tenant', async () => {
  const heard: RbacChange[] = [];
  const { rbac, acme } = await createApp({ onChange: (change) => heard.push(change) });
  heard.length = 0;
  await rbac.transaction(async (rbac) => {
    await rbac.in('acme').as('ann').defineRole('Support');
    await rbac.assign('viewer', 8);
  });
  await acme.as('max').assign('viewer', 7);
  expect(heard.map(({ type, actor, tenant }) => [type, actor, tenant])).toEqual([
    ['itemAdded', 'ann', 'acme'],
    ['assigned', undefined, undefined],
    ['assigned', 'max', undefined],
  ]);
});

it("warns of links that a sync leaves granting, and prunes only those with prune: 'links'", async () => {
  const { rbac, acme } = await createApp();
  await rbac.import({ items: [{ name: 'custom', type: 'role' }], children: [{ parent: 'custom', child: 'read' }] });
  await rbac.sync(policy);
  expect(logged).toEqual([]);
  await rbac.sync(narrowed);
  expect(logged).toEqual([expect.stringMatching(/"owner" > "update".*prune: 'links'/)]);
  expect(await acme.checkAccess('ann', 'invite')).toBe(true);

  const { changes, undeclared } = await rbac.sync(narrowed, { prune: 'links' });
  expect(changes.map(({ type }) => type)).toEqual(['childRemoved', 'childRemoved']);
  expect(undeclared).toEqual({ items: ['custom'], children: [{ parent: 'custom', child: 'read' }] });
  expect([await acme.checkAccess('ann', 'invite'), await rbac.hasChild('custom', 'read')]).toEqual([false, true]);
});
