import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { CreateRbacTables, CreateScopedAssignmentTable, CreateSignInTables } from 'nest-security-suite';
import { DataSource } from 'typeorm';
import { conformancePath, readConformance } from '../support/conformance.js';
import { createDatabase, databaseKinds, type TestDatabase } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { blogFile, cli, commandWith, scratch } from './support.js';

for (const kind of databaseKinds) {
  describeWith(kind)(`the command on ${kind}`, () => {
    let database: TestDatabase;
    let db: ReturnType<typeof commandWith>;
    beforeEach(async () => {
      database = await createDatabase(kind);
      db = commandWith('--url', database.url);
    });
    afterEach(() => database.drop());

    async function connected<T>(options: object, work: (dataSource: DataSource) => Promise<T>) {
      const dataSource = await new DataSource({ ...database.options, ...options }).initialize();
      return work(dataSource).finally(() => dataSource.destroy());
    }

    it('builds a policy, answers from it and takes it apart', async () => {
      await db.ok('migrate');
      await db.ok('add', 'role', 'editor');
      await db.ok('add', 'permission', 'publish', '--description', 'Publish a post');
      await db.ok('link', 'editor', 'publish');
      expect(await db.text('check', '7', 'publish')).toEqual({ code: 1, stdout: 'denied\n', stderr: '' });
      await db.ok('assign', 'editor', '7');
      expect(await db.text('check', '7', 'publish')).toEqual({ code: 0, stdout: 'allowed\n', stderr: '' });
      await db.ok('revoke', 'editor', '7');
      expect(await db.exit('check', '7', 'publish')).toBe(1);
      await db.ok('assign', 'editor', '7');
      await db.ok('unlink', 'editor', 'publish');
      expect(await db.exit('check', '7', 'publish')).toBe(1);
      await db.ok('link', 'editor', 'publish');
      expect(await db.ok('remove', 'editor')).toEqual({ removed: true, links: 1, assignments: 1 });
      expect((await db.ok('tree')).roots).toEqual(['publish']);
    });

    it("migrates twice, adds the fifth table, and leaves the app's own migrations able to run", async () => {
      expect((await db.ok('migrate')).created).toHaveLength(4);
      expect((await db.ok('migrate')).created).toEqual([]);
      await db.ok('add', 'role', 'editor');
      expect((await db.error('assign', 'editor', '7', '--scope', 'acme')).message).toContain('migrate --scoped');
      expect((await db.ok('migrate', '--scoped')).created).toEqual(['auth_scoped_assignment']);
      expect((await db.ok('migrate', '--scoped')).created).toEqual([]);
      await db.ok('assign', 'editor', '7', '--scope', 'acme', '--expires', '1d');

      const migrations = [CreateRbacTables, CreateScopedAssignmentTable];
      expect(await connected({ migrations }, (dataSource) => dataSource.runMigrations())).toHaveLength(2);
      expect(await db.exit('check', '7', 'editor', '--scope', 'acme')).toBe(0);
      expect(await db.exit('check', '7', 'editor')).toBe(1);
    });

    if (kind !== 'sqlite')
      it('prints SQL that makes the tables', async () => {
        const { stdout } = await cli(['migrate', '--print', kind, '--scoped']);
        await connected({ multipleStatements: true }, (dataSource) => dataSource.query(stdout));
        expect(await db.ok('migrate', '--scoped')).toMatchObject({ created: [] });
      });

    it('creates the tables for sign-ins once, and leaves their migration able to run', async () => {
      await db.ok('migrate');
      expect((await db.ok('migrate', '--sign-ins')).created).toEqual(['auth_device', 'auth_counter']);
      expect((await db.ok('migrate', '--sign-ins')).created).toEqual([]);
      const migrations = [CreateSignInTables];
      expect(await connected({ migrations }, (dataSource) => dataSource.runMigrations())).toHaveLength(1);
    });

    it("leaves Yii's database alone, and exports it so that an import gives the same export", async () => {
      const dump = readFileSync(
        conformancePath(`yii-blog/${{ sqlite: 'sqlite.db', postgres: 'postgres.sql', mariadb: 'mysql.sql' }[kind]}`),
      );
      if (kind === 'sqlite') writeFileSync(database.options.database as string, dump);
      else await connected({ multipleStatements: true }, (dataSource) => dataSource.query(dump.toString()));
      const before = (await db.text('export')).stdout;
      expect(JSON.parse(before).items).toHaveLength(readConformance('yii-blog/expected.json').items.length);
      expect((await db.ok('migrate')).created).toEqual([]);
      expect((await db.text('export')).stdout).toBe(before);

      await db.ok('migrate', '--scoped');
      await db.ok('assign', 'author', '9', '--scope', 'acme', '--expires', '2999-01-01');
      const file = scratch('export.json');
      await db.ok('export', file);
      const copy = commandWith('--url', database.url, '--prefix', 'copy_', '--schema', 'acl', '--table', 'item=things');
      expect((await copy.ok('migrate', '--scoped')).created).toContainEqual(expect.stringContaining('copy_things'));
      await copy.ok('import', file);
      expect((await copy.text('export')).stdout).toBe(readFileSync(file, 'utf8'));
    });

    it('imports all of a long file with progress, or none of it', async () => {
      await db.ok('migrate');
      await db.ok('add', 'role', 'editor');
      const rows = `user,item\n${Array.from({ length: 12_000 }, (_, user) => `${user},editor\n`).join('')}`;
      // It is the write that fails here, for want of the fifth table.
      await db.error('import', scratch('late.csv', `${rows.replace('item', 'item,scope')}x,editor,acme\n`));
      expect((await db.ok('export')).assignments).toEqual([]);
      const { stdout, stderr } = await db.text('import', scratch('long.csv', rows));
      expect(stdout).toContain('12000 assignments');
      expect(stderr).toMatch(/\(\d\d%\)\n[^]*12000 of 12000 changes \(100%\)\n$/);
    });

    it('tells how to get missing tables', async () => {
      await connected({}, (dataSource) => dataSource.query('CREATE TABLE post (id int)'));
      for (const args of [['check', '1', 'a'], ['tree'], ['add', 'role', 'a']])
        expect(await db.error(...args)).toMatchObject({
          code: 'RBAC_TABLES_MISSING',
          message: expect.stringContaining('nest-security migrate'),
        });
    });

    if (kind !== 'sqlite')
      it('reports a refused login without the password', async () => {
        const url = Object.assign(new URL(database.url), { username: 'nss_nobody', password: 'hunter2' }).href;
        const { code, stdout, stderr } = await cli(['tree', '--verbose', '--url', url]);
        expect([code, stdout]).toEqual([2, '']);
        expect(stderr).toContain('CLI_CONNECTION_FAILED');
        expect(stderr).not.toContain('hunter2');
      });
  });
}

describe('finding the policy', () => {
  it.each(['sqlite', 'file'])('creates nothing at a mistyped %s: path, until migrate', async (scheme) => {
    const path = scratch('typo');
    const db = commandWith('--url', `${scheme}:${path}/app`);
    for (const args of [['check', '1', 'a'], ['tree'], ['export'], ['assign', 'a', '1']])
      expect((await db.error(...args)).code).toBe('CLI_FILE_NOT_FOUND');
    expect(existsSync(path)).toBe(false);
    await db.ok('migrate');
    expect((await db.ok('migrate')).created).toEqual([]);
    expect(await db.exit('check', '1', 'a')).toBe(1);
  });

  it('takes the URL from the environment, unless an option names another', async () => {
    const env = { NEST_SECURITY_URL: `file:${(await blogFile()).path}` };
    expect((await cli(['check', '1', 'admin'], { env })).code).toBe(0);
    expect((await cli(['check', '1', 'admin', '--url', `file:${scratch('none')}`], { env })).code).toBe(2);
  });

  it.each([
    ['--url', 'oracle://app:hunter2@db.invalid/blog'],
    ['--url', 'postgres://app:hunter2/x@db.invalid/blog'],
    ['--url', 'postgres://app:1#hunter2@db.invalid/blog'],
    ['--url', 'mysql://app:hunter2%@db.invalid/blog'],
    ['--ulr=postgres://app:a b@hunter2@db.invalid/blog'],
    ['--ulr=postgres://db.invalid/blog?password=hunter2'],
    ['--data-source', 'postgres://app:hunter2@db.invalid/blog'],
    ['--app', 'postgres://app:hunter2@db.invalid/blog'],
  ])('keeps the password out of the error for %s', async (...args) => {
    for (const flag of ['--json', '--verbose']) {
      const { code, stdout, stderr } = await cli(['tree', flag, ...args]);
      expect(code).toBe(2);
      expect(stdout + stderr).not.toContain('hunter2');
    }
  });
});
