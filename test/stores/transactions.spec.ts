import { setTimeout as sleep } from 'node:timers/promises';
import type { EntityManager } from 'typeorm';
import { ConfigurationError, type RbacChange, type RbacOptions } from 'nest-security-suite';
import { serverKinds, storeDatabaseKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { addRoles, codeOf, connect, eventually, grant, grants, serviceOn, signal, migratedStore } from './support.js';

async function setUp(kind: Parameters<typeof migratedStore>[0], options: RbacOptions = {}) {
  const { database, dataSource, store } = await migratedStore(kind);
  await dataSource.query('CREATE TABLE account (id integer PRIMARY KEY)');
  const changes: RbacChange[] = [];
  const rbac = serviceOn(dataSource, { onChange: (change) => changes.push(change), ...options });
  await addRoles(rbac, 'a', 'b');
  changes.length = 0;
  const signUp = async (manager: EntityManager, id: number) => {
    await manager.query(`INSERT INTO account VALUES (${id})`);
    await rbac.transaction((inner) => inner.assign('a', id), { manager });
  };
  const accounts = async () => (await dataSource.query('SELECT id FROM account ORDER BY id')).map((row: any) => row.id);
  return { database, dataSource, store, rbac, changes, signUp, accounts };
}

for (const kind of [...storeDatabaseKinds, 'sqlite in memory'] as const) {
  describeWith(kind === 'sqlite in memory' ? 'sqlite' : kind)(`joining the app's transaction on ${kind}`, () => {
    it('shows the grant when the app commits, and not before', async () => {
      const { dataSource, rbac, changes, signUp } = await setUp(kind);
      await dataSource.transaction(async (manager) => {
        await signUp(manager, 1);
        expect([await rbac.checkAccess(1, 'a'), changes]).toEqual([false, []]);
      });
      expect([await rbac.checkAccess(1, 'a'), changes.length]).toEqual([true, 1]);
    });

    it('never shows a grant that the app rolls back, and frees the lock', async () => {
      const { dataSource, rbac, changes, signUp, accounts } = await setUp(kind);
      const failing = dataSource.transaction(async (manager) => {
        await signUp(manager, 1);
        expect(await rbac.checkAccess(1, 'a')).toBe(false);
        throw new Error('no');
      });
      expect(await codeOf(failing)).toBe('no');
      expect([await rbac.checkAccess(1, 'a'), await accounts(), changes]).toEqual([false, [], []]);
      await rbac.assign('a', 2);
    });

    it("undoes only its own writes when its work fails, also beside the transaction's other joins", async () => {
      const { dataSource, store, rbac, signUp, accounts } = await setUp(kind);
      await dataSource.transaction(async (manager) => {
        await signUp(manager, 1);
        const join = (...names: string[]) =>
          codeOf(
            rbac.transaction(
              async (inner) => {
                for (const name of names) await inner.assign(name, names.length + 1);
              },
              { manager },
            ),
          );
        expect(await Promise.all([join('a', 'nothing'), join('b')])).toEqual(['RBAC_UNKNOWN_ITEM', 'ok']);
      });
      expect([await accounts(), await grants(store)]).toEqual([[1], ['1:a', '2:b']]);
    });

    it('reports no change that a nested transaction rolled back', async () => {
      const { dataSource, store, changes, signUp } = await setUp(kind);
      await dataSource.transaction(async (manager) => {
        await manager.transaction((nested) => signUp(nested, 1));
        await codeOf(manager.transaction((nested) => signUp(nested, 2).then(() => Promise.reject(new Error('no')))));
      });
      expect(await grants(store)).toEqual(['1:a']);
      expect(changes).toMatchObject([{ assignment: { userId: '1' } }]);
    });

    it('seeds the policy from a migration, with a service that is closed before the commit', async () => {
      const { dataSource, rbac } = await setUp(kind, { lockTimeoutMs: 2000 });
      await dataSource.transaction(async (manager) => {
        await manager.query('CREATE TABLE post (id integer)');
        const seeder = serviceOn(dataSource);
        await seeder.transaction((inner) => inner.assign('a', 1), { manager });
        await seeder.close();
      });
      expect([await rbac.checkAccess(1, 'a'), dataSource.subscribers]).toEqual([true, []]);
      await rbac.assign('a', 2);
    });

    it('refuses a manager that is in no transaction, or belongs to another DataSource', async () => {
      const { database, dataSource, rbac } = await setUp(kind);
      const join = (manager: EntityManager) => codeOf(rbac.transaction((inner) => inner.assign('a', 1), { manager }));
      expect(await join(dataSource.manager)).toBe('RBAC_NO_TRANSACTION');
      expect(await (await connect(database)).transaction(join)).toBe('RBAC_WRONG_DATA_SOURCE');
    });

    it('gives up, naming the fix, on a change that waits for the transaction that it is called from', async () => {
      const { dataSource, store, rbac, signUp } = await setUp(kind, { lockTimeoutMs: 500 });
      await dataSource.transaction(async (manager) => {
        await signUp(manager, 1);
        await expect(rbac.assign('b', 1)).rejects.toMatchObject({
          code: 'RBAC_BUSY',
          message: expect.stringContaining('{ manager }'),
        });
      });
      await store.transaction(() => Promise.resolve());
      expect(await grants(store)).toEqual(['1:a']);
    });
  });
}

for (const kind of storeDatabaseKinds) {
  describeWith(kind)(`two instances on ${kind}`, () => {
    it('let only one of A under B and B under A win', async () => {
      const { database, rbac } = await setUp(kind);
      const otherSource = await connect(database);
      const other = serviceOn(otherSource);
      for (let round = 0; round < 10; round++) {
        const second =
          round % 2
            ? other.addChild('b', 'a')
            : otherSource.transaction((manager) => other.transaction((inner) => inner.addChild('b', 'a'), { manager }));
        const codes = await Promise.all([codeOf(rbac.addChild('a', 'b')), codeOf(second)]);
        expect(codes.sort()).toEqual(['RBAC_CYCLE', 'ok']);
        await Promise.all([rbac.removeChildren('a'), other.removeChildren('b')]);
      }
    });
  });
}

for (const kind of serverKinds) {
  describeWith(kind)(`connections of ${kind}`, () => {
    it('make no cycle from a snapshot that is older than the last change', async () => {
      const { dataSource, store, rbac } = await setUp(kind);
      const late = dataSource.transaction('REPEATABLE READ', async (manager) => {
        await manager.query('SELECT * FROM auth_item_child');
        await rbac.addChild('a', 'b');
        await rbac.transaction((inner) => inner.addChild('b', 'a'), { manager });
      });
      await expect(late).rejects.toMatchObject(
        kind === 'postgres' ? { cause: { code: '40001' } } : { code: 'RBAC_CYCLE' },
      );
      expect((await store.readHierarchy()).children).toEqual([{ parent: 'a', child: 'b' }]);
    });

    it('serve many more sign-ups at once than the pool has room for', async () => {
      let audited = 0;
      const audit = (): Promise<number> => dataSource.query('SELECT 1').then(() => audited++);
      const { dataSource, rbac, signUp } = await setUp(kind, {
        onChange: (change) => change.type === 'assigned' && audit(),
      });
      const ids: number[] = Array.from({ length: 40 }, (_, id) => id);
      await Promise.all(
        ids.flatMap((id) => [dataSource.transaction((manager) => signUp(manager, id)), rbac.assign('b', id)]),
      );
      expect(await rbac.countAssignments()).toBe(80);
      await eventually(() => expect(audited).toBe(80));
    });
  });
}

describeWith('postgres')('a joined transaction on PostgreSQL', () => {
  it('is not reported when an error that the app ignored turns its commit into a rollback', async () => {
    const { dataSource, store, changes, signUp } = await setUp('postgres');
    await dataSource.transaction(async (manager) => {
      await signUp(manager, 1);
      await codeOf(manager.query('SELECT 1 / 0'));
    });
    expect([await grants(store), changes]).toEqual([[], []]);
  });

  it('ends when its connection is lost', async () => {
    const { dataSource, store } = await setUp('postgres');
    const ends: boolean[] = [];
    const lost = dataSource.transaction(async (manager) => {
      await store.join!(
        manager,
        (writer) => writer.insertAssignments([grant('a', '1')]),
        async (committed) => void ends.push(committed),
      );
      await manager.query('SELECT pg_terminate_backend(pg_backend_pid())');
    });
    await expect(lost).rejects.toThrow();
    await eventually(() => expect(ends).toEqual([false]));
  });
});

describe.each(['sqlite', 'sqlite in memory'] as const)('the one connection of %s', (kind) => {
  it("keeps the app's writes, from inside or outside, when the policy's transaction fails", async () => {
    const { dataSource, store, rbac, accounts } = await setUp(kind);
    const [written, finish] = [signal(), signal()];
    const failing = rbac.transaction(async (inner) => {
      await inner.assign('a', 1);
      await dataSource.query('INSERT INTO account VALUES (1)');
      await inner.assign('b', 1);
      written.give();
      await finish.given;
      throw new Error('no');
    });
    await written.given;
    await dataSource.transaction((manager) => manager.query('INSERT INTO account VALUES (2)'));
    expect(await dataSource.query('SELECT * FROM auth_assignment')).toEqual([]);
    finish.give();
    expect([await codeOf(failing), await accounts(), await grants(store)]).toEqual(['no', [1, 2], []]);
  });

  it("keeps the policy's changes when the app's transactions fail around them", async () => {
    const { dataSource, store, rbac, accounts } = await setUp(kind);
    const ids = [0, 1, 2, 3, 4, 5, 6, 7];
    const app = async () => {
      for (const id of ids) {
        await codeOf(
          dataSource.transaction(async (manager) => {
            await manager.query(`INSERT INTO account VALUES (${id})`);
            await sleep(id % 3);
            if (id % 2) throw new Error('no');
          }),
        );
        await sleep(2);
      }
    };
    const assignBoth = (id: number) =>
      rbac.transaction(async (inner) => {
        await inner.assign('a', id);
        await sleep(id % 4);
        await inner.assign('b', id);
      });
    await Promise.all([app(), ...ids.map(assignBoth)]);
    expect([await accounts(), await store.countAssignments({})]).toEqual([[0, 2, 4, 6], 16]);
  });

  it('fails a paused transaction whose rows were changed meanwhile', async () => {
    const { dataSource, store, rbac } = await setUp(kind);
    const overtaken = rbac.transaction(async (inner) => {
      await inner.addChild('a', 'b');
      await dataSource.query(`INSERT INTO auth_item_child VALUES ('b', 'a')`);
    });
    expect(await codeOf(overtaken)).toBe('RBAC_STORE_CONFLICT');
    expect((await store.readHierarchy()).children).toEqual([{ parent: 'b', child: 'a' }]);
  });
});

it('takes a write after the end of its transaction for a mistake of the app', async () => {
  const { store } = await migratedStore('sqlite');
  const { writer } = await store.transaction(async (writer) => ({ writer }));
  const late = writer.insertAssignments([grant('a', '1')]);
  await expect(late).rejects.toBeInstanceOf(ConfigurationError);
  expect(await codeOf(late)).toBe('RBAC_TRANSACTION_ENDED');
});
