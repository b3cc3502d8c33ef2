// Sign-ins and secrets as release 1.1 stored them. Never edit these fixtures: add a folder beside them.
import { jest } from '@jest/globals';
import { Redis } from 'ioredis';
import {
  AccountTokens,
  redisSignInStore,
  SecurityService,
  typeOrmSignInStore,
  type SecurityOptions,
  type SignInStore,
  type YiiSessionStore,
} from 'nest-security-suite';
import { randomUUID } from 'node:crypto';
import { idOf, startAccountSite } from '../accounts/site.js';
import { closeApps } from '../support/app.js';
import { outcome, type Client } from '../support/client.js';
import { databaseKinds, type DatabaseKind } from '../support/databases.js';
import { describeWith, services } from '../support/services.js';
import { readFixture, setClock, upgradedDatabase } from './support.js';

const { writtenAt, signIns: stored, crypto } = readFixture(2, 'expected.json');
const { ann, tokens, yii } = stored;

beforeEach(() => setClock(writtenAt + 3000));
afterEach(() => void jest.restoreAllMocks());
afterEach(closeApps);

/** `browser(headers, session)` is a browser whose session in the store holds that data. */
async function startSiteOn(store: SignInStore | undefined, security: Partial<SecurityOptions> = {}) {
  const restore = (request: any, _: unknown, next: () => void) => {
    Object.assign(request.session, JSON.parse(request.headers['x-session'] ?? '{}'));
    next();
  };
  const site = await startAccountSite({
    accounts: structuredClone(stored.accounts),
    security: { secret: stored.secret, crypto: { passwordHashCost: 4, longPasswords: 'truncate' }, ...security },
    user: store ? { store } : { devices: false },
    prepare: (app) => app.use(restore),
  });
  const browser = (headers: Record<string, string>, session: object = {}) =>
    site.browser({ ...headers, 'x-session': JSON.stringify(session) });
  return { ...site, browser };
}

const devicesOf = async (client: Client) => (await client.get('/devices').expect(200)).body;

async function inDatabase(kind: DatabaseKind) {
  const { dataSource, close } = await upgradedDatabase(2, kind);
  return { store: typeOrmSignInStore({ dataSource }), close };
}

async function inRedis() {
  // The client's own prefix keeps tests apart, and leaves the store its default one.
  const keyPrefix = `nss_test_${randomUUID()}:`;
  const client = new Redis(services.redis!, { keyPrefix });
  for (const [key, { value, ttlSeconds }] of Object.entries<any>(readFixture(2, 'redis.json'))) {
    await (typeof value === 'string' ? client.set(key, value) : client.hset(key, value));
    await client.expire(key, ttlSeconds);
  }
  async function close() {
    for (const key of await client.keys(`${keyPrefix}*`)) await client.del(key.slice(keyPrefix.length));
    client.disconnect();
  }
  return { store: redisSignInStore(client), close };
}

for (const kind of [...databaseKinds, 'redis'] as const) {
  describeWith(kind)(`sign-ins in ${kind}`, () => {
    let opened: { store: SignInStore; close(): Promise<void> };
    beforeAll(async () => void (opened = await (kind === 'redis' ? inRedis() : inDatabase(kind))));
    afterAll(() => opened?.close());

    // First, as Redis ends the count of an address after a minute of its own clock.
    it('go on counting wrong passwords, but not against a known browser', async () => {
      const { browser } = await startSiteOn(opened.store);
      const login = async (name: string, headers = {}) =>
        (await browser(headers).post('/login', { name, password: stored.password })).status;
      expect(await login('bob', { 'x-forwarded-for': stored.guessedFrom })).toBe(429);
      expect([await login('ann'), await login('ann@example.com'), await login('nobody')]).toEqual([429, 429, 429]);
      const verified = browser({ cookie: ann.known }).post('/verify', { name: 'ann', password: stored.password });
      await verified.expect(200, { id: 1 });
    });

    it('keep each user on their device, by a session or a remember-me cookie', async () => {
      const { browser } = await startSiteOn(opened.store);
      expect(await devicesOf(browser({}, ann.session))).toEqual(ann.devices);
      expect(await devicesOf(browser({ cookie: ann.remembered }))).toEqual(ann.devices);
      expect(await devicesOf(browser({ cookie: stored.adopted.remembered }))).toEqual(stored.adopted.devices);
    });

    it('keep out those that were ended, also from before devices were recorded', async () => {
      const [recording, notRecording] = [await startSiteOn(opened.store), await startSiteOn(undefined)];
      const cookies = [stored.loggedOut, stored.adoptedAndEnded, stored.endedBeforeAdoption];
      const idsOn = (site: typeof recording) => Promise.all(cookies.map((cookie) => idOf(site.browser({ cookie }))));
      expect(await idsOn(notRecording)).toEqual([1, 2, 3]);
      expect(await idsOn(recording)).toEqual([null, null, null]);
    });

    it('take the token of a link once', async () => {
      const service = (await startSiteOn(opened.store)).app.get(AccountTokens);
      expect(await service.use('reset-password', tokens.reset)).toEqual({ identity: stored.accounts[1] });
      expect(await service.use('confirm-email', tokens.confirm)).toEqual({
        identity: stored.accounts[2],
        data: 'zoë@example.org',
      });
      for (const token of [tokens.reset, tokens.used]) expect(await service.use('reset-password', token)).toBeNull();
    });

    it("find the device in PHP's session, and the PHP session of an HTTP session", async () => {
      const { phpId, phpData, session, devices } = yii.paired;
      const unchanged = async () => undefined;
      const store: YiiSessionStore = {
        read: async () => Buffer.from(phpData),
        create: unchanged,
        update: unchanged,
        delete: unchanged,
      };
      const { cookieValidationKey } = yii;
      const { browser } = await startSiteOn(opened.store, { yii: { cookieValidationKey, session: { store } } });
      const cookie = `PHPSESSID=${phpId}`;
      expect(await devicesOf(browser({ cookie }))).toEqual(devices);
      // The password counts as recent only while the two sessions are known to belong together.
      await browser({ cookie }, session).get('/email').expect(200);
    });
  });
}

describe('a session', () => {
  it('tells when its user last gave their password', async () => {
    const browser = (await startSiteOn(undefined)).browser({}, ann.session);
    await browser.get('/delete-account').expect(200);
    setClock(writtenAt + 11_000);
    await browser.get('/delete-account').expect(403);
  });

  it("ends with Yii's remember-me cookie that it came with", async () => {
    const { browser } = await startSiteOn(undefined, { yii: { cookieValidationKey: yii.cookieValidationKey } });
    expect(await idOf(browser({ cookie: yii.tied.remembered }, yii.tied.session))).toBe(4);
    expect(await idOf(browser({}, yii.tied.session))).toBeNull();
  });
});

it("accepts a user's CSRF token with its cookie, and knows it by its mark when the cookie is gone", async () => {
  const { browser } = await startSiteOn(undefined, { csrf: {} });
  const confirmed = browser({ cookie: ann.csrf }, ann.session).post('/confirm', {
    _csrf: ann.csrfToken,
    password: stored.password,
  });
  expect((await confirmed.expect(200)).body.isRight).toBe(true);

  const leftOpen = async (_csrf: string) =>
    outcome(await browser({ 'sec-fetch-site': 'same-origin' }).post('/logout', { _csrf }));
  expect(await leftOpen(ann.csrfToken)).toBe('201');
  expect(await leftOpen(await browser({}).token())).toBe('400 CSRF_COOKIE_MISSING');
});

it('opens sealed text, and data that is bound to an integer', () => {
  const security = new SecurityService({ sealKeys: crypto.sealKeys });
  expect(String(security.unseal(crypto.sealed, 'iban:7'))).toBe('plain ü');
  expect(String(security.unseal(crypto.sealedByOlderKey))).toBe('plain ü');
  expect([security.needsReseal(crypto.sealed), security.needsReseal(crypto.sealedByOlderKey)]).toEqual([false, true]);
  expect(String(security.decryptByKey(Buffer.from(crypto.encryptedWithInteger, 'base64'), 'key', 7))).toBe('plain ü');
});

it('verifies a long password in full, or by the 72 bytes that were hashed', async () => {
  const security = new SecurityService();
  const { longPassword, longHashes } = crypto;
  const answersTo = async (hash: string) => [
    await security.validatePassword(longPassword, hash),
    await security.validatePassword(`${longPassword}!`, hash),
  ];
  expect(await answersTo(longHashes.argon2id)).toEqual([true, false]);
  expect(await answersTo(longHashes.truncate)).toEqual([true, true]);
});
