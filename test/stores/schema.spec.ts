import { Module } from '@nestjs/common';
import { ModuleRef, NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { AuthItem, CreateRbacTables, defineRbacTables, typeOrmStore } from 'nest-security-suite';
import { storeDatabaseKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import {
  addRoles,
  allEntities,
  connect,
  emptyDatabase,
  host,
  item,
  itemNames,
  migrated,
  onCleanup,
  opened,
  service,
  serviceOn,
  migratedStore,
} from './support.js';

const pendingChanges = async (dataSource: DataSource) =>
  (await dataSource.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);

for (const kind of storeDatabaseKinds) {
  describeWith(kind)(`the tables on ${kind}`, () => {
    it('are migrated to what the entities describe, and back', async () => {
      const dataSource = await connect(await emptyDatabase(kind), migrated);
      expect(await pendingChanges(dataSource)).toEqual([]);
      await dataSource.undoLastMigration();
      await dataSource.query('DELETE FROM auth_item');
      await dataSource.undoLastMigration();
      await expect(dataSource.query('SELECT * FROM auth_rule')).rejects.toHaveProperty(
        'message',
        expect.stringMatching(/auth_rule/),
      );
    });

    it('can be made by synchronize, and read through the entities', async () => {
      const dataSource = await connect(await emptyDatabase(kind), { entities: allEntities, synchronize: true });
      const rbac = serviceOn(dataSource);
      await rbac.add({ name: 'admin', type: 'role', data: 'ö' });
      await addRoles(rbac, 'Admin');
      await rbac.assign('admin', 1, { scope: 'acme' });
      expect(await pendingChanges(dataSource)).toEqual([]);
      const row = await dataSource.getRepository(AuthItem).findOneByOrFail({ name: 'admin' });
      expect([row.type, row.data!.toString()]).toEqual([1, 's:2:"ö";']);
    });

    it('can have other names, a prefix and a schema, beside the usual ones', async () => {
      const location = { prefix: 'tbl_', tables: { item: 'Perm-Item' }, schema: 'access' };
      const other = defineRbacTables(location);
      const dataSource = await connect(await emptyDatabase(kind), {
        entityPrefix: 'app_',
        entities: [...allEntities, ...other.rbacEntities, ...other.scopedAssignmentEntities],
        migrations: [...migrated.migrations, other.CreateRbacTables, other.CreateScopedAssignmentTable],
        migrationsRun: true,
      });
      expect(await pendingChanges(dataSource)).toEqual([]);
      const rbac = service({ store: typeOrmStore({ dataSource, ...location }) });
      await addRoles(rbac, 'admin');
      await rbac.assign('admin', 1, { scope: 'acme' });
      expect(await dataSource.getRepository(other.AuthScopedAssignment).count()).toBe(1);
      expect(dataSource.getMetadata(other.AuthItem).tablePath).toMatch(
        kind === 'postgres' ? 'access.app_tbl_Perm-Item' : 'app_tbl_Perm-Item',
      );
      expect(await serviceOn(dataSource).getRoles()).toEqual([]);
    });

    it('are missed with the name of the migration to run, until it has run', async () => {
      const database = await emptyDatabase(kind);
      const store = await opened(typeOrmStore({ dataSource: await connect(database, { entities: allEntities }) }));
      const missing = (migration: string) => ({
        code: 'RBAC_TABLES_MISSING',
        message: expect.stringContaining(migration),
      });
      await expect(store.readHierarchy()).rejects.toMatchObject(missing('CreateRbacTables'));
      await expect(store.transaction(itemNames)).rejects.toMatchObject(missing('CreateRbacTables'));
      await connect(database, { ...migrated, migrations: [CreateRbacTables] });
      await expect(store.readAssignments({})).rejects.toMatchObject(missing('CreateScopedAssignmentTable'));
      await connect(database, migrated);
      expect(await itemNames(store)).toEqual([]);
    });

    it('refuse a value that they would change or choke on', async () => {
      const { store } = await migratedStore(kind);
      for (const row of [
        item('a\0'),
        item('a\ud800'),
        item('a', { createdAt: 2 ** 31 }),
        item('a', { data: new Date() }),
      ])
        await expect(store.transaction((writer) => writer.insertItems([row]))).rejects.toMatchObject({
          code: 'RBAC_UNSTORABLE_VALUE',
        });
    });
  });
}

describe('the set-up of typeOrmStore', () => {
  it('finds the default DataSource and a named one in a Nest app', async () => {
    const memory = { type: 'better-sqlite3', database: ':memory:', ...migrated } as const;
    @Module({ imports: [TypeOrmModule.forRoot(memory), TypeOrmModule.forRoot({ ...memory, name: 'accounts' })] })
    class AppModule {}
    const app = await NestFactory.createApplicationContext(AppModule);
    onCleanup(() => app.close());
    const inApp = { ...host, moduleRef: app.get(ModuleRef) };

    const [usual, named] = [typeOrmStore(), typeOrmStore({ dataSource: 'accounts' })];
    await Promise.all([usual.open!(inApp), named.open!(inApp)]);
    await named.transaction((writer) => writer.insertItems([item('admin')]));
    expect([await itemNames(usual), await itemNames(named)]).toEqual([[], ['admin']]);
    await expect(typeOrmStore({ dataSource: 'acounts' }).open!(inApp)).rejects.toThrow(/named "acounts"/);
  });

  it('names the fix for a missing or unconnected DataSource', async () => {
    await expect(opened(typeOrmStore())).rejects.toThrow(/TypeOrmModule\.forRoot.*memoryStore/);
    const store = await opened(
      typeOrmStore({ dataSource: new DataSource({ type: 'better-sqlite3', database: ':memory:' }) }),
    );
    await expect(store.readHierarchy()).rejects.toThrow(/initialize\(\)/);
  });

  it.each([{ prefx: 'a' }, { prefix: 'a"; --' }, { tables: { items: 'a' } }, { schema: '' }, { dataSource: {} }])(
    'refuses %j',
    (options) => {
      expect(() => typeOrmStore(options as any)).toThrow(/typeOrmStore\(options\)/);
    },
  );
});
