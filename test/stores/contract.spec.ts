import { join } from 'node:path';
import { createRbacTables, fileStore, memoryStore, RbacError, type RbacStore } from 'nest-security-suite';
import { rbacStoreContract } from 'nest-security-suite/testing';
import { codeOf, createRbac, names, rules } from '../rbac/support.js';
import { readConformance } from '../support/conformance.js';
import type { StoreDatabaseKind } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { poolStore } from './pools.js';
import { host, item, migratedStore, opened, temporaryFolder } from './support.js';

const withEveryTable = async (kind: StoreDatabaseKind) => {
  const { dataSource, store } = await migratedStore(kind);
  await createRbacTables(dataSource, { tenants: true });
  await store.open!(host);
  return store;
};

const stores = [
  ['memory', 'sqlite', async () => memoryStore()],
  ['a file', 'sqlite', async () => fileStore(join(temporaryFolder(), 'policy.json'))],
  ['SQLite', 'sqlite', () => withEveryTable('sqlite')],
  ['PostgreSQL', 'postgres', () => withEveryTable('postgres')],
  ['MariaDB', 'mariadb', () => withEveryTable('mariadb')],
  ['MySQL', 'mysql', () => withEveryTable('mysql')],
  ['a pool of pg', 'postgres', async () => (await poolStore('postgres')).store],
  ['a pool of mysql2', 'mariadb', async () => (await poolStore('mariadb')).store],
] as const;

describe('the store contract', () => {
  const failures = async (create: () => RbacStore) => {
    const failed: string[] = [];
    for (const { name, run } of rbacStoreContract(create))
      if (!name.includes('lists longer')) await run().catch(() => failed.push(name));
    return failed;
  };

  it('fails a store that takes Bob for bob', async () => {
    const caseBlind = (store = memoryStore()): RbacStore => ({
      ...store,
      readAssignments: (filter, page) =>
        store.readAssignments({ ...filter, userIds: filter.userIds?.map((id) => id.toLowerCase()) }, page),
    });
    expect(await failures(caseBlind)).toEqual([expect.stringContaining('differ in case')]);
  });
});

for (const [label, need, create] of stores) {
  describeWith(need)(`the store contract on ${label}`, () => {
    for (const { name, run } of rbacStoreContract(create, { tenants: true })) it(name, run);

    it('returns the same hierarchy object until it changes', async () => {
      const store = await opened(await create());
      await store.transaction((writer) => writer.insertItems([item('admin')]));
      const before = await store.readHierarchy();
      expect(await store.readHierarchy()).toBe(before);
    });

    // The connectors share the SQL code, and this takes thousands of statements.
    if (!label.includes('pool'))
      it('gives the answers recorded from Yii', async () => {
        const store = await create();
        for (const policy of readConformance('rbac.json').policies) {
          const rbac = createRbac({ store, rules, defaultRoles: policy.defaultRoles });
          await rbac.removeAll();
          await rbac.transaction(async (inner) => {
            for (const row of policy.items) await inner.add(row);
            for (const [parent, child] of policy.children) await inner.addChild(parent, child);
            for (const [userId, held] of policy.assignments) await inner.assign(held, userId);
          });

          for (const [userId, asked, params, allowed] of policy.checks)
            expect([userId, asked, await rbac.checkAccess(userId, asked, params)]).toEqual([userId, asked, allowed]);
          for (const query of [
            'getRolesByUser',
            'getPermissionsByUser',
            'getChildRoles',
            'getPermissionsByRole',
          ] as const)
            for (const [argument, expected] of policy[query])
              expect(names(await rbac[query](argument)).sort()).toEqual(expected.toSorted());
          for (const [role, expected] of policy.getUserIdsByRole)
            expect((await rbac.getUserIdsByRole(role)).sort()).toEqual(expected.toSorted());
          for (const [parent, child, accepted] of policy.addChild) {
            const tried = rbac.transaction((inner) =>
              inner.addChild(parent, child).then(() => Promise.reject(new RbacError('ACCEPTED', 'Undo it.'))),
            );
            expect([parent, child, (await codeOf(tried)) === 'ACCEPTED']).toEqual([parent, child, accepted]);
          }
          await rbac.close();
        }
      });
  });
}
