import { join } from 'node:path';
import {
  createRbacTables,
  fileStore,
  memoryStore,
  RbacError,
  type RbacStore,
  sqlStore,
  typeOrmStore,
} from 'nest-security-suite';
import { DataSource } from 'typeorm';
import { rbacStoreContract } from 'nest-security-suite/testing';
import { codeOf, createRbac, names, rules } from '../rbac/support.js';
import { readConformance } from '../support/conformance.js';
import { createDatabase, type StoreDatabaseKind, type TestDatabase } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { poolAt } from './pools.js';
import { item, opened, temporaryFolder } from './support.js';

/** Makes the tables once, which takes longer than most tests do, and empties them for each store. */
function inDatabase(kind: StoreDatabaseKind, through: 'TypeORM' | 'a pool' = 'TypeORM') {
  let database: TestDatabase;
  let dataSource: DataSource;
  beforeAll(async () => {
    database = await createDatabase(kind);
    dataSource = await new DataSource(database.options).initialize();
    await createRbacTables(dataSource, { scoped: true, tenants: true, history: true });
  });
  afterAll(async () => {
    await dataSource.destroy();
    await database.drop();
  });
  return async () => {
    for (const table of ['item', 'rule', 'tenant_role', 'tenant_role_assignment', 'history'])
      await dataSource.query(`DELETE FROM auth_${table}`);
    return through === 'TypeORM' ? typeOrmStore({ dataSource }) : sqlStore(poolAt(database.url));
  };
}

const stores = [
  ['memory', 'sqlite', () => async () => memoryStore()],
  ['a file', 'sqlite', () => async () => fileStore(join(temporaryFolder(), 'policy.json'))],
  ['SQLite', 'sqlite', () => inDatabase('sqlite')],
  ['PostgreSQL', 'postgres', () => inDatabase('postgres')],
  ['MariaDB', 'mariadb', () => inDatabase('mariadb')],
  ['MySQL', 'mysql', () => inDatabase('mysql')],
  ['a pool of pg', 'postgres', () => inDatabase('postgres', 'a pool')],
  ['a pool of mysql2', 'mariadb', () => inDatabase('mariadb', 'a pool')],
] as const;

describe('the store contract', () => {
  const failures = async (create: () => RbacStore) => {
    const failed: string[] = [];
    for (const { name, run } of rbacStoreContract(create))
      if (!name.includes('lists longer')) await run().catch(() => failed.push(name));
    return failed;
  };

  it.each(['parent', 'child'] as const)("fails a store that deletes all of a link's %s's links", async (side) => {
    const sweeping = (store = memoryStore()): RbacStore => ({
      ...store,
      transaction: (work) =>
        store.transaction(async (writer) => {
          const { children } = await writer.readHierarchy();
          const deleteChildren = writer.deleteChildren.bind(writer);
          writer.deleteChildren = (links) =>
            deleteChildren(children.filter((row) => links.some((link) => link[side] === row[side])));
          return work(writer).finally(() => (writer.deleteChildren = deleteChildren));
        }),
    });
    expect(await failures(sweeping)).toEqual([expect.stringContaining('a link alone')]);
  });

  it('fails a store that takes Bob for bob', async () => {
    const caseBlind = (store = memoryStore()): RbacStore => ({
      ...store,
      readAssignments: (filter, page) =>
        store.readAssignments({ ...filter, userIds: filter.userIds?.map((id) => id.toLowerCase()) }, page),
    });
    expect(await failures(caseBlind)).toEqual([expect.stringContaining('differ in case')]);
  });
});

for (const [label, need, setUp] of stores) {
  describeWith(need)(`the store contract on ${label}`, () => {
    const create: () => Promise<RbacStore> = setUp();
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
      }, 240_000);
  });
}
