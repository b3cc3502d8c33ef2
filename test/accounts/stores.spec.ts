import { jest } from '@jest/globals';
import { Redis } from 'ioredis';
import { createPool } from 'mysql2/promise';
import {
  AccountTokens,
  createSignInTables,
  CreateSignInTables,
  defineSignInTables,
  memorySignInStore,
  redisSignInStore,
  signInEntities,
  signInTablesSql,
  sqlSignInStore,
  typeOrmSignInStore,
  type DeviceRow,
  type SignInStore,
} from 'nest-security-suite';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { closeApps } from '../support/app.js';
import { createDatabase, databaseKinds, type DatabaseKind } from '../support/databases.js';
import { describeWith, services, type Service } from '../support/services.js';
import { idOf, MONTH, startAccountSite, withOnly } from './site.js';

const cleanUps: (() => unknown)[] = [];
afterEach(() => void jest.restoreAllMocks());
afterEach(closeApps);
afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

async function newDatabase(kind: DatabaseKind) {
  const database = await createDatabase(kind);
  cleanUps.push(() => database.drop());
  return database;
}

async function connect(options: DataSourceOptions, more: object) {
  const dataSource = await new DataSource({ ...options, ...more }).initialize();
  cleanUps.push(() => dataSource.destroy());
  return dataSource;
}

const migrated = async (kind: DatabaseKind) =>
  connect((await newDatabase(kind)).options, {
    entities: signInEntities,
    migrations: [CreateSignInTables],
    migrationsRun: true,
  });

function poolOf(kind: DatabaseKind, url: string) {
  const pool =
    kind === 'postgres' ? new pg.Pool({ connectionString: url }) : createPool({ uri: url, multipleStatements: true });
  cleanUps.push(() => pool.end());
  return pool;
}

function redis() {
  const [client, prefix] = [new Redis(services.redis!, { lazyConnect: true }), `nss_test_${randomUUID()}`];
  cleanUps.push(async () => {
    for (const key of await client.keys(`${prefix}:*`)) await client.del(key);
    client.disconnect();
  });
  return { client, prefix, store: redisSignInStore(client, { prefix }) };
}

async function onPool(kind: DatabaseKind) {
  const pool = poolOf(kind, (await newDatabase(kind)).url);
  for (let count = 0; count < 2; count++) await createSignInTables(pool, { prefix: 'tbl_', schema: 'accounts' });
  return sqlSignInStore(pool, { prefix: 'tbl_', schema: 'accounts' });
}

const stores: [string, Service | 'sqlite', () => Promise<SignInStore>][] = [
  ['memory', 'sqlite', async () => memorySignInStore()],
  ['Redis', 'redis', async () => redis().store],
  ...databaseKinds.map((kind): (typeof stores)[number] => [
    `TypeORM on ${kind}`,
    kind,
    async () => typeOrmSignInStore({ dataSource: await migrated(kind) }),
  ]),
  ['a pg pool', 'postgres', () => onPool('postgres')],
  ['a mysql2 pool', 'mariadb', () => onPool('mariadb')],
];

function rowOf(userId: string, more?: Partial<DeviceRow>): DeviceRow {
  const now = Date.now();
  return {
    id: randomUUID(),
    userId,
    keyTag: 'tag',
    firstSeen: now - 5,
    lastSeen: now,
    expiresAt: now + 600_000,
    address: null,
    userAgent: `"it's" \\ ?`,
    ...more,
  };
}

for (const [name, service, create] of stores) {
  describeWith(service)(name, () => {
    let store: SignInStore;
    beforeAll(async () => void (store = await create()));

    it('gives rows back as they were, and tells users apart exactly', async () => {
      const rows = ['a', 'A', 'a ', 'ä', '😀', '😁', "'; --", 'x'.repeat(255)].map((userId) => rowOf(userId));
      for (const row of rows) await store.addDevice(row);
      await store.removeDevices('A', [rows[0]!.id]);
      for (const row of rows) expect(await store.readDevices(row.userId)).toEqual([row]);
      expect(await store.readDevices('a', [rows[0]!.id, rows[1]!.id, 'none'])).toEqual([rows[0]]);
    });

    it('keeps the first of two rows with one id, and does not bring a removed row back by a touch', async () => {
      const row = rowOf('touched');
      await store.addDevice(row);
      await Promise.all([1, 2, 3].map((firstSeen) => store.addDevice({ ...row, firstSeen })));
      const touched = { ...row, lastSeen: row.lastSeen + 1, expiresAt: row.expiresAt + 1, address: '2001:db8::1' };
      await store.touchDevice(touched);
      expect(await store.readDevices('touched')).toEqual([touched]);
      await store.removeDevices('touched', [row.id]);
      await store.touchDevice(touched);
      expect(await store.readDevices('touched')).toEqual([]);
    });

    it('gives each of many parallel counts a total of its own, and counts below zero', async () => {
      const counts = await Promise.all(Array.from({ length: 30 }, () => store.count('parallel', 1, 600)));
      expect(counts.map(({ total }) => total).sort((a, b) => a - b)).toEqual(counts.map((_, index) => index + 1));
      const totals = [];
      for (const by of [-1, 0, 1]) totals.push((await store.count('Parallel', by, 600)).total);
      expect(totals).toEqual([-1, -1, 0]);
      expect((await store.count('parallel', 1, 9000)).msLeft).toBeLessThanOrEqual(600_000);
    });

    it('starts a counter again when it has run out, and clears old rows', async () => {
      await store.addDevice(rowOf('old', { expiresAt: Date.now() + 500 }));
      await store.addDevice(rowOf('new'));
      await store.count('brief', 5, 1);
      await sleep(1050);
      expect(await store.count('brief', 1, 600)).toEqual({ total: 1, msLeft: expect.closeTo(600_000, -4) });
      await store.removeExpired?.(Date.now());
      expect([await store.readDevices('old'), (await store.count('brief', 0, 600)).total]).toEqual([[], 1]);
      expect(await store.readDevices('new')).toHaveLength(1);
    });

    it('carries a logout, the throttle and a token from one instance to another', async () => {
      const user = { store, devices: { maxStalenessMs: 0 } };
      const [a, b] = [await startAccountSite({ user }), await startAccountSite({ user })];
      const client = await a.signedIn('ann', MONTH);
      const copy = b.here(withOnly(client, '_identity'));
      expect(await idOf(copy)).toBe(1);
      await client.post('/logout').expect(201);
      expect(await idOf(copy)).toBeNull();

      const guesses = Array.from({ length: 12 }, (_, index) =>
        [a, b][index % 2]!.browser().post('/login', { name: 'bob', password: 'wrong' }),
      );
      expect((await Promise.all(guesses)).map(({ status }) => status).sort()).toEqual([
        ...Array(5).fill(200),
        ...Array(7).fill(429),
      ]);

      const token = await a.app.get(AccountTokens).create('reset', a.accounts[0]!);
      const uses = await Promise.all([a, b, a, b].map(({ app }) => app.get(AccountTokens).use('reset', token)));
      expect(uses.filter(Boolean)).toHaveLength(1);
    });
  });
}

for (const kind of databaseKinds) {
  describeWith(kind)(`the tables in ${kind}`, () => {
    const pending = async (dataSource: DataSource) =>
      (await dataSource.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);

    it('are as their entities say, with a prefix too, and start-up names the migration when they are gone', async () => {
      expect(await pending(await migrated(kind))).toEqual([]);
      const tables = defineSignInTables({ prefix: 'tbl_' });
      const more = {
        entityPrefix: 'app_',
        entities: tables.signInEntities,
        migrations: [tables.CreateSignInTables],
        migrationsRun: true,
      };
      const dataSource = await connect((await newDatabase(kind)).options, more);
      expect(await pending(dataSource)).toEqual([]);
      const user = { store: typeOrmSignInStore({ dataSource, prefix: 'tbl_' }) };
      await (await startAccountSite({ user })).signedIn('ann');
      await dataSource.undoLastMigration();
      await expect(startAccountSite({ user })).rejects.toThrow(/app_tbl_auth_device.*CreateSignInTables/);
    });

    if (kind !== 'sqlite') {
      it('can be made from printed SQL', async () => {
        const { url, options } = await newDatabase(kind);
        const place = { schema: 'accounts' };
        await (poolOf(kind, url) as pg.Pool).query(
          signInTablesSql(kind) + (kind === 'postgres' ? signInTablesSql(kind, place) : ''),
        );
        const entities = kind === 'postgres' ? defineSignInTables(place).signInEntities : [];
        expect(await pending(await connect(options, { entities: [...signInEntities, ...entities] }))).toEqual([]);
      });
    }
  });
}

it("keeps a write out of the app's open SQLite transaction, whose rollback would undo it", async () => {
  const dataSource = await migrated('sqlite');
  const [store, row, runner] = [typeOrmSignInStore({ dataSource }), rowOf('1'), dataSource.createQueryRunner()];
  await store.addDevice(row);
  await runner.startTransaction();
  const removal = store.removeDevices('1', [row.id]);
  await sleep(20);
  await runner.rollbackTransaction();
  await removal;
  expect(await store.readDevices('1')).toEqual([]);
});

it('clears expired rows at start-up, and names the fix without a DataSource', async () => {
  const store = memorySignInStore();
  await store.addDevice(rowOf('1', { expiresAt: Date.now() - 1 }));
  await startAccountSite({ user: { store } });
  expect(await store.readDevices('1')).toEqual([]);
  await expect(startAccountSite({ user: { store: typeOrmSignInStore() } })).rejects.toThrow(/TypeOrmModule\.forRoot/);
});

describeWith('redis')('Redis', () => {
  it('keeps a hash as long as its last row, and fails at once when it is not connected', async () => {
    const { client, prefix, store } = redis();
    await store.addDevice(rowOf('1'));
    await store.addDevice(rowOf('1', { expiresAt: Date.now() + 1000 }));
    expect(await client.pttl(`${prefix}:devices:1`)).toBeGreaterThan(500_000);
    jest.replaceProperty(client, 'status', 'reconnecting');
    for (const call of [store.readDevices('1'), store.count('a', 1, 1)])
      await expect(call).rejects.toThrow('not connected');
  });
});
