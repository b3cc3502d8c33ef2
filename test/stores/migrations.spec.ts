import { type DataSource, EntitySchema, type QueryRunner } from 'typeorm';
import { AuthItem, defineRbacTables, typeOrmStore, WidenRbacNames } from 'nest-security-suite';
import { storeDatabaseKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { allTables } from '../tenants/support.js';
import {
  addRoles,
  allEntities,
  allMigrations,
  codeOf,
  connect,
  emptyDatabase,
  grants,
  migrated,
  migratedStore,
  service,
  serviceOn,
} from './support.js';

const pendingChanges = async (dataSource: DataSource) =>
  (await dataSource.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);

/** What `typeorm migration:generate` writes. */
async function generate(dataSource: DataSource) {
  const { upQueries, downQueries } = await dataSource.driver.createSchemaBuilder().log();
  return class Generated1700000000000 {
    async up(runner: QueryRunner) {
      for (const { query, parameters } of upQueries) await runner.query(query, parameters);
    }
    async down(runner: QueryRunner) {
      for (const { query, parameters } of downQueries.toReversed()) await runner.query(query, parameters);
    }
  };
}

const Post = new EntitySchema({ name: 'Post', columns: { id: { type: Number, primary: true } } });
const long = 'ö'.repeat(254);

for (const kind of storeDatabaseKinds) {
  describeWith(kind)(`migrations on ${kind}`, () => {
    it('run beside a first migration that was generated before any had run', async () => {
      const database = await emptyDatabase(kind);
      const entities = [...allEntities, Post];
      const Generated = await generate(await connect(database, { entities, migrations: allMigrations }));
      const dataSource = await connect(database, {
        entities,
        migrations: [...allMigrations, Generated],
        migrationsRun: true,
      });
      expect(await pendingChanges(dataSource)).toEqual([]);
      await addRoles(serviceOn(dataSource), 'a');
      await dataSource.undoLastMigration();
      expect(await dataSource.getRepository(AuthItem).count()).toBe(1);
    });

    it('can be generated from the entities alone, and reverted after a change', async () => {
      const database = await emptyDatabase(kind);
      const options = {
        entities: allEntities,
        migrations: [await generate(await connect(database, { entities: allEntities }))],
      };
      await addRoles(serviceOn(await connect(database, { ...options, migrationsRun: true })), 'a');
      const command = await connect(database, options);
      await command.undoLastMigration();
      await expect(command.query('SELECT * FROM auth_item')).rejects.toHaveProperty(
        'message',
        expect.stringMatching(/auth_item/),
      );
    });

    it('keep two apps apart by entityPrefix, each with its indexes', async () => {
      const database = await emptyDatabase(kind);
      const shop = await connect(database, { ...migrated, entityPrefix: 'shop_' });
      const blog = await connect(database, { entities: allEntities, synchronize: true, entityPrefix: 'blog_' });
      const wiki = await connect(database, {
        ...migrated,
        entityPrefix: 'wiki_',
        migrationsTableName: 'wiki_migrations',
      });
      for (const dataSource of [shop, blog, wiki]) expect(await pendingChanges(dataSource)).toEqual([]);
    });

    it('widen the names, keep rows and keys, and never narrow them again', async () => {
      const { database, dataSource, store } = await migratedStore(kind);
      const rbac = service({ store: typeOrmStore({ dataSource, maxNameLength: 255 }) });
      await addRoles(rbac, 'a');
      await rbac.assign('a', 1, { scope: 'acme' });
      if (kind !== 'sqlite') await expect(addRoles(rbac, long)).rejects.toThrow(/WidenRbacNames/);

      const widened = await connect(database, { ...migrated, migrations: [...allMigrations, WidenRbacNames] });
      await rbac.add({ name: long, type: 'role', ruleName: long });
      await rbac.update('a', { name: `${long}a` });
      await rbac.addChild(long, `${long}a`);
      expect(await codeOf(addRoles(rbac, `${long}ab`))).toBe('RBAC_INVALID_NAME');
      expect([await grants(store), await pendingChanges(widened)]).toEqual([[`1:${long}a@acme`], []]);
      await dataSource.query('DELETE FROM auth_item');
      expect(await dataSource.query('SELECT * FROM auth_scoped_assignment')).toEqual([]);
    });

    it.each(['migrationsRun', 'synchronize'])('make a later table as wide as the widened ones, by %s', async (how) => {
      const database = await emptyDatabase(kind);
      await connect(database, { ...migrated, migrations: [...allMigrations, WidenRbacNames] });
      const dataSource = await connect(database, { ...allTables, migrationsRun: false, [how]: true });
      const rbac = service({ store: typeOrmStore({ dataSource, maxNameLength: 255 }), history: true });
      await addRoles(rbac, long);
      await rbac.in('acme').defineRole(`${long}a`, { children: [long] });
      await rbac.in('acme').assign(`${long}a`, 1);
      await rbac.assign(long, 2);
      expect([await rbac.revoke(long, 2), await pendingChanges(dataSource)]).toEqual([true, []]);
      expect(await dataSource.query(`SELECT id FROM auth_history WHERE item_name = '${long}'`)).not.toEqual([]);
    });

    it('make wide tables, on which an instance without the option still revokes', async () => {
      const wide = defineRbacTables({ maxNameLength: 255 });
      const dataSource = await connect(await emptyDatabase(kind), {
        entities: wide.rbacEntities,
        migrations: [wide.CreateRbacTables],
        migrationsRun: true,
      });
      const [rbac, unaware] = [
        serviceOn(dataSource, { maxNameLength: 255 }),
        serviceOn(dataSource, { maxStalenessMs: 0 }),
      ];
      await addRoles(rbac, long);
      await rbac.assign(long, 1);
      expect([await unaware.checkAccess(1, long), await unaware.getUserIdsByRole(long)]).toEqual([true, ['1']]);
      expect([await unaware.revoke(long, 1), await unaware.checkAccess(1, long)]).toEqual([true, false]);
      expect([await unaware.remove(long), await codeOf(addRoles(unaware, long))]).toEqual([true, 'RBAC_INVALID_NAME']);
      expect(await pendingChanges(dataSource)).toEqual([]);
    });
  });
}

for (const kind of ['sqlite', 'postgres'] as const) {
  describeWith(kind)(`indexes that version 1.0 made under an entityPrefix on ${kind}`, () => {
    it('need no migration, and still mark the tables as ours', async () => {
      const options = { ...migrated, entityPrefix: 'shop_' };
      const database = await emptyDatabase(kind);
      const old = await connect(database, options);
      for (const [table, column] of [
        ['auth_item', 'type'],
        ['auth_item_child', 'child'],
        ['auth_assignment', 'user_id'],
      ]) {
        await old.query(`DROP INDEX "idx-shop_${table}-${column}"`);
        await old.query(`CREATE INDEX "idx-${table}-${column}" ON shop_${table} (${column})`);
      }
      const dataSource = await connect(database, options);
      expect(await pendingChanges(dataSource)).toEqual([]);
      await dataSource.undoLastMigration();
      await dataSource.undoLastMigration();
      expect(await dataSource.createQueryRunner().hasTable('shop_auth_item')).toBe(false);
    });
  });
}

describe('the entities', () => {
  it('are active records', async () => {
    const { dataSource } = await migratedStore('sqlite');
    await addRoles(serviceOn(dataSource), 'a');
    expect(await AuthItem.findBy({ type: 1 })).toMatchObject([{ name: 'a', ruleName: null }]);
  });
});
