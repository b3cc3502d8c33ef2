import { jest } from '@jest/globals';
import { AccountTokens, DeviceService, RecentPassword } from 'nest-security-suite';
import { closeApps } from '../support/app.js';
import type { Client } from '../support/client.js';
import { idOf, MONTH, PASSWORD, skip, startAccountSite, withOnly } from './site.js';

afterEach(() => void jest.restoreAllMocks());
afterEach(closeApps);

const oneAttempt = { passwords: { perAccount: { attempts: 1, seconds: 300 } } };
const login = async (client: Client, name: string, password = PASSWORD) =>
  (await client.post('/login', { name, password })).status;

it('ends a token on time in a store that keeps its count for longer', async () => {
  const { app, accounts, store } = await startAccountSite();
  const count = store.count.bind(store);
  jest.spyOn(store, 'count').mockImplementation((key, by) => count(key, by, 86_400));
  const tokens = app.get(AccountTokens);
  const token = await tokens.create('reset', accounts[0]!, { seconds: 60 });
  expect(await tokens.check('reset', token)).not.toBeNull();
  skip(60);
  expect(await tokens.use('reset', token)).toBeNull();
});

it('lets no confirmation of a password undo a logout that came while it ran', async () => {
  const { signedIn, store } = await startAccountSite({ user: { devices: false } });
  const client = await signedIn('ann');
  const count = store.count.bind(store);
  jest.spyOn(store, 'count').mockImplementationOnce(async (...args) => {
    await client.copy().post('/logout').expect(201);
    return count(...args);
  });
  await client.post('/confirm', { password: PASSWORD }).expect(401);
  expect(await idOf(client)).toBeNull();
});

describe('an identity with its own names for things', () => {
  it('has the password that passwordHashOf gives, and no other', async () => {
    const passwordHashOf = ({ name, passwordHash }: any) => (name === 'ann' ? passwordHash : null);
    const { browser } = await startAccountSite({ user: { passwordHashOf } });
    await browser().post('/login', { name: 'ann', password: PASSWORD }).expect({ id: 1 });
    await browser().post('/login', { name: 'bob', password: PASSWORD }).expect({ id: null });
  });

  it.each(['mail', 'password_hash'])('loses its tokens when %s changes', async (field) => {
    const { app } = await startAccountSite({ user: { emailOf: ({ mail }: any) => mail } });
    const tokens = app.get(AccountTokens);
    const identity = { id: 1, mail: 'ann@example.com', password_hash: 'a hash' };
    const token = await tokens.create('reset', identity);
    expect(await tokens.check('reset', token, { find: () => identity })).not.toBeNull();
    expect(await tokens.check('reset', token, { find: () => ({ ...identity, [field]: 'another' }) })).toBeNull();
  });
});

describe('the throttle', () => {
  it("locks an account under each of its names, and nobody else's", async () => {
    const { browser } = await startAccountSite({ user: oneAttempt });
    await login(browser(), 'ann', 'a guess');
    expect([await login(browser(), 'ann@example.com'), await login(browser(), 'bob')]).toEqual([429, 200]);
  });

  it('gives back the attempt of a right password', async () => {
    const { browser } = await startAccountSite({ user: oneAttempt });
    expect([await login(browser(), 'ann'), await login(browser(), 'ann')]).toEqual([200, 200]);
  });

  it('knows a browser for a year, and no longer', async () => {
    const { browser, signedIn } = await startAccountSite({ user: oneAttempt });
    const known = withOnly(await signedIn('ann'), '_known');
    const whileLocked = () => login(browser(), 'ann', 'a guess').then(() => login(known.copy(), 'ann'));
    skip(364 * 86_400);
    expect(await whileLocked()).toBe(200);
    skip(2 * 86_400);
    expect(await whileLocked()).toBe(429);
  });
});

describe('a device', () => {
  it('that was adopted stays ended when its row could not be removed', async () => {
    const before = await startAccountSite({ user: { devices: false } });
    const cookie = withOnly(await before.signedIn('ann', MONTH), '_identity');
    const { here, store } = await startAccountSite();
    const client = here(cookie.copy());
    expect(await idOf(client)).toBe(1);
    jest.spyOn(store, 'removeDevices').mockRejectedValueOnce(new Error('The store is down.'));
    await client.post('/logout').expect(503);
    expect(await idOf(here(cookie))).toBeNull();
  });

  it('that is not remembered ends after a month without use', async () => {
    const client = await (await startAccountSite()).signedIn('ann');
    skip(MONTH - 3600);
    expect(await idOf(client)).toBe(1);
    skip(MONTH + 3600);
    expect(await idOf(client)).toBeNull();
  });

  it('is ended through its remember-me cookie when the session is of another login', async () => {
    const { signedIn } = await startAccountSite();
    const [client, remembered] = [await signedIn('ann'), await signedIn('ann', MONTH)];
    client.cookies.set('_identity', remembered.cookies.get('_identity')!);
    await client.post('/logout').expect(201);
    expect(await idOf(withOnly(remembered, '_identity'))).toBeNull();
  });

  it("is not another user's, in a store that matches ids loosely", async () => {
    const { app, signedIn, store } = await startAccountSite();
    await signedIn('ann');
    const [row] = await store.readDevices('1');
    jest.spyOn(store, 'readDevices').mockResolvedValue([row!]);
    const devices = app.get(DeviceService);
    expect([await devices.list(2), await devices.end(2, row!.id)]).toEqual([[], false]);
  });
});

it('refuses @RecentPassword on what is no handler, where it would guard nothing', () => {
  class Account {}
  const decorate: (...args: any[]) => unknown = RecentPassword();
  expect(() => decorate(Account.prototype, 'field')).toThrow('Decorate a handler');
  expect(() => decorate(Account, 'method', { value() {} })).toThrow('Decorate a handler');
});
