import { copyFileSync, chmodSync, readFileSync } from 'node:fs';
import type { DataSource, DataSourceOptions } from 'typeorm';
import { CreateScopedAssignmentTable, rbacEntities } from 'nest-security-suite';
import { conformancePath, readConformance } from '../support/conformance.js';
import { databaseKinds, type DatabaseKind } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { addRoles, allEntities, codeOf, connect, emptyDatabase, migrated, serviceOn, warnings } from './support.js';
import { expectYiiBlog, isAuthor } from './yii-blog.js';

async function yiiDatabase(kind: DatabaseKind, options: Partial<DataSourceOptions> = {}) {
  const database = await emptyDatabase(kind);
  if (kind === 'sqlite') {
    copyFileSync(conformancePath('yii-blog/sqlite.db'), database.options.database as string);
    chmodSync(database.options.database as string, 0o600);
  } else {
    const loader = await connect(database, kind === 'mariadb' ? { multipleStatements: true } : {});
    const dump = readFileSync(conformancePath(`yii-blog/${kind === 'mariadb' ? 'mysql' : kind}.sql`), 'utf8');
    await loader.query(dump);
    await loader.destroy();
  }
  const dataSource = await connect(database, options);
  return { database, dataSource, rbac: serviceOn(dataSource, { rules: [isAuthor], maxStalenessMs: 0 }) };
}

/** Every row of the four tables, with `data` as its bytes. */
async function dump(dataSource: DataSource) {
  const hex = dataSource.options.type === 'postgres' ? "encode(data, 'hex')" : 'lower(hex(data))';
  const rows = async (sql: string) => (await dataSource.query(sql)).map((row: object) => ({ ...row }));
  return {
    items: await rows(
      `SELECT name, type, description, rule_name, ${hex} AS data, created_at, updated_at FROM auth_item ORDER BY name`,
    ),
    rules: await rows(`SELECT name, ${hex} AS data, created_at, updated_at FROM auth_rule ORDER BY name`),
    links: await rows('SELECT parent, child FROM auth_item_child ORDER BY parent, child'),
    assignments: await rows('SELECT item_name, user_id, created_at FROM auth_assignment ORDER BY item_name, user_id'),
  };
}

async function dropForeignKeys(dataSource: DataSource) {
  if (dataSource.options.type.includes('sqlite')) return dataSource.query('PRAGMA foreign_keys = OFF');
  const runner = dataSource.createQueryRunner();
  for (const table of await runner.getTables(['auth_item', 'auth_item_child', 'auth_assignment']))
    for (const key of [...table.foreignKeys]) await runner.dropForeignKey(table.name, key.name!);
  await runner.release();
}

const text = (hex: string) => Buffer.from(hex, 'hex').toString();

for (const kind of databaseKinds) {
  describeWith(kind)(`a database that Yii made, on ${kind}`, () => {
    it("gives Yii's answers without a migration, and reading changes nothing", async () => {
      const { dataSource, rbac } = await yiiDatabase(kind);
      const before = await dump(dataSource);
      await expectYiiBlog(rbac, readConformance('yii-blog/expected.json').items);
      expect((await rbac.export()).rules).toMatchObject([{ name: 'isAuthor', phpClass: 'app\\rbac\\AuthorRule' }]);
      expect(await dump(dataSource)).toEqual(before);
      expect(warnings).toEqual([]);
    });

    it('writes what Yii reads, and keeps the bytes of everything else', async () => {
      const { dataSource } = await yiiDatabase(kind);
      const isOpen = { name: 'isOpen', phpClass: '\\app\\rbac\\OpenRule', execute: () => true };
      const rbac = serviceOn(dataSource, { rules: [{ ...isAuthor, phpClass: 'app\\Other' }, isOpen] });
      const before = await dump(dataSource);
      await rbac.add({ name: 'new', type: 'permission', ruleName: 'isOpen', data: { größe: [1, 0.5] } });
      await rbac.add({ name: 'other', type: 'role', ruleName: 'isAuthor' });
      await rbac.update('admin', { ...(await rbac.getRole('admin')), description: 'Boss' });

      const after = await dump(dataSource);
      const row = (rows: any[], name: string) => rows.find((candidate) => candidate.name === name);
      const { type, data, created_at: time } = row(after.items, 'new');
      expect([type, text(data)]).toEqual([2, 'a:1:{s:7:"größe";a:2:{i:0;i:1;i:1;d:0.5;}}']);
      expect(Math.abs(time - Date.now() / 1000)).toBeLessThan(600);
      expect(text(row(after.rules, 'isOpen').data)).toMatch(
        /^O:17:"app\\rbac\\OpenRule":3:\{s:4:"name";s:6:"isOpen";s:9:"createdAt";i:\d+;s:9:"updatedAt";i:\d+;\}$/,
      );
      expect(row(after.rules, 'isAuthor')).toEqual(before.rules[0]);
      expect(row(after.items, 'admin').data).toBe(row(before.items, 'admin').data);
      expect(after.items).toEqual(expect.arrayContaining(before.items.filter((old: any) => old.name !== 'admin')));
    });

    it('reads damaged data as null, says so, and leaves it alone', async () => {
      const { dataSource, rbac } = await yiiDatabase(kind);
      await dataSource.query(`UPDATE auth_item SET data = 'a:1:{' WHERE name = 'reader'`);
      await rbac.update('reader', { ...(await rbac.getRole('reader')), description: 'Reads' });
      expect(await rbac.getRole('reader')).toMatchObject({ description: 'Reads', data: null });
      expect(warnings.join()).toContain('The data of "reader"');
      expect(text((await dump(dataSource)).items.find((row: any) => row.name === 'reader').data)).toBe('a:1:{');
    });

    it('loses no row to synchronize, or to the migrations', async () => {
      const { database, dataSource } = await yiiDatabase(kind);
      const before = await dump(dataSource);
      const planned = await (await connect(database, { entities: rbacEntities })).driver.createSchemaBuilder().log();
      expect(planned.upQueries.map(({ query }) => query).join('\n')).not.toMatch(/DROP COLUMN|CHANGE|ALTER COLUMN/);
      await connect(database, { entities: rbacEntities, synchronize: true });
      expect(await dump(dataSource)).toEqual(before);
      await connect(database, migrated);
      await connect(database, { entities: allEntities, synchronize: true });
      expect(await dump(dataSource)).toEqual(before);
    });

    it('loses no scoped grant to synchronize', async () => {
      const { database, rbac } = await yiiDatabase(kind, migrated);
      await rbac.assign('admin', 7, { scope: 'acme' });
      await connect(database, { entities: allEntities, synchronize: true });
      expect(await rbac.checkAccess(7, 'admin', {}, { scope: 'acme' })).toBe(true);
    });

    it('revokes in a fifth table that was made after it started', async () => {
      const { database, rbac } = await yiiDatabase(kind);
      expect(await rbac.checkAccess(7, 'admin')).toBe(false);
      const newer = serviceOn(await connect(database, migrated));
      await newer.assign('admin', 7, { scope: 'acme' });
      await rbac.revokeAll(7);
      expect(await newer.countAssignments({ userId: 7 })).toBe(0);
    });

    it('survives the undoing of a migration that did not make it', async () => {
      const { dataSource } = await yiiDatabase(kind, migrated);
      const before = await dump(dataSource);
      await dataSource.undoLastMigration();
      await dataSource.undoLastMigration();
      expect(await dump(dataSource)).toEqual(before);
    });

    it('loses no row to the migration that TypeORM generates', async () => {
      const { database, dataSource } = await yiiDatabase(kind, { entities: rbacEntities });
      const before = await dump(dataSource);
      const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
      class Generated1700000000000 {
        up = async (runner: any) => {
          for (const { query, parameters } of upQueries) await runner.query(query, parameters);
        };
      }
      await connect(database, { migrations: [Generated1700000000000], migrationsRun: true });
      expect(await dump(dataSource)).toEqual(before);
    });

    it('renames and removes in every table without foreign keys', async () => {
      const { dataSource, rbac } = await yiiDatabase(kind);
      await dropForeignKeys(dataSource);
      await rbac.update('author', { name: 'writer' });
      expect(await rbac.checkAccess(2, 'createPost')).toBe(true);
      expect(await rbac.checkAccess(1, 'writer')).toBe(true);
      await rbac.remove('writer');
      const { links, assignments } = await dump(dataSource);
      expect(JSON.stringify([links, assignments])).not.toMatch(/author|writer/);
    });

    it('does not hand the leftovers of a deleted item to a new one of its name', async () => {
      const { dataSource, rbac } = await yiiDatabase(kind);
      await dropForeignKeys(dataSource);
      await dataSource.query(`DELETE FROM auth_item WHERE name IN ('author', 'admin')`);
      expect(await rbac.checkAccess(2, 'createPost')).toBe(false);
      await addRoles(rbac, 'author');
      await rbac.update('reader', { name: 'admin' });
      expect([await rbac.checkAccess(2, 'author'), await rbac.checkAccess(1, 'admin')]).toEqual([false, false]);
      expect(await rbac.getChildren('author')).toEqual([]);
    });

    it('never takes Bob for bob', async () => {
      const { rbac } = await yiiDatabase(kind);
      await rbac.assign('admin', 'bob');
      for (const other of ['Bob', 'böb', 'bob ', 'bob😀']) {
        expect(await rbac.checkAccess(other, 'admin')).toBe(false);
        expect([await rbac.revoke('admin', other), await rbac.revokeAll(other)]).toEqual([false, false]);
      }
      expect([await rbac.remove('ADMIN'), await rbac.checkAccess('bob', 'Admin')]).toEqual([false, false]);
      expect(await rbac.checkAccess('bob', 'admin')).toBe(true);
    });

    it('keeps scoped and expiring grants from Yii, and ends them when Yii deletes the item', async () => {
      const { database, dataSource, rbac } = await yiiDatabase(kind);
      await expect(rbac.assign('admin', 7, { scope: 'acme' })).rejects.toMatchObject({
        code: 'RBAC_SCOPED_TABLE_MISSING',
        message: expect.stringContaining('CreateScopedAssignmentTable'),
      });
      const before = await dump(dataSource);
      const yii = await connect(database, { migrations: [CreateScopedAssignmentTable], migrationsRun: true });
      await rbac.assign('admin', 7, { scope: 'acme' });
      await rbac.assign('reader', 8, { expiresAt: new Date(Date.now() + 3_600_000) });
      expect(await dump(dataSource)).toEqual(before);
      expect(await rbac.checkAccess(7, 'admin', {}, { scope: 'acme' })).toBe(true);

      if (kind === 'sqlite') await yii.query('PRAGMA foreign_keys = OFF');
      await yii.query(`UPDATE auth_item SET name = 'viewer' WHERE name = 'reader'`);
      await yii.query(`DELETE FROM auth_item WHERE name = 'admin'`);
      await yii.query(`INSERT INTO auth_item (name, type) VALUES ('admin', 1)`);
      expect(await rbac.checkAccess(7, 'admin', {}, { scope: 'acme' })).toBe(false);
      expect(await rbac.checkAccess(8, 'viewer')).toBe(true);
    });
  });
}

describeWith('mariadb')("Yii's collation on MySQL", () => {
  it('says so when it cannot hold two names, and changes nothing', async () => {
    const { dataSource, rbac } = await yiiDatabase('mariadb');
    await rbac.assign('admin', 'bob');
    const before = await dump(dataSource);
    await expect(addRoles(rbac, 'Admin')).rejects.toThrow(/"Admin".*collation/);
    for (const change of [
      () => addRoles(rbac, 'admin '),
      () => rbac.update('reader', { name: 'ädmin' }),
      () => rbac.assign('admin', 'Bob'),
    ])
      expect(await codeOf(change())).toBe('RBAC_COLLATION_CONFLICT');
    expect(await dump(dataSource)).toEqual(before);
  });

  it('keeps synchronize from making the fifth table, which the migration then mends', async () => {
    const { database, dataSource, rbac } = await yiiDatabase('mariadb');
    await expect(connect(database, { entities: allEntities, synchronize: true })).rejects.toThrow(/foreign key/i);
    await connect(database, { ...migrated, synchronize: true });
    await rbac.assign('admin', 7, { scope: 'acme' });
    await dataSource.query(`DELETE FROM auth_item WHERE name = 'admin'`);
    expect(await dataSource.query('SELECT * FROM auth_scoped_assignment')).toEqual([]);
  });

  it('renames an item to another case', async () => {
    const { rbac } = await yiiDatabase('mariadb');
    await rbac.update('author', { name: 'Author' });
    expect([await rbac.checkAccess(2, 'createPost'), await rbac.checkAccess(1, 'Author')]).toEqual([true, true]);
  });

  it('refuses characters that utf8mb3 lacks', async () => {
    const { rbac } = await yiiDatabase('mariadb');
    await expect(addRoles(rbac, 'star😀')).rejects.toThrow(/utf8mb4/);
    expect(await codeOf(rbac.assign('admin', '😀'))).toBe('RBAC_UNSTORABLE_VALUE');
    expect(await codeOf(rbac.update('admin', { description: '😀' }))).toBe('RBAC_UNSTORABLE_VALUE');
  });
});
