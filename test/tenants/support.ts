import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import {
  CreateHistoryTable,
  CreateRbacTables,
  CreateScopedAssignmentTable,
  CreateTenantTables,
  definePolicy,
  fileStore,
  historyEntities,
  memoryStore,
  rbacEntities,
  type RbacOptions,
  type RbacRule,
  type RbacStore,
  scopedAssignmentEntities,
  tenantEntities,
  typeOrmStore,
} from 'nest-security-suite';
import { createRbac } from '../rbac/support.js';
import { createDatabase, storeDatabaseKinds, type TestDatabase } from '../support/databases.js';
import { describeWith } from '../support/services.js';

export { codeOf, logged, names } from '../rbac/support.js';

export const isAuthor: RbacRule = {
  name: 'isAuthor',
  execute: (userId, _item, { task }) => task !== undefined && String(task.authorId) === userId,
};

export const policy = definePolicy({
  permissions: {
    read: {},
    update: {},
    updateOwn: { rule: 'isAuthor', children: ['update'] },
    delete: {},
    deleteOwn: { rule: 'isAuthor', children: ['delete'] },
    invite: {},
    billing: {},
  },
  roles: {
    viewer: { children: ['read'] },
    member: { children: ['viewer', 'updateOwn'] },
    recruiter: { children: ['invite'] },
    owner: { children: ['member', 'update', 'delete', 'invite'] },
    operator: { children: ['owner', 'billing'] },
  },
});

export const inAnHour = (hours = 1) => new Date(Date.now() + hours * 3_600_000);

/** `ann` owns acme, `gus` owns globex, `max` is a member of acme, and `root` operates the whole app. */
export async function createApp(options: RbacOptions = {}) {
  const rbac = createRbac({ rules: [isAuthor], ...options });
  await rbac.transaction(async (rbac) => {
    await rbac.sync(policy);
    await rbac.import({
      assignments: [
        { itemName: 'owner', userId: 'ann', scope: 'acme' },
        { itemName: 'member', userId: 'max', scope: 'acme' },
        { itemName: 'owner', userId: 'gus', scope: 'globex' },
        { itemName: 'operator', userId: 'root' },
      ],
    });
  });
  return { rbac, acme: rbac.in('acme'), globex: rbac.in('globex') };
}

export const allTables = {
  entities: [...rbacEntities, ...scopedAssignmentEntities, ...tenantEntities, ...historyEntities],
  migrations: [CreateRbacTables, CreateScopedAssignmentTable, CreateTenantTables, CreateHistoryTable],
  migrationsRun: true,
};

export interface Stores {
  /** Empties the store, as happens before each test. */
  reset(): Promise<unknown>;
  /** Every store that it gives until then has the same rows. */
  connect(): RbacStore;
}

/** Declares the tests once for each kind of store. */
export function onEveryStore(tests: (stores: Stores, kind: string) => void) {
  const declare = (stores: Stores, kind: string) => {
    beforeEach(() => stores.reset());
    tests(stores, kind);
  };
  describe('in memory', () => {
    let store: RbacStore;
    declare({ reset: async () => (store = memoryStore()), connect: () => store }, 'memory');
  });
  describe('in a file', () => {
    let folder: string;
    let count = 0;
    beforeAll(() => void (folder = mkdtempSync(join(tmpdir(), 'nss-test-'))));
    afterAll(() => rmSync(folder, { recursive: true, force: true }));
    declare({ reset: async () => count++, connect: () => fileStore(join(folder, `${count}.json`)) }, 'file');
  });
  for (const kind of storeDatabaseKinds) {
    describeWith(kind)(`on ${kind}`, () => {
      let database: TestDatabase;
      let dataSource: DataSource;
      beforeAll(async () => {
        database = await createDatabase(kind);
        dataSource = await new DataSource({ ...database.options, ...allTables }).initialize();
      });
      afterAll(async () => {
        await dataSource.destroy();
        await database.drop();
      });
      const reset = () =>
        dataSource.transaction(async (manager) => {
          for (const table of ['item', 'rule', 'tenant_role', 'tenant_role_assignment', 'history'])
            await manager.query(`DELETE FROM auth_${table}`);
        });
      declare({ reset, connect: () => typeOrmStore({ dataSource }) }, kind);
    });
  }
}
