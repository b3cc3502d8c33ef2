import { jest } from '@jest/globals';
import { Controller, Post } from '@nestjs/common';
import {
  ActiveUser,
  DeviceService,
  memorySignInStore,
  type Device,
  type UserOptions,
  type WebUser,
} from 'nest-security-suite';
import { adapters, closeApps } from '../support/app.js';
import { outcome, type Client } from '../support/client.js';
import { Gates } from '../support/gates.js';
import { idOf, MONTH, PASSWORD, skip, startAccountSite, withOnly } from './site.js';

afterEach(() => void jest.restoreAllMocks());
afterEach(closeApps);

const FIREFOX = 'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:128.0) Gecko/20100101 Firefox/128.0';
const devicesOf = async (client: Client): Promise<Device[]> => (await client.get('/devices').expect(200)).body;
const ownId = async (client: Client) => (await devicesOf(client)).find(({ isCurrent }) => isCurrent)!.id;
const idsOf = (...clients: Client[]) => Promise.all(clients.map(idOf));

describe.each(adapters)('on %s', (adapter) => {
  it('ends at logout a copied remember-me cookie, and the session that a copy began, but no other device', async () => {
    const { signedIn } = await startAccountSite({ adapter });
    const [client, other] = [await signedIn('ann', MONTH), await signedIn('ann', MONTH)];
    const [used, unused] = [withOnly(client, '_identity'), withOnly(client, '_identity')];
    expect(await idOf(used)).toBe(1);
    await client.post('/logout').expect(201);
    expect(await idsOf(withOnly(used, 'sid'), unused, client, other)).toEqual([null, null, null, 1]);
  });

  it('lists the devices of the user, and ends one', async () => {
    const { browser, signedIn } = await startAccountSite({ adapter });
    const laptop = await signedIn('ann', MONTH, browser({ 'user-agent': FIREFOX, 'x-forwarded-for': '203.0.113.7' }));
    const phone = await signedIn('ann');
    await signedIn('bob');
    const devices = await devicesOf(phone);
    expect(devices).toMatchObject([
      { isCurrent: true, browser: null },
      { isCurrent: false, browser: 'Firefox on Windows', userAgent: FIREFOX, address: '203.0.113.7' },
    ]);
    await phone.post(`/devices/${devices[1]!.id}/end`).expect({ wasEnded: true });
    expect(await idsOf(withOnly(laptop, 'sid'), withOnly(laptop, '_identity'), phone)).toEqual([null, null, 1]);
    expect([await idOf(laptop), laptop.cookies.has('_identity')]).toEqual([null, false]);
  });
});

it("ends nobody else's device, and none for a guest", async () => {
  const { browser, signedIn } = await startAccountSite();
  const [ann, bob] = [await signedIn('ann'), await signedIn('bob')];
  for (const id of [await ownId(ann), '%00', 'x'.repeat(500)])
    await bob.post(`/devices/${id}/end`).expect({ wasEnded: false });
  expect(outcome(await browser().post(`/devices/${await ownId(ann)}/end`))).toBe('401 LOGIN_REQUIRED');
  expect(await idOf(ann)).toBe(1);
});

it('logs out a user who ends the device that they are on', async () => {
  const { signedIn } = await startAccountSite();
  const client = await signedIn('ann', MONTH);
  await client.post(`/devices/${await ownId(client)}/end`).expect({ wasEnded: true });
  expect([...client.cookies.keys()]).toEqual(['_known']);
});

it('ends all other devices', async () => {
  const { signedIn } = await startAccountSite();
  const clients = [await signedIn('ann'), await signedIn('ann', MONTH), await signedIn('ann'), await signedIn('bob')];
  await clients[0]!.post('/devices/end-others').expect(201);
  expect(await idsOf(...clients)).toEqual([1, null, null, 2]);
});

it("lets an administrator list and end a user's devices", async () => {
  const { app, signedIn } = await startAccountSite();
  const clients = [await signedIn('ann'), await signedIn('ann', MONTH), await signedIn('bob')];
  const service = app.get(DeviceService);
  const [newest] = await service.list(1);
  expect([await service.end(2, newest!.id), await service.end('1', newest!.id)]).toEqual([false, true]);
  expect(await idsOf(...clients)).toEqual([1, null, 2]);
  await service.endAll(1);
  expect([await service.list(1), await idsOf(...clients)]).toEqual([[], [null, null, 2]]);
  expect(await idOf(await signedIn('ann'))).toBe(1);
  await expect(service.endAll(undefined as never)).rejects.toThrow(/userId/);
});

it('keeps a remembered browser one device through new sessions, and notes when and where it was last seen', async () => {
  const { signedIn } = await startAccountSite();
  const client = await signedIn('ann', MONTH);
  const [before] = await devicesOf(client);
  skip(3600);
  const back = withOnly(client, '_identity');
  back.headers['x-forwarded-for'] = '203.0.113.9';
  const after = await devicesOf(back);
  expect(after).toMatchObject([
    { id: before!.id, firstSeen: before!.firstSeen, address: '203.0.113.9', isCurrent: true },
  ]);
  expect(+new Date(after[0]!.lastSeen) - +new Date(before!.lastSeen)).toBeGreaterThan(3_599_000);
});

it.each(['ann', 'bob'])('ends the device that a browser had when %s logs in on it', async (name) => {
  const { signedIn } = await startAccountSite();
  const client = await signedIn('ann', MONTH);
  const copy = withOnly(client, '_identity');
  await signedIn(name, 0, client);
  expect([await idOf(copy), (await devicesOf(client)).length]).toEqual([null, 1]);
});

it('lists no device that a new auth key or a timeout has ended', async () => {
  const { app, accounts, signedIn } = await startAccountSite({
    user: { authTimeout: 600, absoluteAuthTimeout: 86_400 },
  });
  const count = async () => (await app.get(DeviceService).list(1)).length;
  await signedIn('ann', MONTH);
  accounts[0]!.authKey = 'another';
  await signedIn('ann', MONTH);
  await signedIn('ann');
  expect(await count()).toBe(2);
  skip(700);
  expect(await count()).toBe(1);
  skip(86_400);
  expect(await count()).toBe(0);
});

it('keeps a device that is in use for longer than its first lifetime, and drops the rows of one that is not', async () => {
  const { signedIn, store } = await startAccountSite({ user: { authTimeout: 600 } });
  const [busy] = [await signedIn('ann'), await signedIn('ann')];
  for (let count = 0; count < 5; count++) {
    skip(500);
    expect(await idOf(busy)).toBe(1);
  }
  await signedIn('ann');
  expect(await store.readDevices('1')).toHaveLength(2);
});

it('stores nothing that a cookie, session or account holds as a secret', async () => {
  const { signedIn, store, accounts } = await startAccountSite();
  const counting = jest.spyOn(store, 'count');
  const client = await signedIn('ann', MONTH);
  const stored = JSON.stringify([await store.readDevices('1'), counting.mock.calls]);
  const keyDigest = JSON.parse(Buffer.from(client.cookies.get('_identity')!.split('.')[0]!, 'base64url').toString())[1];
  const parts = [...client.cookies.values()]
    .flatMap((value) => value.split(/\.|%3A/))
    .filter((part) => part.length > 20);
  for (const secret of [...parts, keyDigest, accounts[0]!.authKey, PASSWORD, '"ann'])
    expect(stored).not.toContain(secret);
});

describe('with a limit', () => {
  const user = { devices: { limit: 2 }, passwords: { perAccount: { attempts: 50, seconds: 60 } } };

  it('ends the device that was seen longest ago', async () => {
    const { signedIn, events } = await startAccountSite({ user });
    const [first, second] = [await signedIn('ann'), await signedIn('ann')];
    skip(120);
    await idOf(first);
    expect(await idsOf(first, second, await signedIn('ann'))).toEqual([1, null, 1]);
    expect(events.filter(({ type }) => type === 'deviceEnded')).toMatchObject([{ reason: 'limit', userId: '1' }]);
  });

  it('leaves just that many of parallel logins', async () => {
    const { signedIn } = await startAccountSite({ user });
    const clients = await Promise.all(Array.from({ length: 6 }, () => signedIn('ann')));
    expect((await idsOf(...clients)).filter(Boolean)).toEqual([1, 1]);
  });
});

describe('across instances', () => {
  async function startTwo(devices: UserOptions['devices']) {
    const user = { store: memorySignInStore(), devices };
    const [a, b] = [await startAccountSite({ user }), await startAccountSite({ user })];
    const client = await a.signedIn('ann', MONTH);
    const onB = b.here(withOnly(client, '_identity'));
    expect(await idOf(onB)).toBe(1);
    return { a, client, onB, store: user.store };
  }

  it('costs a warm request no call to the store, and ends a device everywhere within maxStalenessMs', async () => {
    const { client, onB, store } = await startTwo({ maxStalenessMs: 600_000 });
    await client.post('/logout');
    const calls = (['readDevices', 'touchDevice', 'count'] as const).map((method) => jest.spyOn(store, method));
    expect(await idsOf(onB, onB, onB)).toEqual([1, 1, 1]);
    for (const call of calls) expect(call).not.toHaveBeenCalled();
    skip(600);
    expect(await idOf(onB)).toBeNull();
  });

  it('ends it at once with maxStalenessMs 0', async () => {
    const { client, onB } = await startTwo({ maxStalenessMs: 0 });
    await client.post('/logout');
    expect(await idOf(onB)).toBeNull();
  });

  it('does not keep an answer that was read before the device ended', async () => {
    const { a, client, store } = await startTwo({ maxStalenessMs: 600_000 });
    const read = store.readDevices.bind(store);
    jest.spyOn(store, 'readDevices').mockImplementationOnce(async (...args) => {
      const rows = await read(...args);
      await a.app.get(DeviceService).endAll(1);
      return rows;
    });
    skip(600);
    await idOf(client);
    expect(await idOf(client)).toBeNull();
  });
});

describe('login() for the user whom the request came with', () => {
  const gates = new Gates();

  @Controller()
  class RenewController {
    constructor(private readonly devices: DeviceService) {}

    @Post('renew')
    async renew(@ActiveUser() user: WebUser) {
      await gates.pass('handler');
      await user.login(user.identity, user.rememberedSeconds);
    }

    @Post('renew-alone')
    async renewAlone(@ActiveUser() user: WebUser) {
      await this.devices.endAll(user.id!);
      await user.login(user.identity);
    }
  }

  it.each(['sid', '_identity'])('fails if the device of its cookie %s was ended while it ran', async (name) => {
    const { signedIn } = await startAccountSite({ controllers: [RenewController] });
    const [owner, other] = [await signedIn('ann'), withOnly(await signedIn('ann', MONTH), name)];
    const gate = gates.close('handler');
    const slow = Promise.resolve(other.post('/renew'));
    await gate.holds(slow);
    await owner.post('/devices/end-others').expect(201);
    gate.open();
    expect(outcome(await slow)).toBe('401 LOGIN_REQUIRED');
    expect(await idsOf(owner, other)).toEqual([1, null]);
  });

  it.each([
    ['was adopted', {}],
    [
      "Yii's cookie began",
      { yii: { cookieValidationKey: 'key' }, crypto: { passwordHashCost: 4, longPasswords: 'truncate' as const } },
    ],
  ])('fails if a device that %s was ended while it ran', async (_, security) => {
    const before = await startAccountSite({ security, user: { devices: false } });
    const { here, signedIn } = await startAccountSite({ security, controllers: [RenewController] });
    const other = here(withOnly(await before.signedIn('ann', MONTH), '_identity'));
    const gate = gates.close('handler');
    const slow = Promise.resolve(other.post('/renew'));
    await gate.holds(slow);
    await (await signedIn('ann')).post('/devices/end-others').expect(201);
    gate.open();
    expect(outcome(await slow)).toBe('401 LOGIN_REQUIRED');
  });

  it('fails on an instance that has not heard of the ending yet', async () => {
    const user = { store: memorySignInStore(), devices: { maxStalenessMs: 600_000 } };
    const [a, b] = [await startAccountSite({ user }), await startAccountSite({ user, controllers: [RenewController] })];
    const client = await a.signedIn('ann', MONTH);
    const onB = b.here(withOnly(client, '_identity'));
    expect(await idOf(onB)).toBe(1);
    await client.post('/logout').expect(201);
    expect(outcome(await onB.post('/renew'))).toBe('401 LOGIN_REQUIRED');
    expect(await a.app.get(DeviceService).list(1)).toEqual([]);
  });

  it("succeeds after the handler's own endAll(), and for a browser whose device had ended before", async () => {
    const { accounts, signedIn } = await startAccountSite({ controllers: [RenewController] });
    const [owner, other] = [await signedIn('ann', MONTH), await signedIn('ann', MONTH)];
    await owner.post('/renew-alone').expect(201);
    expect(await idsOf(owner, other.copy())).toEqual([1, null]);
    await other.post('/login-as', accounts[0]).expect(201);
    expect(await idOf(other)).toBe(1);
  });
});

describe('when the store is down', () => {
  const down = () => Promise.reject(new Error('down'));

  it('answers 503 once the bound has passed, and signs nobody out', async () => {
    const { browser, signedIn, store } = await startAccountSite();
    const client = await signedIn('ann', MONTH);
    const reading = jest.spyOn(store, 'readDevices').mockImplementation(down);
    skip(5);
    for (const name of ['sid', '_identity'])
      expect(outcome(await withOnly(client, name).get('/me'))).toBe('503 LOGIN_STORE_UNAVAILABLE');
    expect(await idOf(browser())).toBeNull();
    reading.mockRestore();
    expect(await idsOf(withOnly(client, 'sid'), withOnly(client, '_identity'))).toEqual([1, 1]);
  });

  it('fails a login, which signs nobody in', async () => {
    const { browser, store } = await startAccountSite();
    jest.spyOn(store, 'addDevice').mockImplementation(down);
    const client = browser();
    await client.post('/login', { name: 'ann', password: PASSWORD, seconds: MONTH }).expect(503);
    expect(await idOf(client)).toBeNull();
  });

  it('fails a logout, which can be tried again', async () => {
    const { signedIn, store } = await startAccountSite();
    const client = await signedIn('ann', MONTH);
    const copy = withOnly(client, '_identity');
    jest.spyOn(store, 'removeDevices').mockImplementationOnce(down);
    await client.post('/logout').expect(503);
    await client.post('/logout').expect(201);
    expect(await idOf(copy)).toBeNull();
  });
});

it('names the option when the record is off', async () => {
  const { app } = await startAccountSite({ user: { devices: false } });
  await expect(app.get(DeviceService).list(1)).rejects.toMatchObject({
    code: 'CONFIG_SIGN_IN_OFF',
    message: expect.stringContaining('user.devices'),
  });
});
