import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { jest } from '@jest/globals';
import { drizzle as drizzleMysql } from 'drizzle-orm/mysql2';
import { drizzle } from 'drizzle-orm/node-postgres';
import { Kysely, PostgresDialect } from 'kysely';
import { createPool } from 'mysql2';
import pg from 'pg';
import {
  createRbacTables,
  createSignInTables,
  postgresPush,
  type RbacService,
  rbacTablesSql,
  signInEntities,
  sqlStore,
  typeOrmStore,
} from 'nest-security-suite';
import { serverKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { poolAt, poolStore } from './pools.js';
import {
  addRoles,
  allEntities,
  codeOf,
  connect,
  emptyDatabase,
  eventually,
  grants,
  onCleanup,
  service,
  temporaryFolder,
} from './support.js';

const long = 'x'.repeat(200);

for (const kind of serverKinds) {
  describeWith(kind)(`sqlStore on ${kind}`, () => {
    it('names the fix for missing tables, and shares those that several instances create with TypeORM', async () => {
      const database = await emptyDatabase(kind);
      const pool = poolAt(database.url);
      const rbac = service({ store: sqlStore(pool) });
      await expect(addRoles(rbac, 'a')).rejects.toThrow(/createRbacTables\(pool\)/);
      await Promise.all([1, 2, 3].map(() => createRbacTables(pool)));
      await addRoles(rbac, 'a');
      await expect(rbac.assign('a', 1, { scope: 'acme' })).rejects.toThrow(/scoped: true/);
      expect(await createRbacTables(pool, { scoped: true })).toMatchObject({ created: ['auth_scoped_assignment'] });
      await rbac.assign('a', 1, { scope: 'acme' });

      const dataSource = await connect(database, { entities: allEntities });
      expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
      expect(await grants(typeOrmStore({ dataSource }))).toEqual(['1:a@acme']);
    });

    it('works on the tables of the printed SQL, which can widen them too', async () => {
      const pool = poolAt((await emptyDatabase(kind)).url);
      const location = { prefix: 'tbl_', schema: 'access', tables: { item: 'Perm-Item' } };
      const groups = { scoped: true, tenants: true, history: true };
      const migrate = async (more: object) => {
        for (const statement of rbacTablesSql(kind, { ...location, ...groups, ...more }).split('\n\n'))
          await pool.query(statement);
      };
      await migrate({});
      expect((await createRbacTables(pool, { ...location, ...groups })).created).toEqual([]);
      await migrate({ widen: true, maxNameLength: 200 });
      const rbac = service({ store: sqlStore(pool, { ...location, maxNameLength: 200 }) });
      await addRoles(rbac, long);
      await rbac.in('acme').defineRole('Support', { children: [long] });
      await rbac.in('acme').assign('Support', 1);
      expect(await rbac.checkAccess(1, long, {}, { scope: 'acme' })).toBe(true);
      expect((await createRbacTables(pool, { ...location, maxNameLength: 200 })).widened).toEqual([]);
      expect((await createRbacTables(pool, { ...location, maxNameLength: 255 })).widened.length).toBeGreaterThan(4);
    });

    it('lets several instances widen the names as they start, and keeps the foreign keys', async () => {
      const { pool } = await poolStore(kind);
      const results = await Promise.all([1, 2, 3].map(() => createRbacTables(pool, { maxNameLength: 255 })));
      expect(results.filter(({ widened }) => widened.length > 0)).toHaveLength(1);
      await expect(pool.query(`INSERT INTO auth_assignment VALUES ('none', '1', 1)`)).rejects.toThrow(/foreign key/);
    });

    it('lets several instances create the tables for sign-ins as they start, as TypeORM would', async () => {
      const database = await emptyDatabase(kind);
      const pool = poolAt(database.url);
      await Promise.all([1, 2, 3, 4].map(() => pool.query('SELECT 1')));
      expect(await Promise.all([1, 2, 3, 4].map(() => codeOf(createSignInTables(pool))))).toEqual(Array(4).fill('ok'));
      const dataSource = await connect(database, { entities: signInEntities });
      expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
    });

    it('checks from the current rows in a read-only transaction with an old snapshot', async () => {
      const { pool, store } = await poolStore(kind);
      const rbac = service({ store });
      await addRoles(rbac, 'a');
      await rbac.assign('a', 1);
      const client = await (kind === 'postgres' ? pool.connect() : pool.getConnection());
      onCleanup(() => client.release());
      await client.query(`START TRANSACTION ${kind === 'postgres' ? 'ISOLATION LEVEL REPEATABLE READ ' : ''}READ ONLY`);
      await client.query('SELECT * FROM auth_assignment');
      await rbac.revoke('a', 1);
      await rbac.assign('a', 2);
      const join = (work: (inner: RbacService) => Promise<unknown>) => rbac.transaction(work, { manager: client });
      expect(await join((inner) => Promise.all([1, 2].map((id) => inner.checkAccess(id, 'a'))))).toEqual([false, true]);
      expect(await codeOf(join((inner) => inner.assign('a', 3)))).toBe('RBAC_STORE_UNAVAILABLE');
      await client.query('COMMIT');
      expect(await grants(store)).toEqual(['2:a']);
    });

    it('refuses to join a pool, or a client that is in no transaction', async () => {
      const { pool, store } = await poolStore(kind);
      const rbac = service({ store });
      const client = await (kind === 'postgres' ? pool.connect() : pool.getConnection());
      for (const manager of [pool, client])
        expect(await codeOf(rbac.transaction((inner) => addRoles(inner, 'a'), { manager }))).toBe(
          'RBAC_NO_TRANSACTION',
        );
      client.release();
      expect(await rbac.getRoles()).toEqual([]);
    });
  });
}

describeWith('mariadb')('a pool of mysql2 with callbacks and settings of its own', () => {
  it('serves the store, and a transaction on it can be joined', async () => {
    const { database } = await poolStore('mariadb');
    const pool = createPool({
      uri: database.url,
      rowsAsArray: true,
      namedPlaceholders: true,
      typeCast: (field) => field.string(),
    });
    onCleanup(() => pool.promise().end());
    const rbac = service({ store: sqlStore(pool) });
    await rbac.add({ name: 'a', type: 'role', data: Buffer.from([0xff]) });
    const client = await promisify(pool.getConnection.bind(pool))();
    await promisify(client.beginTransaction.bind(client))();
    await rbac.transaction((inner) => inner.assign('a', 1), { manager: client });
    expect(await rbac.checkAccess(1, 'a')).toBe(false);
    await promisify((done: (error: unknown) => void) => client.commit(done))();
    client.release();
    expect([await rbac.checkAccess(1, 'a'), (await rbac.getRole('a'))?.data]).toEqual([true, Buffer.from([0xff])]);
  });
});

describeWith('mariadb')('a join of Drizzle on mysql2', () => {
  it('gives the driver no cause to complain', async () => {
    const { pool, store } = await poolStore('mariadb');
    const rbac = service({ store });
    const log = jest.spyOn(console, 'log');
    onCleanup(() => log.mockRestore());
    await drizzleMysql(pool).transaction((manager) => rbac.transaction((inner) => addRoles(inner, 'a'), { manager }));
    expect([log.mock.calls, await rbac.getRole('a')]).toMatchObject([[], { name: 'a' }]);
  });
});

describeWith('postgres')('sqlStore beside other libraries on PostgreSQL', () => {
  const assign = (rbac: RbacService, manager: object, id = 1) =>
    rbac.transaction((inner) => inner.assign('a', id), { manager });

  it("shows a change when Drizzle's outermost transaction commits, and not one that a nested one undid", async () => {
    const { pool, store } = await poolStore('postgres');
    const reported: string[] = [];
    const rbac = service({ store, maxStalenessMs: 3_600_000, onChange: ({ type }) => reported.push(type) });
    await addRoles(rbac, 'a');
    await drizzle(pool).transaction(async (tx) => {
      await tx.transaction((nested) => assign(rbac, nested));
      await codeOf(tx.transaction((nested) => assign(rbac, nested, 2).then(() => nested.rollback())));
      expect(await rbac.checkAccess(1, 'a')).toBe(false);
    });
    expect([await rbac.checkAccess(1, 'a'), await grants(store), reported]).toEqual([
      true,
      ['1:a'],
      ['itemAdded', 'assigned'],
    ]);
  });

  it("keeps a late join of a transaction that was rolled back out of its connection's next one", async () => {
    const { pool, store } = await poolStore('postgres', { max: 1 });
    const rbac = service({ store });
    await addRoles(rbac, 'a');
    const [db, kysely] = [drizzle(pool), new Kysely({ dialect: new PostgresDialect({ pool }) })];
    type Work = (tx: object) => Promise<unknown>;
    for (const begin of [(work: Work) => db.transaction(work), (work: Work) => kysely.transaction().execute(work)]) {
      let ended!: object;
      await codeOf(begin((tx) => assign(rbac, (ended = tx)).then(() => Promise.reject(new Error('no')))));
      expect(await begin(() => codeOf(assign(rbac, ended, 2)))).toBe('RBAC_TRANSACTION_ENDED');
    }
    expect(await grants(store)).toEqual([]);

    const client = await pool.connect();
    const onOneClient = drizzle(client as pg.PoolClient);
    for (const id of [3, 4]) await onOneClient.transaction((tx) => assign(rbac, tx, id));
    client.release();
    expect(await grants(store)).toEqual(['3:a', '4:a']);
  });

  it('works on a client that, like that of pg-native, prepares whatever comes with a list of values', async () => {
    class Preparing extends pg.Client {
      override query(text: any, values?: any, done?: any): any {
        return super.query(Array.isArray(values) ? ({ text, queryMode: 'extended' } as any) : text, values, done);
      }
    }
    const { database, store } = await poolStore('postgres', { Client: Preparing });
    await addRoles(service({ store }), 'a');
    const dataSource = await connect(database, { extra: { Client: Preparing } });
    await service({ store: typeOrmStore({ dataSource }) }).assign('a', 1);
    expect(await grants(store)).toEqual(['1:a']);
  });

  it('joins a client of its own database, and nothing that runs elsewhere', async () => {
    const [{ database, pool, store }, elsewhere] = [await poolStore('postgres'), await poolStore('postgres')];
    const rbac = service({ store });
    await addRoles(rbac, 'a');
    expect(await codeOf(assign(rbac, drizzle(pool)))).toBe('RBAC_NO_TRANSACTION');
    expect(await codeOf(drizzle(elsewhere.pool).transaction((tx) => assign(rbac, tx)))).toBe('RBAC_WRONG_DATA_SOURCE');
    for (const [url, expected] of [
      [elsewhere.database.url, 'RBAC_WRONG_DATA_SOURCE'],
      [database.url, 'ok'],
    ]) {
      const client = new pg.Client(url);
      await client.connect();
      await client.query('BEGIN');
      expect(await codeOf(assign(rbac, client))).toBe(expected);
      await client.query('COMMIT');
      await client.end();
    }
    expect(await grants(store)).toEqual(['1:a']);
  });

  it('pushes a change to another instance', async () => {
    const { pool } = await poolStore('postgres');
    const channel = randomUUID();
    const instance = () =>
      service({ store: sqlStore(pool), push: postgresPush({ pool, channel }), maxStalenessMs: 3_600_000 });
    const [one, two] = [instance(), instance()];
    await Promise.all([one.onModuleInit(), two.onModuleInit()]);
    await addRoles(one, 'a');
    expect(await two.checkAccess(1, 'a')).toBe(false);
    await drizzle(pool).transaction((tx) => assign(one, tx));
    await eventually(async () => expect(await two.checkAccess(1, 'a')).toBe(true));
  });

  it("joins Prisma's transactions", async () => {
    const { database, pool } = await poolStore('postgres');
    await pool.query('CREATE TABLE "Account" (id integer PRIMARY KEY)');
    const folder = temporaryFolder();
    symlinkSync(resolve('node_modules'), join(folder, 'node_modules'), 'junction');
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    writeFileSync(
      join(folder, 'schema.prisma'),
      'generator client {\n provider = "prisma-client"\n output = "client"\n}\n' +
        'datasource db {\n provider = "postgresql"\n}\nmodel Account {\n id Int @id\n}\n',
    );
    // Prisma would download a schema engine that it does not use here, and report its use.
    const env = { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' };
    const node = (cwd: string, ...args: string[]) => promisify(execFile)(process.execPath, args, { cwd, env });
    await node(folder, 'node_modules/prisma/build/index.js', 'generate', '--no-hints');
    const { stdout } = await node(
      '.',
      '--import',
      'tsx',
      'test/stores/prisma-app.ts',
      join(folder, 'client/client.ts'),
      database.url,
    );
    expect(JSON.parse(stdout.trim().split('\n').at(-1)!)).toEqual({
      accounts: [1],
      holders: ['1'],
      reported: 1,
      allowed: true,
      outside: 'RBAC_NO_TRANSACTION',
      late: 'RBAC_TRANSACTION_ENDED',
    });
  }, 180_000);
});

describe('the set-up of sqlStore', () => {
  it('names what is wrong', async () => {
    const pool = new pg.Pool();
    expect(() => sqlStore(new pg.Client() as never)).toThrow(/sqlStore\(pool\).*Pool of pg/);
    expect(() => sqlStore(pool, { maxNameLength: 256 })).toThrow(/maxNameLength/);
    expect(() => rbacTablesSql('oracle' as never)).toThrow(/postgres/);
    expect(() => rbacTablesSql('postgres', { widen: true })).toThrow(/maxNameLength/);
    await expect(createRbacTables(pool, { scope: true } as never)).rejects.toThrow(/scope/);
  });
});
