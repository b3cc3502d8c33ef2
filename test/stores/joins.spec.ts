import { createHash } from 'node:crypto';
import type { DataSource, EntityManager } from 'typeorm';
import type { RbacChange, RbacService } from 'nest-security-suite';
import { serverKinds, type StoreDatabaseKind, storeDatabaseKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { addRoles, codeOf, connect, grants, migratedStore, onCleanup, serviceOn, signal } from './support.js';

async function setUp(kind: StoreDatabaseKind, more: object = {}) {
  const { database, dataSource: outside, store } = await migratedStore(kind);
  await outside.query('CREATE TABLE account (id integer PRIMARY KEY)');
  const other = serviceOn(outside, { maxStalenessMs: 0, lockTimeoutMs: 10_000 });
  await addRoles(other, 'a', 'b');
  const dataSource = await connect(database, more);
  const changes: RbacChange[] = [];
  const rbac = serviceOn(dataSource, { maxStalenessMs: 0, onChange: (change) => changes.push(change) });
  await rbac.countAssignments();
  const accounts = async () => (await outside.query('SELECT id FROM account ORDER BY id')).map((row: any) => row.id);
  const assign = (manager: EntityManager, id: number) =>
    rbac.transaction((inner) => inner.assign('a', id), { manager });
  return { database, dataSource, outside, store, rbac, other, changes, accounts, assign };
}

const fail = () => Promise.reject(new Error('no'));

for (const kind of storeDatabaseKinds) {
  describeWith(kind)(`a join that runs beside the app's statements on ${kind}`, () => {
    it("fails the commit when undoing it has undone the app's row", async () => {
      const { dataSource, store, rbac, accounts } = await setUp(kind);
      const outcome = dataSource.transaction(async (manager) => {
        const work = async (inner: RbacService) => {
          await inner.assign('a', 1);
          await manager.query('INSERT INTO account VALUES (1)');
          await fail();
        };
        await codeOf(rbac.transaction(work, { manager }));
      });
      expect([await codeOf(outcome), await accounts(), await grants(store)]).toEqual([
        'RBAC_TRANSACTION_ABORTED',
        [],
        [],
      ]);
      await dataSource.transaction((manager) => manager.query('INSERT INTO account VALUES (2)'));
      expect(await accounts()).toEqual([2]);
    });

    it('leaves the app what it wrote before the first change, and lets it read meanwhile', async () => {
      const { dataSource, store, rbac, accounts } = await setUp(kind);
      await dataSource.transaction(async (manager) => {
        const work = async (inner: RbacService) => {
          await manager.query('INSERT INTO account VALUES (1)');
          await inner.assign('a', 1);
          await manager.query('SELECT COUNT(*) FROM account');
          await fail();
        };
        expect(await codeOf(rbac.transaction(work, { manager }))).toBe('no');
      });
      expect([await accounts(), await grants(store)]).toEqual([[1], []]);
    });

    it('is not committed by half when the app forgets to await it', async () => {
      const { dataSource, store, rbac } = await setUp(kind);
      const [half, go] = [signal(), signal()];
      let joined!: Promise<string>;
      const outcome = await codeOf(
        dataSource.transaction(async (manager) => {
          const work = async (inner: RbacService) => {
            await inner.assign('a', 1);
            half.give();
            await go.given;
            await inner.assign('b', 1);
          };
          joined = codeOf(rbac.transaction(work, { manager }));
          await half.given;
        }),
      );
      go.give();
      expect([outcome, await joined, await grants(store)]).toEqual([
        'RBAC_TRANSACTION_ABORTED',
        'RBAC_TRANSACTION_ENDED',
        [],
      ]);
    });

    it('ends with the nested transaction that it was called in, while the outer one commits', async () => {
      const { dataSource, store, changes, accounts, assign } = await setUp(kind);
      await dataSource.transaction(async (manager) => {
        await manager.query('INSERT INTO account VALUES (1)');
        for (let reads = 0; reads < 12; reads++) {
          let joined!: Promise<unknown>;
          const sibling = async () => {
            for (let read = 0; read < reads; read++) await manager.query('SELECT 1');
            await fail();
          };
          await codeOf(manager.transaction((nested) => Promise.all([sibling(), (joined = assign(nested, reads))])));
          await codeOf(joined);
        }
        await assign(manager, 99);
      });
      expect([await accounts(), await grants(store), changes.length]).toEqual([[1], ['99:a'], 1]);
    });

    it("frees the lock and reports the change although a subscriber of the app's throws", async () => {
      const { dataSource, other, changes, assign } = await setUp(kind);
      dataSource.subscribers.unshift({ afterTransactionCommit: fail });
      await codeOf(dataSource.transaction((manager) => assign(manager, 1).then(() => assign(manager, 2))));
      expect([await other.revoke('a', 1), changes.length]).toEqual([true, 2]);
    });
  });
}

/** As test helpers do: every query of the DataSource runs in one transaction, which is never committed. */
const wrappers: Record<string, (dataSource: DataSource) => Promise<() => Promise<unknown>>> = {
  async 'one shared runner'(dataSource) {
    const runner = dataSource.createQueryRunner();
    const release = runner.release.bind(runner);
    Object.assign(runner, { release: async () => undefined });
    Object.assign(dataSource, { createQueryRunner: () => runner });
    await runner.startTransaction();
    return () => runner.rollbackTransaction().then(release);
  },
  async 'a pool of one'(dataSource) {
    await dataSource.query('BEGIN');
    return () => dataSource.query('ROLLBACK');
  },
};

for (const kind of serverKinds) {
  describeWith(kind)(`a connection of ${kind} that is in a transaction already`, () => {
    it.each(Object.keys(wrappers))('is not committed under a test wrapper with %s', async (name) => {
      const { dataSource, store, rbac, other, accounts, assign } = await setUp(kind, { poolSize: 1 });
      const rollBack = await wrappers[name]!(dataSource);
      await dataSource.query('INSERT INTO account VALUES (1)');
      if (name === 'one shared runner') await dataSource.transaction((manager) => assign(manager, 2));
      await rbac.assign('a', 1);
      expect(await codeOf(rbac.transaction((inner) => inner.assign('b', 1).then(fail)))).toBe('no');
      expect([await rbac.checkAccess(1, 'a'), await rbac.checkAccess(1, 'b')]).toEqual([true, false]);
      expect(await dataSource.query('SELECT id FROM account')).toHaveLength(1);
      await rollBack();
      await other.assign('b', 3);
      expect([await accounts(), await grants(store)]).toEqual([[], ['3:b']]);
    });

    it('is refused when the app has left it so in the pool', async () => {
      const { dataSource, rbac, accounts } = await setUp(kind);
      await dataSource.query('BEGIN');
      await dataSource.query('INSERT INTO account VALUES (1)');
      expect([await codeOf(rbac.assign('a', 1)), await accounts()]).toEqual(['RBAC_CONNECTION_IN_TRANSACTION', []]);
    });

    it('is closed when the app releases it after a join, so that its next user commits no grant', async () => {
      const { dataSource, store, other, assign } = await setUp(kind, { poolSize: 1 });
      const runner = dataSource.createQueryRunner();
      await runner.startTransaction();
      await assign(runner.manager, 1);
      await runner.release();
      await dataSource.transaction((manager) => manager.query('INSERT INTO account VALUES (1)'));
      await other.assign('b', 2);
      expect(await grants(store)).toEqual(['2:b']);
    });
  });

  // MySQL's SERIALIZABLE locks what it reads, and so has no old snapshot.
  for (const level of ['REPEATABLE READ', ...(kind === 'postgres' ? (['SERIALIZABLE'] as const) : [])] as const) {
    describeWith(kind)(`a join at ${level} on ${kind}`, () => {
      it('is right, or fails and is right when tried again, whoever has written since its snapshot', async () => {
        const { dataSource, outside, store, rbac, other } = await setUp(kind);
        const inTransaction = (meanwhile: () => Promise<unknown>, work: (inner: RbacService) => Promise<unknown>) =>
          dataSource.transaction(level, async (manager) => {
            await manager.query('SELECT * FROM auth_rule');
            await meanwhile();
            return rbac.transaction(work, { manager });
          });
        const overtaken: typeof inTransaction = (meanwhile, work) =>
          inTransaction(meanwhile, work).catch((error) => {
            expect(error).toMatchObject({ code: 'RBAC_STORE_CONFLICT', cause: { code: '40001' } });
            return inTransaction(async () => undefined, work);
          });
        const byHand = (text: string) => () => outside.query(text);

        await other.assign('b', 7);
        await overtaken(
          () => other.assign('a', 7, { scope: 'acme' }),
          (inner) => inner.revokeAll(7),
        );
        await overtaken(byHand(`INSERT INTO auth_assignment VALUES ('a', '8', 1)`), (inner) => inner.revoke('a', 8));
        expect(await grants(store)).toEqual([]);
        await overtaken(
          () => other.assign('a', 9),
          (inner) => inner.removeAllAssignments(),
        );
        expect(await grants(store)).toEqual([]);
        expect(
          await overtaken(
            () => other.addChild('a', 'b'),
            (inner) => inner.removeChild('a', 'b'),
          ),
        ).toBe(true);

        await other.addChild('a', 'b');
        await other.assign('a', 7);
        expect(await overtaken(byHand('DELETE FROM auth_item_child'), (inner) => inner.checkAccess(7, 'b'))).toBe(
          false,
        );
        expect(
          await overtaken(
            () => other.revoke('a', 7),
            (inner) => inner.checkAccess(7, 'a'),
          ),
        ).toBe(false);
      });

      it('is not failed by its own writes, or by changes for other users', async () => {
        const { dataSource, store, rbac, other, assign } = await setUp(kind);
        await other.assign('b', 1);
        await dataSource.transaction(level, async (manager) => {
          await manager.query('SELECT * FROM account');
          await other.assign('a', 2);
          await rbac.transaction((inner) => inner.revokeAll(1), { manager });
          await assign(manager, 1);
          expect(await rbac.transaction((inner) => inner.checkAccess(1, 'b'), { manager })).toBe(false);
        });
        expect(await grants(store)).toEqual(['1:a', '2:a']);
      });
    });
  }
}

for (const kind of ['mariadb', 'mysql'] as const) {
  describeWith(kind)(`the settings and locks of ${kind}`, () => {
    it('show a revocation although autocommit is off, and store a change', async () => {
      const { dataSource, store, rbac, other } = await setUp(kind, { poolSize: 1 });
      await dataSource.query('SET autocommit = 0');
      await rbac.assign('a', 1);
      expect([await rbac.checkAccess(1, 'a'), await grants(store)]).toEqual([true, ['1:a']]);
      await other.revoke('a', 1);
      expect(await rbac.checkAccess(1, 'a')).toBe(false);
      // The app's own read leaves a snapshot on the connection.
      await dataSource.query('SELECT * FROM account');
      await expect(rbac.checkAccess(1, 'a')).rejects.toMatchObject({
        cause: { code: 'RBAC_CONNECTION_IN_TRANSACTION' },
      });
    });

    it.each(['LATIN1_SWEDISH_CI', 'UTF8_GENERAL_CI'])('keep every id exact on a connection in %s', async (charset) => {
      const { dataSource, store, rbac } = await setUp(kind, { charset, poolSize: 1 });
      await dataSource.query(`SET sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'`);
      await addRoles(rbac, '管理');
      await rbac.addChild('管理', 'a');
      for (const user of ['张三', '😀', `\\'`]) await rbac.assign('管理', user);
      expect(await grants(store)).toEqual([`\\':管理`, '张三:管理', '😀:管理']);
      expect([await rbac.checkAccess('张三', 'a'), await rbac.checkAccess('??', 'a')]).toEqual([true, false]);
      expect(await codeOf(rbac.addChild('a', '管理'))).toBe('RBAC_CYCLE');
    });

    it('take the lock that version 1.0 takes, and leave the connection as it was', async () => {
      const { database, dataSource, outside, assign } = await setUp(kind, { poolSize: 1 });
      const hash = (text: string) => createHash('sha256').update(text).digest('hex');
      const name = `rbac:${hash('auth_item').slice(0, 16)}:${hash(new URL(database.url).pathname.slice(1)).slice(0, 32)}`;
      const isFree = async () => Number((await outside.query('SELECT IS_FREE_LOCK(?) AS free', [name]))[0].free);
      await dataSource.transaction(async (manager) => {
        await assign(manager, 1);
        expect(await isFree()).toBe(0);
      });
      expect([await isFree(), Number((await dataSource.query('SELECT @@autocommit AS a'))[0].a)]).toEqual([1, 1]);
    });

    it('fail the commit after a deadlock that the app has ignored', async () => {
      const { dataSource, outside, store, changes, accounts, assign } = await setUp(kind);
      await outside.query('INSERT INTO account VALUES (1), (2)');
      const rival = outside.createQueryRunner();
      onCleanup(() => rival.release());
      await rival.startTransaction();
      // The server rolls back the transaction that has written less.
      await rival.query(`INSERT INTO account VALUES ${Array.from({ length: 200 }, (_, id) => `(${id + 100})`).join()}`);
      await rival.query('SELECT * FROM account WHERE id = 2 FOR UPDATE');
      const outcome = await codeOf(
        dataSource.transaction(async (manager) => {
          await assign(manager, 1);
          await manager.query('SELECT * FROM account WHERE id = 1 FOR UPDATE');
          await Promise.all([
            rival.query('SELECT * FROM account WHERE id = 1 FOR UPDATE'),
            codeOf(manager.query('SELECT * FROM account WHERE id = 2 FOR UPDATE')),
          ]);
          await codeOf(manager.query('INSERT INTO account VALUES (3)'));
        }),
      );
      await rival.rollbackTransaction();
      expect([outcome, await accounts(), await grants(store), changes]).toEqual([
        'RBAC_TRANSACTION_ABORTED',
        [1, 2],
        [],
        [],
      ]);
    });
  });
}

describe('a join on SQLite whose snapshot is out of date', () => {
  it('fails as a conflict, and does not wait for a lock that nobody holds', async () => {
    const { dataSource, outside, assign } = await setUp('sqlite', { enableWAL: true });
    const outcome = dataSource.transaction(async (manager) => {
      await manager.query('SELECT * FROM account');
      await outside.query('INSERT INTO account VALUES (1)');
      await assign(manager, 1);
    });
    expect(await codeOf(outcome)).toBe('RBAC_STORE_CONFLICT');
    await dataSource.transaction((manager) => assign(manager, 1));
  });
});
