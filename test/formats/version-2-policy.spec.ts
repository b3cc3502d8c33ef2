// The policy as release 1.1 stored and sent it. Never edit these fixtures: add a folder beside them.
import { jest } from '@jest/globals';
import { createPool } from 'mysql2/promise';
import {
  fileStore,
  memoryStore,
  RbacService,
  readPolicyFile,
  sqlStore,
  typeOrmStore,
  type RbacPush,
  type RbacStore,
} from 'nest-security-suite';
import { createAbilities } from 'nest-security-suite/client';
import { readFileSync } from 'node:fs';
import pg from 'pg';
import { commandWith, scratch } from '../cli/support.js';
import { databaseKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { fixturePath, readFixture, setClock, upgradedDatabase } from './support.js';

const stored = readFixture(2, 'expected.json');
const LONG = 'reports.'.padEnd(255, 'ü');
const PROJECT = ['acme', 'project:9'];
const ENDS_AT = stored.writtenAt + 86_400_123;

const cleanUps: (() => unknown)[] = [];
beforeEach(() => setClock(stored.writtenAt + 1000));
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  jest.restoreAllMocks();
});

function serviceOn(store: RbacStore, options: object = {}) {
  const rules = ['isAssignee', 'belowLimit'].map((name) => ({ name, execute: () => false }));
  const rbac = new RbacService({ store, rules, sharedWithYii: false, maxNameLength: 255, ...options });
  cleanUps.push(() => rbac.close());
  return rbac;
}

async function imported(name: string, store = memoryStore()) {
  const rbac = serviceOn(store);
  await rbac.import(await readPolicyFile(fixturePath(2, name)));
  return rbac;
}

async function expectPolicyIn(rbac: RbacService) {
  expect(await rbac.export()).toEqual(stored.policy);
  expect(await rbac.in('acme').export()).toEqual(stored.acme);
  const checks: [userId: number, item: string, scope: string | string[] | null, isAllowed: boolean][] = [
    [4, LONG, null, true],
    [5, LONG, 'globex', true],
    [5, LONG, 'acme', false],
    // A tenant's role within another, and one name in two tenants.
    [6, LONG, 'acme', true],
    [6, LONG, 'globex', false],
    [7, 'task.read', 'acme', true],
    [7, 'task.read', 'globex', false],
    [7, 'task.update', 'globex', true],
    // On a path: by the app, by an actor, and a tenant's role.
    [8, 'task.read', PROJECT, true],
    [8, 'task.read', 'project:9', true],
    [8, 'task.read', ['globex', 'project:9'], false],
    [9, LONG, PROJECT, true],
    [9, LONG, 'project:9', false],
    [10, 'task.read', PROJECT, true],
    [10, 'task.read', 'acme', false],
  ];
  for (const [userId, item, scope, isAllowed] of checks)
    expect([userId, scope, await rbac.checkAccess(userId, item, {}, { scope })]).toEqual([userId, scope, isAllowed]);

  for (const time of [ENDS_AT - 1, ENDS_AT]) {
    setClock(time);
    expect(await rbac.in('globex').checkAccess(7, 'task.update')).toBe(time < ENDS_AT);
    expect(await rbac.in(PROJECT).checkAccess(8, 'task.read')).toBe(time < ENDS_AT);
  }
}

async function expectHistoryIn(rbac: RbacService) {
  expect(JSON.parse(JSON.stringify(await rbac.getHistory()))).toEqual(stored.history);
  const found = async (query: object) => (await rbac.getHistory(query)).map(({ change }) => change.type);
  expect(await found({ actor: 'operator', userId: 3 })).toEqual(['revoked']);
  expect(await found({ item: 'boss', type: 'itemUpdated' })).toEqual(['itemUpdated']);
  expect(await found({ item: LONG, tenant: 'acme', scope: 'project:9' })).toEqual(['assigned']);

  await rbac.in('acme').revoke('Support', 7);
  const [added, before] = await rbac.getHistory({ limit: 2 });
  expect([added!.change.type, before!.id]).toEqual(['revoked', stored.history[0].id]);
}

for (const kind of databaseKinds) {
  describeWith(kind)(`tables in ${kind}`, () => {
    it('open whole, after any migrations since, and go on with their history', async () => {
      const { dataSource, url, close } = await upgradedDatabase(2, kind);
      cleanUps.push(close);
      if (kind !== 'sqlite') {
        const pool = kind === 'postgres' ? new pg.Pool({ connectionString: url }) : createPool(url);
        cleanUps.push(() => pool.end());
        await expectPolicyIn(serviceOn(sqlStore(pool, { maxNameLength: 255 })));
        setClock(stored.writtenAt + 1000);
      }
      const rbac = serviceOn(typeOrmStore({ dataSource, maxNameLength: 255 }));
      await expectPolicyIn(rbac);
      await expectHistoryIn(rbac);
    });
  });
}

it('opens the policy file, and goes on with its history', async () => {
  const rbac = serviceOn(fileStore(scratch('policy.json', readFileSync(fixturePath(2, 'policy.json')))));
  await expectPolicyIn(rbac);
  await expectHistoryIn(rbac);
});

describe('an export', () => {
  it('is imported whole', async () => expectPolicyIn(await imported('export.json')));

  it('of one tenant brings that tenant back through the command', async () => {
    const path = scratch('policy.json');
    const command = commandWith('--url', `file:${path}`, '--max-name-length', '255');
    await command.ok('import', fixturePath(2, 'export.json'));
    await command.ok('remove-tenant', 'acme');
    await command.ok('import', fixturePath(2, 'export-acme.json'), '--tenant', 'acme');
    await expectPolicyIn(serviceOn(fileStore(path)));
  });
});

// A message that is not understood makes an instance read everything again, so the test is what stays cached.
it.each([
  ['user', [false, true, true]],
  ['tenant', [true, false, true]],
  // A hierarchy that has changed takes all else with it.
  ['hierarchy', [false, false, false]],
])('reads again what a push message about a %s concerns', async (about, answers) => {
  const store = memoryStore();
  const other = await imported('export.json', store);
  let hear!: (message: string) => void;
  const push: RbacPush = {
    open: async (_, onMessage) => void (hear = onMessage),
    publish: async () => undefined,
    close: async () => undefined,
  };
  const rbac = serviceOn(store, { push, maxStalenessMs: 600_000 });
  await rbac.onModuleInit();
  const ask = async () => [
    await rbac.checkAccess(4, LONG),
    await rbac.in('globex').checkAccess(7, 'task.update'),
    await rbac.in('acme').checkAccess(1, 'task.read'),
  ];
  expect(await ask()).toEqual([true, true, true]);

  await other.revoke(LONG, 4);
  await other.in('globex').defineRole('Support', { children: [] });
  await other.removeChild('owner', 'task.read');
  hear(stored.push[about]);
  expect(await ask()).toEqual(answers);
});

it('answers in the browser from the JSON of abilities', () => {
  const { can } = createAbilities(stored.abilities);
  const task = { assigneeId: 6, watchers: [], status: 'open', dueAt: new Date(stored.writtenAt) };
  expect([can('task.read'), can('task.export'), can('owner')]).toEqual([true, undefined, false]);
  expect(
    [
      {},
      { assigneeId: 7 },
      { assigneeId: 7, watchers: [{ id: 9007199254740993n }] },
      { assigneeId: 7, watchers: [{ id: 9007199254740992n }] },
      { status: 'archived' },
      { dueAt: new Date(stored.writtenAt - 1) },
    ].map((changes) => can('task.update', { ...task, ...changes })),
  ).toEqual([true, false, true, false, false, false]);
});
