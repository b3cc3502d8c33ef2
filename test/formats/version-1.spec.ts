// What version 1 stored. Every later version must open it: never edit these fixtures, add a folder beside them.
import { jest } from '@jest/globals';
import {
  fileStore,
  RbacService,
  SecurityService,
  SignedCookies,
  typeOrmSignInStore,
  typeOrmStore,
  type RbacStore,
} from 'nest-security-suite';
import { idOf, startAccountSite } from '../accounts/site.js';
import { closeApps } from '../support/app.js';
import { databaseKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { startSite } from '../support/site.js';
import { fixturePath, readFixture, setClock, upgradedDatabase } from './support.js';

const stored = readFixture(1, 'expected.json');

beforeEach(() => setClock(stored.writtenAt + 1000));
afterEach(() => void jest.restoreAllMocks());
afterEach(closeApps);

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
    let database: Awaited<ReturnType<typeof upgradedDatabase>>;
    beforeAll(async () => void (database = await upgradedDatabase(1, kind)));
    afterAll(() => database?.close());

    it('open whole, after any migrations since', () =>
      expectPolicyIn(typeOrmStore({ dataSource: database.dataSource })));

    it('then take long names, tenants and a history, and carry a new name over to the old rows', async () => {
      const rbac = new RbacService({ store: typeOrmStore({ dataSource: database.dataSource, maxNameLength: 255 }) });
      const long = 'ü'.repeat(255);
      try {
        await rbac
          .in('acme')
          .as(3)
          .defineRole('Editors', { children: ['admin'] });
        await rbac.update('admin', { name: long });
        expect(await rbac.in('acme').getRoles()).toMatchObject([{ name: 'Editors', children: [long] }]);
        expect([await rbac.checkAccess(0, long), await rbac.in('acme').checkAccess(3, long)]).toEqual([true, true]);
        expect(await rbac.getHistory({ item: long })).toMatchObject([{ change: { type: 'itemUpdated' } }]);
        await rbac.update(long, { name: 'admin' });
        await rbac.in('acme').removeRole('Editors');
        const { items, ...others } = await rbac.export();
        expect({ ...stored.policy, ...others }).toEqual(stored.policy);
      } finally {
        await rbac.close();
      }
    });

    it('then record the device of a user who was remembered before', async () => {
      const { client } = await startAccountSite({
        security: { secret: stored.secret },
        user: { store: typeOrmSignInStore({ dataSource: database.dataSource }) },
        accounts: [{ id: 7, name: 'gil', email: 'gil@example.com', authKey: 'auth-key_7', passwordHash: null }],
      });
      const browser = client({ cookie: stored.remembered.cookie });
      expect(await idOf(browser)).toBe(7);
      const firstSeen = new Date(stored.writtenAt).toISOString();
      expect((await browser.get('/devices')).body).toMatchObject([{ firstSeen, isCurrent: true }]);
    });
  });
}

it('opens the policy file', () => expectPolicyIn(fileStore(fixturePath(1, 'policy.json'))));

it('opens ciphertexts, signed data and password hashes', async () => {
  const security = new SecurityService({ derivationIterations: 1000 });
  const { byKey, byPassword, signed, hashes } = stored.crypto;
  expect(String(security.decryptByKey(Buffer.from(byKey, 'base64'), 'key', 'info'))).toBe('plain');
  expect(String(await security.decryptByPassword(Buffer.from(byPassword, 'base64'), 'password'))).toBe('plain');
  expect(String(security.validateData(signed, 'key'))).toBe('plain');
  for (const hash of hashes) expect(await security.validatePassword('password', hash)).toBe(true);
});

describe('cookies and sessions', () => {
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
