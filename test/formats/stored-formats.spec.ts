// What version 1 stored. Every later version must open it: never edit these fixtures, add a folder beside them.
import { jest } from '@jest/globals';
import {
  CreateRbacTables,
  CreateScopedAssignmentTable,
  fileStore,
  RbacService,
  SecurityService,
  SignedCookies,
  typeOrmStore,
  type RbacStore,
} from 'nest-security-suite';
import { copyFileSync, readFileSync } from 'node:fs';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { closeApps } from '../support/app.js';
import { createDatabase, databaseKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { startSite } from '../support/site.js';

const fixture = (name: string) => `test/fixtures/formats/1/${name}`;
const stored = JSON.parse(readFileSync(fixture('expected.json'), 'utf8'));

async function expectPolicyIn(store: RbacStore) {
  const rbac = new RbacService({ store });
  try {
    expect(await rbac.export()).toEqual(stored.policy);
    expect([
      await rbac.checkAccess(3, 'updatePost', {}, { scope: 'acme' }),
      await rbac.checkAccess(3, 'updatePost'),
    ]).toEqual([true, false]);
  } finally {
    await rbac.close();
  }
}

for (const kind of databaseKinds) {
  describeWith(kind)(`tables in ${kind}`, () => {
    it('open whole, after any migrations since', async () => {
      const database = await createDatabase(kind);
      if (kind === 'sqlite') copyFileSync(fixture('sqlite.db'), database.options.database as string);
      const migrations = [CreateRbacTables, CreateScopedAssignmentTable];
      const dataSource = await new DataSource({
        ...database.options,
        migrations,
        multipleStatements: true,
      } as DataSourceOptions).initialize();
      try {
        if (kind !== 'sqlite') await dataSource.query(readFileSync(fixture(`${kind}.sql`), 'utf8'));
        // A renamed migration would run again on users' databases.
        const recorded = (await dataSource.query('SELECT name FROM migrations ORDER BY id')).map(
          ({ name }: any) => name,
        );
        expect(dataSource.migrations.map(({ name }) => name).slice(0, recorded.length)).toEqual(recorded);
        await dataSource.runMigrations();
        await expectPolicyIn(typeOrmStore({ dataSource }));
      } finally {
        await dataSource.destroy();
        await database.drop();
      }
    });
  });
}

it('opens the policy file', () => expectPolicyIn(fileStore(fixture('policy.json'))));

it('opens ciphertexts, signed data and password hashes', async () => {
  const security = new SecurityService({ derivationIterations: 1000 });
  const { byKey, byPassword, signed, hashes } = stored.crypto;
  expect(String(security.decryptByKey(Buffer.from(byKey, 'base64'), 'key', 'info'))).toBe('plain');
  expect(String(await security.decryptByPassword(Buffer.from(byPassword, 'base64'), 'password'))).toBe('plain');
  expect(String(security.validateData(signed, 'key'))).toBe('plain');
  for (const hash of hashes) expect(await security.validatePassword('password', hash)).toBe(true);
});

describe('cookies and sessions', () => {
  beforeEach(() => void jest.spyOn(Date, 'now').mockReturnValue(stored.writtenAt + 1000));
  afterEach(() => void jest.restoreAllMocks());
  afterEach(closeApps);

  it('accepts the CSRF, remember-me and signed cookies', async () => {
    const { client, app } = await startSite({ security: { secret: stored.secret } });
    await client({ cookie: stored.guest.cookie }).post('/echo', { _csrf: stored.guest.token }).expect(200);
    await client({ cookie: stored.remembered.cookie })
      .post('/members', { _csrf: stored.remembered.token })
      .expect(200, { id: 7 });
    expect(app.get(SignedCookies).get({ method: 'GET', headers: { cookie: stored.appCookie } }, 'theme')).toBe(
      'dunkel; ü',
    );
  });

  it('accepts what is in a stored session', async () => {
    const restore = (request: any, _: unknown, next: () => void) => (
      Object.assign(request.session, stored.session.data),
      next()
    );
    const { client } = await startSite({
      security: { csrf: { storage: 'session' } },
      prepare: (app) => app.use(restore),
    });
    await client().post('/members', { _csrf: stored.session.token }).expect(200, { id: 7 });
    expect((await client().post('/login', { _csrf: stored.session.token, id: 7 })).body.returnUrl).toBe(
      '/members?tab=2',
    );
  });
});
