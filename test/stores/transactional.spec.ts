// In a file of its own, as the library patches TypeORM's classes.
import {
  addTransactionalDataSource,
  initializeTransactionalContext,
  runInTransaction,
  StorageDriver,
} from 'typeorm-transactional';
import { describeWith } from '../support/services.js';
import { addRoles, codeOf, grants, migratedStore, serviceOn } from './support.js';

initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE });

for (const kind of ['postgres', 'mariadb'] as const) {
  describeWith(kind)(`typeorm-transactional on ${kind}`, () => {
    it("keeps the app's transaction its own, whether a change joins it or not", async () => {
      const { dataSource, store } = await migratedStore(kind);
      await dataSource.query('CREATE TABLE account (id integer)');
      addTransactionalDataSource({ name: kind, dataSource });
      const rbac = serviceOn(dataSource);
      await addRoles(rbac, 'a');
      const signUp = async () => {
        await dataSource.query('INSERT INTO account VALUES (1)');
        await rbac.assign('a', 'alone');
        await rbac.transaction((inner) => inner.assign('a', 'joined'), { manager: dataSource.manager });
        throw new Error('no');
      };
      expect(await codeOf(runInTransaction(signUp, { connectionName: kind }))).toBe('no');
      expect([await dataSource.query('SELECT * FROM account'), await grants(store)]).toEqual([[], ['alone:a']]);
    });
  });
}
