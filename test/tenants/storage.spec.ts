import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Pool } from 'pg';
import {
  CreateHistoryTable,
  createRbacTables,
  CreateTenantTables,
  defineRbacTables,
  fileStore,
  formatPolicyFile,
  readPolicyFile,
  sqlStore,
  typeOrmStore,
} from 'nest-security-suite';
import { connect, emptyDatabase, migrated, onCleanup, temporaryFolder } from '../stores/support.js';
import { storeDatabaseKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { allTables, codeOf, createApp, names } from './support.js';

for (const kind of storeDatabaseKinds) {
  describeWith(kind)(`on ${kind}`, () => {
    async function start() {
      const dataSource = await connect(await emptyDatabase(kind), allTables);
      const app = await createApp({ store: typeOrmStore({ dataSource }), maxStalenessMs: 0 });
      await app.acme.defineRole('Support', { children: ['read', 'billing'] });
      await app.acme.assign('Support', 7);
      await app.rbac.in(['acme', 'project:9']).assign('billing', 8);
      return { dataSource, ...app };
    }

    it("has entities that match the migrations, and puts nothing of a tenant in Yii's tables", async () => {
      const { dataSource } = await start();
      expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
      expect(await dataSource.query('SELECT user_id FROM auth_assignment')).toEqual([{ user_id: 'root' }]);
      expect(await dataSource.query("SELECT name FROM auth_item WHERE name = 'Support'")).toEqual([]);
    });

    it('gives nothing through an item that another program removed and made again', async () => {
      const { dataSource, rbac } = await start();
      // Yii leaves them off.
      if (kind === 'sqlite') await dataSource.query('PRAGMA foreign_keys = OFF');
      await dataSource.query("DELETE FROM auth_item WHERE name = 'billing'");
      await dataSource.query("INSERT INTO auth_item (name, type) VALUES ('billing', 2)");
      const project = rbac.in(['acme', 'project:9']);
      expect([names(await project.listPermissions(7)), await project.listPermissions(8)]).toEqual([['read'], []]);
    });

    it('previews no loss for a user whom another program gave an item beside an expired assignment', async () => {
      const { rbac, acme, dataSource } = await start();
      await rbac.assign('billing', 7, { expiresAt: new Date(1000) });
      await dataSource.query("INSERT INTO auth_assignment (item_name, user_id) VALUES ('billing', '7')");
      const { impact } = await acme.preview((acme) => acme.assign('invite', 7));
      expect(impact).toMatchObject([{ userId: '7', scope: 'acme', gains: [{ name: 'invite' }], loses: [] }]);
    });

    it("makes no change whose history cannot be written, and no history for the app's rollback", async () => {
      const { dataSource, acme } = await start();
      const before = await acme.getHistory();
      const joined = dataSource.transaction(async (manager) => {
        await acme.as('ann').transaction((ann) => ann.assign('viewer', 9), { manager });
        throw new Error('The app gave up.');
      });
      await expect(joined).rejects.toThrow('The app gave up.');
      expect(await acme.getHistory()).toEqual(before);

      await dataSource.query('ALTER TABLE auth_history DROP COLUMN details');
      expect(await codeOf(acme.assign('viewer', 9))).toBe('RBAC_STORE_UNAVAILABLE');
      expect(await acme.checkAccess(9, 'read')).toBe(false);
    });

    it('names the missing migration, and starts to use the tables once it has run', async () => {
      const dataSource = await connect(await emptyDatabase(kind), migrated);
      const { rbac, acme } = await createApp({ store: typeOrmStore({ dataSource }) });
      await expect(acme.defineRole('Support')).rejects.toThrow('CreateTenantTables');
      await expect(rbac.getHistory()).rejects.toThrow('CreateHistoryTable');
      const asList = () => rbac.checkAccess('gus', 'read', {}, { scope: ['acme', 'globex'] });
      expect(await codeOf(asList())).toBe('RBAC_INVALID_SCOPE');
      const runner = dataSource.createQueryRunner();
      const indexed = async () =>
        (await runner.getTable('auth_scoped_assignment'))!.indices.flatMap((index) => index.columnNames);
      expect(await indexed()).not.toContain('scope');
      await new CreateTenantTables().up(runner);
      await new CreateTenantTables().down(runner);
      for (const Migration of [CreateTenantTables, CreateHistoryTable]) await new Migration().up(runner);
      expect(await indexed()).toContain('scope');
      await runner.release();
      expect(await asList()).toBe(true);
      expect(await rbac.getHistory()).toEqual([]);
      await acme.defineRole('Support', { children: ['read'] });
      await acme.assign('Support', 7);
      expect([await acme.checkAccess(7, 'read'), (await rbac.getHistory()).length]).toEqual([true, 3]);
    });

    it('works on tables with a prefix, and reverts them', async () => {
      const tables = defineRbacTables({ prefix: 'app_' });
      const dataSource = await connect(await emptyDatabase(kind), {
        entities: [
          tables.rbacEntities,
          tables.scopedAssignmentEntities,
          tables.tenantEntities,
          tables.historyEntities,
        ].flat(),
        migrations: [
          tables.CreateRbacTables,
          tables.CreateScopedAssignmentTable,
          tables.CreateTenantTables,
          tables.CreateHistoryTable,
        ],
        migrationsRun: true,
      });
      const { rbac, acme } = await createApp({ store: typeOrmStore({ dataSource, prefix: 'app_' }) });
      await acme.defineRole('Support');
      expect(await dataSource.query('SELECT name FROM app_auth_tenant_role')).toEqual([{ name: 'Support' }]);
      await rbac.close();
      await dataSource.undoLastMigration();
      await dataSource.undoLastMigration();
      await dataSource.query("DELETE FROM app_auth_item WHERE name = 'read'");
      await expect(dataSource.query('SELECT name FROM app_auth_tenant_role')).rejects.toThrow();
    });

    if (kind === 'sqlite') return;
    it("refuses an actor who was revoked after the snapshot of the app's transaction", async () => {
      const { dataSource, acme } = await start();
      await acme.defineRole('Manager', { children: ['delete'] });
      await acme.assign('Manager', 'meg');
      const late = dataSource.transaction('REPEATABLE READ', async (manager) => {
        await manager.query('SELECT * FROM auth_tenant_role_item');
        await acme.defineRole('Manager', { children: ['read'] });
        await acme.as('meg').transaction((meg) => meg.assign('delete', 9), { manager });
      });
      expect(await codeOf(late)).not.toBe('no error');
      expect(await acme.checkAccess(9, 'delete')).toBe(false);
    });
  });
}

describeWith('postgres')('on a pool', () => {
  it('keeps tenants and the history without TypeORM', async () => {
    const pool = new Pool({ connectionString: (await emptyDatabase('postgres')).url }).on('error', () => undefined);
    onCleanup(() => pool.end());
    await createRbacTables(pool, { scoped: true, tenants: true, history: true });
    const { acme } = await createApp({ store: sqlStore(pool) });
    await acme.as('ann').defineRole('Support', { children: ['read'] });
    await acme.as('ann').assign('Support', 7);
    expect([await acme.checkAccess(7, 'read'), (await acme.getHistory({ actor: 'ann' })).length]).toEqual([true, 3]);
  });
});

describe('a policy file', () => {
  it('has the keys of release 1 until it needs more, and carries tenants to another store', async () => {
    const path = join(temporaryFolder(), 'policy.json');
    const keys = () => Object.keys(JSON.parse(readFileSync(path, 'utf8')));
    const { rbac, acme } = await createApp({ store: fileStore(path) });
    expect(keys()).toEqual(['version', 'rules', 'items', 'assignments']);
    await acme.defineRole('Support', { children: ['read'] });
    await acme.in(['acme', 'task:5']).as('ann').assign('Support', 7);
    await acme.in(['acme', 'task:5']).as('ann').assign('update', 7);
    expect(formatPolicyFile(await rbac.export())).toBe(readFileSync(path, 'utf8'));

    const { rbac: copy } = await createApp();
    await copy.import(await readPolicyFile(path));
    const { tenantRoles, assignments } = await rbac.export();
    expect((await copy.export()).tenantRoles).toEqual(tenantRoles);
    expect(await copy.findAssignments({ userId: 7 })).toEqual(assignments.filter(({ userId }) => userId === '7'));
  });

  it.each([
    ['"assignments": [{ "userId": 7, "itemName": "a", "tenant": "acme" }]', 'needs a "scope"'],
    ['"assignments": [{ "userId": 7, "itemName": "a", "scope": "acme", "tenantRole": true }]', 'needs a "tenant"'],
    [
      '"assignments": [{ "userId": 7, "itemName": "a", "scope": "p", "tenant": "t", "confined": "no" }]',
      'true or false',
    ],
    ['"tenantRoles": [{ "name": "A" }]', '"tenant"'],
    ['"tenantRoles": [{ "tenant": "t", "name": "A" }, { "tenant": "t", "name": "A" }]', 'twice'],
    ['"history": [{ "id": 1, "at": 1, "type": "assigned" }]', '"details"'],
  ])('is refused with its line for %s', async (content, problem) => {
    const path = join(temporaryFolder(), 'policy.json');
    writeFileSync(path, `{ "version": 1,\n${content} }`);
    await expect(readPolicyFile(path)).rejects.toMatchObject({ line: 2, message: expect.stringContaining(problem) });
  });

  it('gives nothing for a role that was deleted by hand, also when it is defined again', async () => {
    const path = join(temporaryFolder(), 'policy.json');
    const assignments = [7, 8].map((userId) => ({
      userId,
      itemName: `R${userId}`,
      scope: 'acme',
      tenant: 'acme',
      tenantRole: true,
    }));
    writeFileSync(path, JSON.stringify({ version: 1, assignments }));
    const { acme } = await createApp({ store: fileStore(path) });
    expect(await acme.checkAccess(7, 'R7')).toBe(false);
    await acme.defineRole('R7', { children: ['read'] });
    await acme.import({ tenantRoles: [{ name: 'R8', children: ['read'] }] });
    expect([await acme.checkAccess(7, 'read'), await acme.checkAccess(8, 'read')]).toEqual([false, false]);
  });
});
