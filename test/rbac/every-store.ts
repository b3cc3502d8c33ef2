import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataSource, type EntitySchema } from 'typeorm';
import {
  CreateRbacTables,
  CreateScopedAssignmentTable,
  fileStore,
  memoryStore,
  rbacEntities,
  type RbacStore,
  scopedAssignmentEntities,
  typeOrmStore,
} from 'nest-security-suite';
import { createDatabase, databaseKinds, type TestDatabase } from '../support/databases.js';
import { describeWith } from '../support/services.js';

/** Declares the tests once for each database, which has the five tables. */
export function onEveryDatabase(tests: (dataSource: () => DataSource) => void, entities: EntitySchema[] = []) {
  for (const kind of databaseKinds) {
    describeWith(kind)(`on ${kind}`, () => {
      let database: TestDatabase;
      let dataSource: DataSource;
      beforeAll(async () => {
        database = await createDatabase(kind);
        dataSource = await new DataSource({
          ...database.options,
          entities: [...rbacEntities, ...scopedAssignmentEntities, ...entities],
          migrations: [CreateRbacTables, CreateScopedAssignmentTable],
          migrationsRun: true,
        }).initialize();
        if (entities.length > 0) await dataSource.synchronize();
      });
      afterAll(async () => {
        await dataSource.destroy();
        await database.drop();
      });
      tests(() => dataSource);
    });
  }
}

/** Declares the tests once for each kind of store. Every store that `connect` gives has the same rows. */
export function onEveryStore(tests: (connect: () => RbacStore) => void) {
  describe('in memory', () => {
    const store = memoryStore();
    tests(() => store);
  });
  describe('in a file', () => {
    let folder: string;
    beforeAll(() => void (folder = mkdtempSync(join(tmpdir(), 'nss-test-'))));
    afterAll(() => rmSync(folder, { recursive: true, force: true }));
    tests(() => fileStore(join(folder, 'policy.json')));
  });
  onEveryDatabase((dataSource) => tests(() => typeOrmStore({ dataSource: dataSource() })));
}
