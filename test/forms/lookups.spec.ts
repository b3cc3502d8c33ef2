import {
  And,
  DataSource,
  EntitySchema,
  Equal,
  In,
  IsNull,
  JsonContains,
  LessThan,
  Not,
  Or,
  Raw,
  type EntityManager,
} from 'typeorm';
import {
  addTransactionalDataSource,
  deleteDataSourceByName,
  initializeTransactionalContext,
  runInTransaction,
  StorageDriver,
} from 'typeorm-transactional';
import { DynamicModel, FormFactory, Model } from 'nest-security-suite';
import { createDatabase, databaseKinds, type TestDatabase } from '../support/databases.js';
import { describeWith } from '../support/services.js';

const cents = { to: (n: unknown) => (typeof n === 'number' ? n * 100 : n), from: (n: number) => n / 100 };
const Product = new EntitySchema<any>({
  name: 'Product',
  columns: {
    id: { type: 'int', primary: true },
    name: { type: 'varchar' },
    shop: { type: 'int', nullable: true },
    price: { type: 'int', nullable: true, transformer: cents },
  },
});

initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE });

for (const kind of databaseKinds) {
  describeWith(kind)(`a lookup on ${kind}`, () => {
    let database: TestDatabase;
    let dataSource: DataSource;

    beforeAll(async () => {
      database = await createDatabase(kind);
      const cache = { alwaysEnabled: true, duration: 60_000 };
      // With one connection, a lookup outside the caller's transaction would wait for ever.
      const options = { ...database.options, entities: [Product], synchronize: true, cache, poolSize: 1 };
      dataSource = await new DataSource(options as any).initialize();
      await dataSource.manager.insert(Product, [
        { id: 1, name: 'pen', shop: 1, price: 5 },
        { id: 2, name: 'ink', shop: 2, price: 5 },
      ]);
    });
    afterAll(async () => {
      await dataSource.destroy();
      await database.drop();
    });

    const form = (validator: string, data: object, options = {}) =>
      new DynamicModel(data, [[Object.keys(data), validator, { targetClass: Product, dataSource, ...options }]] as any);
    const passes = (validator: string, name: string, options = {}) => form(validator, { name }, options).validate();

    it('never answers from the query cache', async () => {
      expect(await passes('unique', 'new')).toBe(true);
      await dataSource.manager.insert(Product, { id: 3, name: 'new' });
      expect(await passes('unique', 'new')).toBe(false);
    });

    it('keeps an OR inside its own condition', async () => {
      for (const shop of [
        Raw((column) => `${column} IS NULL OR ${column} = :shop`, { shop: 2 }),
        Or(IsNull(), Equal(2)),
      ]) {
        const found = [
          await passes('exist', 'nothing', { filter: { shop } }),
          await passes('exist', 'ink', { filter: { shop } }),
        ];
        expect(found).toEqual([false, true]);
      }
    });

    it("leaves the app's operators as they were", async () => {
      for (const price of [Equal(5), In([5]), Not(Not(5)), And(LessThan(6), Not(4))]) {
        const before = JSON.stringify(price);
        expect([await passes('exist', 'pen', { filter: { price } }), JSON.stringify(price)]).toEqual([true, before]);
      }
    });

    it('fails for undefined inside an operator', async () => {
      const raw = Raw((column) => `${column} <> :id`, { id: undefined });
      const json = JsonContains({ owner: { id: undefined } });
      for (const id of [
        json,
        Not(undefined),
        Not(In([2, undefined])),
        And(Not(2), Not(Equal(undefined))),
        raw,
        Not(raw),
      ]) {
        const outcomes = [
          await passes('unique', 'pen', { filter: { id } }),
          await passes('exist', 'pen', { filter: { id } }),
        ];
        expect(outcomes).toEqual([false, false]);
      }
    });

    it('checks values by key', async () => {
      const exist = (id: object) => form('exist', { id }, { allowArray: true }).validate();
      expect([await exist({ 7: '1', 9: '2' }), await exist({ 1: '77' })]).toEqual([true, false]);
      expect(await exist({ not: '1' })).toBe(false);
    });

    it("sees the rows of the caller's transaction, and leaves it whole after a value that is refused", async () => {
      const attached = (model: Model, manager: EntityManager) => new FormFactory({}).attach(model, { manager });
      await dataSource.transaction(async (manager) => {
        await manager.insert(Product, { id: 4, name: 'draft' });
        expect(await passes('unique', 'draft', { manager, dataSource: undefined })).toBe(false);
        expect(await attached(form('exist', { name: 'draft' }), manager).validate()).toBe(true);
        expect(await attached(form('exist', { id: '99999999999' }), manager).validate()).toBe(false);
        await manager.insert(Product, { id: 5, name: 'later' });
      });
      expect([await passes('exist', 'draft'), await passes('exist', 'later')]).toEqual([true, true]);
    });

    it('joins the transaction of typeorm-transactional', async () => {
      addTransactionalDataSource(dataSource);
      await runInTransaction(async () => {
        await dataSource.manager.insert(Product, { id: 6, name: 'inside' });
        expect(await passes('unique', 'inside')).toBe(false);
      }).finally(() => deleteDataSourceByName('default'));
    });
  });
}
