import { jest } from '@jest/globals';
import session from 'express-session';
import { DeviceService, memorySignInStore, type DevicesOptions } from 'nest-security-suite';
import { readFileSync } from 'node:fs';
import { closeApps, SECRET } from '../support/app.js';
import { startSite } from '../support/site.js';
import { idOf, MONTH, skip, startAccountSite, withOnly } from './site.js';

afterEach(() => void jest.restoreAllMocks());
afterEach(closeApps);

/** The same site before and after the record was turned on. */
async function upgrade(devices: DevicesOptions = {}) {
  const middleware = session({ name: 'sid', secret: SECRET, resave: false, saveUninitialized: false });
  const setup = { session: false, prepare: (app: any) => app.use(middleware) };
  const before = await startAccountSite({ ...setup, user: { devices: false } });
  const after = await startAccountSite({ ...setup, user: { devices } });
  const oldBrowser = async (seconds = MONTH) => (skip(1), after.here(await before.signedIn('ann', seconds)));
  return { ...after, oldBrowser, service: after.app.get(DeviceService) };
}

it("adopts release 1's own cookie and session, and can end them", async () => {
  const stored = JSON.parse(readFileSync('test/fixtures/formats/1/expected.json', 'utf8'));
  jest.spyOn(Date, 'now').mockReturnValue(stored.writtenAt + 1000);
  const { app, client } = await startSite({
    security: { secret: stored.secret },
    user: { store: memorySignInStore(), devices: true },
    prepare: (created) =>
      created.use((request: any, _: unknown, next: () => void) => {
        if (request.headers['x-old-session']) Object.assign(request.session, structuredClone(stored.session.data));
        next();
      }),
  });
  const ids = async () => [
    await idOf(client({ cookie: stored.remembered.cookie })),
    await idOf(client({ 'x-old-session': '1' })),
  ];
  expect(await ids()).toEqual([7, 7]);
  expect(await app.get(DeviceService).list(7)).not.toEqual([]);
  await app.get(DeviceService).endAll(7);
  expect(await ids()).toEqual([null, null]);
});

it('makes one device of the session and the cookie of an old login, even in parallel', async () => {
  const { oldBrowser, service } = await upgrade({ maxStalenessMs: 0 });
  const client = await oldBrowser();
  const copies = ['sid', '_identity', '_identity'].map((name) => withOnly(client, name));
  expect(await Promise.all(copies.map(idOf))).toEqual([1, 1, 1]);
  expect(await service.list(1)).toHaveLength(1);
});

it('does not adopt an old cookie again after logout, for as long as it would work, but still adopts others', async () => {
  const { oldBrowser, store } = await upgrade();
  const [client, other] = [await oldBrowser(400 * 86_400), await oldBrowser()];
  const copy = withOnly(client, '_identity');
  await client.post('/logout').expect(201);
  expect([await idOf(copy.copy()), await idOf(other)]).toEqual([null, 1]);
  skip(400 * 86_400 - 3600);
  await store.removeExpired!(Date.now());
  expect(await idOf(copy)).toBeNull();
});

it('does not adopt a cookie that outlasts the mark of its logout', async () => {
  const { oldBrowser, store } = await upgrade();
  const client = await oldBrowser(3650 * 86_400);
  const copy = withOnly(client, '_identity');
  await client.post('/logout').expect(201);
  skip(402 * 86_400);
  await store.removeExpired!(Date.now());
  expect([await store.readDevices('1'), await idOf(copy)]).toEqual([[], null]);
});

it('ends with the other devices those that have not come back yet', async () => {
  const { oldBrowser } = await upgrade({ maxStalenessMs: 0 });
  const [client, dormant] = [await oldBrowser(), await oldBrowser()];
  await client.post('/devices/end-others').expect(201);
  expect([await idOf(client), await idOf(dormant)]).toEqual([1, null]);
  // An instance that is not upgraded yet may still sign users in.
  expect(await idOf(await oldBrowser())).toBe(1);
});

it('does not finish an adoption that an administrator overtook', async () => {
  const { oldBrowser, service, store } = await upgrade();
  const client = await oldBrowser();
  const add = store.addDevice.bind(store);
  jest.spyOn(store, 'addDevice').mockImplementationOnce(async (row) => (await service.endAll(1), add(row)));
  expect([await idOf(client), await service.list(1)]).toEqual([null, []]);
});

it('adopts nothing with adopt: false', async () => {
  const { oldBrowser } = await upgrade({ adopt: false });
  expect(await idOf(await oldBrowser())).toBeNull();
});

describe('beside Yii', () => {
  const security = {
    yii: { cookieValidationKey: 'key' },
    crypto: { passwordHashCost: 4, longPasswords: 'truncate' as const },
  };

  it("warns that Yii's cookie names no device, and still signs an ended browser out", async () => {
    const { app, signedIn, logs } = await startAccountSite({ security });
    expect(logs).toContainEqual(expect.stringMatching(/^warn: .*Yii.*auth key/));
    const client = withOnly(await signedIn('ann', MONTH), '_identity');
    expect([await idOf(client), await idOf(client)]).toEqual([1, 1]);
    expect(await app.get(DeviceService).list(1)).toHaveLength(2);
    await app.get(DeviceService).endAll(1);
    expect([await idOf(client), client.cookies.has('_identity')]).toEqual([null, false]);
  });
});
