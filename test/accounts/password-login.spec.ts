import { jest } from '@jest/globals';
import { memorySignInStore, SecurityService } from 'nest-security-suite';
import { setTimeout as sleep } from 'node:timers/promises';
import { adapters, closeApps } from '../support/app.js';
import { outcome, type Client } from '../support/client.js';
import { idOf, MONTH, PASSWORD, skip, startAccountSite, withOnly } from './site.js';

afterEach(() => void jest.restoreAllMocks());
afterEach(closeApps);

const guess = (client: Client, name: unknown = 'ann', password: unknown = 'wrong') =>
  client.post('/login', { name, password });
const THROTTLED = '429 LOGIN_THROTTLED';

async function useUp(browser: () => Client, name = 'ann') {
  for (let count = 0; count < 5; count++) await guess(browser(), name).expect(200, { id: null });
}

describe.each(adapters)('on %s', (adapter) => {
  it('signs in with the right password alone, and remembers on request', async () => {
    const { browser, signedIn } = await startAccountSite({ adapter });
    const client = browser();
    await guess(client).expect(200, { id: null });
    expect(await idOf(client)).toBeNull();
    expect(await idOf(withOnly(await signedIn('ann', MONTH, client), '_identity'))).toBe(1);
  });

  it('answers 429 with Retry-After from the sixth guess, the right password included, until the time is up', async () => {
    const { browser, signedIn, app } = await startAccountSite({ adapter });
    await useUp(browser);
    const hashing = jest.spyOn(app.get(SecurityService), 'validatePassword');
    const refused = await guess(browser(), 'ann', PASSWORD);
    expect([outcome(refused), refused.body.message]).toEqual([THROTTLED, 'Too many attempts. Try again in 5 minutes.']);
    expect(hashing).not.toHaveBeenCalled();
    await signedIn('bob');
    const wait = Number(refused.headers['retry-after']);
    skip(wait - 30);
    expect(outcome(await guess(browser()))).toBe(THROTTLED);
    skip(30);
    await signedIn('ann');
  });
});

describe('the throttle', () => {
  it('lets five of forty parallel guesses reach the hash, across two instances', async () => {
    const user = { store: memorySignInStore() };
    const sites = [await startAccountSite({ user }), await startAccountSite({ user })];
    const hashing = jest.spyOn(SecurityService.prototype, 'validatePassword');
    const answers = await Promise.all(Array.from({ length: 40 }, (_, index) => guess(sites[index % 2]!.browser())));
    expect(answers.map(outcome).filter((answer) => answer !== THROTTLED)).toEqual(Array(5).fill('200'));
    expect(hashing).toHaveBeenCalledTimes(5);
  });

  it('counts all names of an account together', async () => {
    const { browser } = await startAccountSite();
    for (const name of ['ann', 'ANN', 'ann@example.com', 'Ann@example.com', 'aNn'])
      await guess(browser(), name).expect(200);
    for (const name of ['ann', 'ann@example.com']) expect(outcome(await guess(browser(), name))).toBe(THROTTLED);
  });

  it.each(['ann', 'nobody'])(
    'throttles other spellings of %s alike, which tells nothing of the account',
    async (name) => {
      const { browser } = await startAccountSite();
      await useUp(browser, ` ${name}\u0301`);
      expect(outcome(await guess(browser(), name))).toBe(THROTTLED);
    },
  );

  it.each([
    [
      'an IPv4 address, however it is written',
      (n: number) => ['203.0.113.7', '::ffff:203.0.113.7', `203.0.113.7:${5000 + n}`][n % 3]!,
      '203.0.113.8',
    ],
    ['an IPv6 /64', (n: number) => (n % 2 ? `2001:db8::${n}` : `2001:DB8:0:0:${n}:1:2:3`), '2001:db8:0:1::1'],
    ['all that is no address', (n: number) => `made-up-${n}`, '203.0.113.8'],
  ])('counts the guesses of %s at any accounts', async (_, addressOf, neighbour) => {
    const { browser, events } = await startAccountSite();
    const from = (address: string) => browser({ 'x-forwarded-for': address });
    for (let n = 0; n < 10; n++) await guess(from(addressOf(n)), `user${n}`).expect(200);
    expect(outcome(await guess(from(addressOf(10))))).toBe(THROTTLED);
    expect(events.at(-1)).toMatchObject({ type: 'loginThrottled', limit: 'address' });
    await guess(from(neighbour)).expect(200);
  });

  it('does not count right passwords, and gives no new guesses for them', async () => {
    const { browser, signedIn } = await startAccountSite();
    const office = () => browser({ 'x-forwarded-for': '203.0.113.7' });
    for (let count = 0; count < 4; count++) await guess(office()).expect(200);
    for (let count = 0; count < 12; count++) await signedIn('ann', 0, office());
    expect([outcome(await guess(office())), outcome(await guess(office()))]).toEqual(['200', THROTTLED]);
  });

  it('leaves the account and the address open after more parallel right passwords than their limits', async () => {
    const { app, browser, signedIn, events } = await startAccountSite();
    const office = () => browser({ 'x-forwarded-for': '203.0.113.7' });
    const refusals = () => events.filter(({ type }) => type === 'loginThrottled').length;
    const hashing = jest.spyOn(app.get(SecurityService), 'validatePassword').mockImplementation(async () => {
      while (refusals() < 15) await sleep(5);
      return true;
    });
    const answers = await Promise.all(Array.from({ length: 20 }, () => guess(office(), 'ann', PASSWORD)));
    expect(answers.filter(({ status }) => status === 200)).toHaveLength(5);
    hashing.mockRestore();
    await signedIn('ann', 0, office());
    await useUp(office);
    expect(outcome(await guess(office()))).toBe(THROTTLED);
  });

  it('takes no refused attempt back so late that the next period could get it', async () => {
    const { browser, store } = await startAccountSite({ user: { passwords: { perAddress: false } } });
    await useUp(browser);
    const wait = Number((await guess(browser()).expect(429)).headers['retry-after']);
    skip(wait - 9);
    const counting = jest.spyOn(store, 'count');
    await guess(browser()).expect(429);
    expect(counting.mock.calls.map(([, by]) => by)).toEqual([1]);
  });

  it.each(['ann', 'nobody'])(
    'holds a refusal of %s back, so that the search for the name does not show',
    async (name) => {
      const { browser } = await startAccountSite();
      await useUp(browser, name);
      const start = performance.now();
      await guess(browser(), name).expect(429);
      expect(performance.now() - start).toBeGreaterThan(95);
    },
  );

  it('follows the limits that are set', async () => {
    const { browser } = await startAccountSite({
      user: { passwords: { perAccount: { attempts: 1, seconds: 60 }, perAddress: false } },
    });
    const client = browser();
    for (let n = 0; n < 12; n++) await guess(client, `user${n}`).expect(200);
    expect(Number((await guess(client, 'user0').expect(429)).headers['retry-after'])).toBeLessThanOrEqual(60);
  });
});

describe('a browser that has signed in before', () => {
  it('gets in while a stranger at the same address has locked the account and the address', async () => {
    const { browser, signedIn } = await startAccountSite();
    const owner = await signedIn('ann');
    await owner.post('/logout');
    for (let count = 0; count < 12; count++) await guess(browser(owner.headers));
    expect(outcome(await guess(browser(), 'ann', PASSWORD))).toBe(THROTTLED);
    await signedIn('ann', 0, owner);
  });

  it('is known for each user who signed in from it, and for no other', async () => {
    const { browser, signedIn } = await startAccountSite();
    const shared = await signedIn('bob', 0, await signedIn('ann'));
    for (const name of ['ann', 'bob', 'cy']) await useUp(browser, name);
    expect(outcome(await guess(shared, 'cy', PASSWORD))).toBe(THROTTLED);
    await signedIn('ann', 0, await signedIn('bob', 0, shared));
  });

  it('has a limit too, which more such cookies do not multiply', async () => {
    const { signedIn } = await startAccountSite();
    const [first, second] = [await signedIn('ann'), await signedIn('ann')];
    await useUp(() => first);
    expect(outcome(await guess(second))).toBe(THROTTLED);
  });

  it('cannot be locked out by someone who had an earlier password', async () => {
    const { accounts, signedIn } = await startAccountSite();
    const intruder = await signedIn('ann');
    accounts[0]!.authKey = 'changed with the password';
    const owner = await signedIn('ann');
    await useUp(() => intruder);
    expect(outcome(await guess(intruder))).toBe(THROTTLED);
    await signedIn('ann', 0, owner);
  });

  it('starts afresh with a new password, but not with a new auth key alone', async () => {
    const { app, accounts, signedIn } = await startAccountSite();
    const owner = await signedIn('ann');
    await owner.post('/logout');
    await useUp(() => owner);
    accounts[0]!.authKey = 'another';
    await owner.post('/login-as', accounts[0]).expect(201);
    await owner.post('/confirm', { password: PASSWORD }).expect(429);
    accounts[0]!.passwordHash = await app.get(SecurityService).generatePasswordHash('a new password');
    expect((await owner.post('/confirm', { password: 'a new password' }).expect(200)).body.isRight).toBe(true);
  });

  it.each(['_identity', 'sid'])('cannot be locked out with a copy of the cookie %s', async (name) => {
    const { signedIn } = await startAccountSite();
    const owner = await signedIn('ann', MONTH);
    const thief = withOnly(owner, name);
    expect(await idOf(thief)).toBe(1);
    for (let count = 0; count < 5; count++) await thief.post('/confirm', { password: 'wrong' }).expect(200);
    await thief.post('/confirm', { password: PASSWORD }).expect(429);
    await guess(thief).expect(429);
    // Coming back by remember-me does not lower the owner's standing.
    owner.cookies.delete('sid');
    expect(await idOf(owner)).toBe(1);
    expect((await owner.post('/confirm', { password: PASSWORD }).expect(200)).body.isRight).toBe(true);
    await signedIn('ann', 0, owner);
  });

  it('is also one whose session began before passwords were throttled, and is told so once', async () => {
    const { browser, signedIn } = await startAccountSite();
    const owner = withOnly(await signedIn('ann'), 'sid');
    expect(await idOf(owner)).toBe(1);
    expect((await owner.get('/me')).headers['set-cookie']).toBeUndefined();
    await owner.post('/logout');
    await useUp(browser);
    await signedIn('ann', 0, owner);
  });

  it('is also one that came in by login() or was remembered', async () => {
    const { accounts, browser, signedIn } = await startAccountSite();
    const [signedUp, remembered] = [browser(), withOnly(await signedIn('ann', MONTH), '_identity')];
    await signedUp.post('/login-as', accounts[0]).expect(201);
    expect(await idOf(remembered)).toBe(1);
    await useUp(browser);
    for (const client of [signedUp, remembered]) await signedIn('ann', 0, client);
  });

  it('is not signed in by that cookie, and is a stranger with a changed one', async () => {
    const { browser, signedIn } = await startAccountSite();
    const client = withOnly(await signedIn('ann'), '_known');
    expect(await idOf(client)).toBeNull();
    await useUp(browser);
    client.cookies.set('_known', client.cookies.get('_known')!.slice(0, -2));
    expect(outcome(await guess(client))).toBe(THROTTLED);
  });
});

describe('a failed login', () => {
  it('costs one hash and the same calls to the store, and gets the same answer, whoever it was for', async () => {
    const { app, accounts, browser, store, logs } = await startAccountSite();
    accounts[1]!.passwordHash = null;
    accounts[2]!.passwordHash = 'cut short';
    const [hashing, counting] = [jest.spyOn(app.get(SecurityService), 'validatePassword'), jest.spyOn(store, 'count')];
    for (const name of ['ann', 'nobody', 'bob', 'cy']) {
      jest.clearAllMocks();
      const { status, body, headers } = await guess(browser(), name);
      expect([status, body, headers['set-cookie']]).toEqual([200, { id: null }, undefined]);
      expect([name, hashing.mock.calls.length, counting.mock.calls.length]).toEqual([name, 1, 3]);
    }
    expect(logs.filter((line) => line.startsWith('error'))).toEqual([expect.stringContaining('not a whole bcrypt')]);
  });

  it('takes no less time for an account with a cheaper hash', async () => {
    const { app, browser } = await startAccountSite({ security: { crypto: { passwordHashCost: 5 } } });
    jest
      .spyOn(app.get(SecurityService), 'validatePassword')
      .mockImplementation((_, hash) => sleep(hash ? 0 : 150, false));
    for (let count = 0; count < 2; count++) {
      const start = performance.now();
      await guess(browser()).expect(200);
      expect(performance.now() - start).toBeGreaterThan(140);
    }
  });

  it.each(
    [undefined, null, '', 1, true, ['ann'], { not: '' }, 'a\0', '\ud800', 'x'.repeat(5000)].map((value) => [value]),
  )('is all that comes of an odd name or password (%#)', async (value) => {
    const { browser, identityProvider } = await startAccountSite();
    await browser().post('/login', { name: value, password: PASSWORD }).expect(200, { id: null });
    expect(identityProvider.findIdentityByName).not.toHaveBeenCalled();
    await browser().post('/login', { name: 'ann', password: value }).expect(200, { id: null });
  });

  it('is what a refusal by beforeLogin gives', async () => {
    const { browser, events } = await startAccountSite({ user: { beforeLogin: () => false } });
    const { headers } = await guess(browser(), 'ann', PASSWORD).expect(200, { id: null });
    expect(headers['set-cookie']).toBeUndefined();
    expect(events).toMatchObject([{ type: 'loginFailed', reason: 'refused', userId: '1' }]);
  });
});

describe('an outdated hash', () => {
  const security = { crypto: { passwordHashCost: 5 } };

  it('is replaced once, and the login holds even if the auth key is made from it', async () => {
    const { accounts, signedIn, identityProvider } = await startAccountSite({
      security,
      user: { authKeyOf: (user) => user.passwordHash },
    });
    expect(await idOf(await signedIn('ann'))).toBe(1);
    await signedIn('ann');
    expect(accounts[0]!.passwordHash).toMatch(/^\$2y\$05\$/);
    expect(identityProvider.updatePasswordHash).toHaveBeenCalledTimes(1);
  });

  it('does not carry a login over a change of password that came in between', async () => {
    const { accounts, signedIn, identityProvider } = await startAccountSite({ security });
    identityProvider.updatePasswordHash.mockImplementation(
      async () => void Object.assign(accounts[0]!, { authKey: 'new', passwordHash: null }),
    );
    expect(await idOf(await signedIn('ann'))).toBeNull();
  });

  it('stays, and is not logged, if it cannot be replaced', async () => {
    const { signedIn, identityProvider, logs } = await startAccountSite({ security });
    identityProvider.updatePasswordHash.mockImplementation((_, hash) =>
      Promise.reject(new Error(`Cannot write ${hash}`)),
    );
    expect(await idOf(await signedIn('ann'))).toBe(1);
    expect(logs.join()).toContain('updatePasswordHash() failed');
    expect(logs.join()).not.toContain('$2y$');
  });
});

it('takes a new password of 64 Chinese characters, and reads all of it', async () => {
  const { app, accounts, browser } = await startAccountSite();
  accounts[0]!.passwordHash = await app.get(SecurityService).generatePasswordHash('密'.repeat(64));
  await guess(browser(), 'ann', `${'密'.repeat(63)}码`).expect(200, { id: null });
  await guess(browser(), 'ann', '密'.repeat(64)).expect(200, { id: 1 });
});

it('verifies a password for an API that has no session, under the same throttle', async () => {
  const { browser } = await startAccountSite({
    session: false,
    user: { devices: false, passwords: { knownBrowserCookie: false } },
  });
  const { headers } = await browser().post('/verify', { name: 'ann', password: PASSWORD }).expect(200, { id: 1 });
  expect(headers['set-cookie']).toBeUndefined();
  for (let count = 0; count < 5; count++)
    await browser().post('/verify', { name: 'ann', password: 'wrong' }).expect(200, { id: null });
  await browser().post('/verify', { name: 'ann', password: PASSWORD }).expect(429);
});

describe("when the counter's store is down", () => {
  const store = { ...memorySignInStore(), count: () => Promise.reject(new Error('down')) };

  it('answers 503 and hashes nothing', async () => {
    const { app, browser, logs } = await startAccountSite({ user: { store } });
    const hashing = jest.spyOn(app.get(SecurityService), 'validatePassword');
    expect(outcome(await guess(browser(), 'ann', PASSWORD))).toBe('503 LOGIN_STORE_UNAVAILABLE');
    expect(hashing).not.toHaveBeenCalled();
    expect(logs).toContain('error: user.store failed.');
  });

  it("counts in memory with whenStoreDown: 'memory'", async () => {
    const { browser, signedIn } = await startAccountSite({ user: { store, passwords: { whenStoreDown: 'memory' } } });
    await signedIn('ann');
    await useUp(browser);
    expect(outcome(await guess(browser()))).toBe(THROTTLED);
  });
});

describe('start-up', () => {
  it.each([
    [{ user: { store: undefined } }, /user\.devices needs .*user\.store.*redisSignInStore/],
    [{ user: { identityProvider: { findIdentity: () => null } } }, /findIdentityByName\(name\) and updatePasswordHash/],
    [{ user: { passwords: { perAccount: { attempts: 5 } as never } } }, /perAccount\.seconds/],
    [{ security: { yii: { cookieValidationKey: 'key' } } }, /crypto\.longPasswords.*'truncate'/],
  ])('names the fix for %j', async (setup, message) => {
    await expect(startAccountSite(setup)).rejects.toThrow(message);
  });
});
