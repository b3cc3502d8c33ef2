import { jest } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { RecentPassword, RouteAudit } from 'nest-security-suite';
import { adapters, closeApps } from '../support/app.js';
import { outcome, PAGE } from '../support/client.js';
import { idOf, MONTH, PASSWORD, skip, startAccountSite, withOnly } from './site.js';

afterEach(() => void jest.restoreAllMocks());
afterEach(closeApps);

const REQUIRED = '403 LOGIN_PASSWORD_REQUIRED';

describe.each(adapters)('on %s', (adapter) => {
  it('lets in for five minutes after a password, or as long as the route says', async () => {
    const client = await (await startAccountSite({ adapter })).signedIn('ann');
    const outcomes = async () => [outcome(await client.get('/email')), outcome(await client.get('/delete-account'))];
    expect(await outcomes()).toEqual(['200', '200']);
    skip(10);
    expect(await outcomes()).toEqual(['200', REQUIRED]);
    skip(290);
    expect(await outcomes()).toEqual([REQUIRED, REQUIRED]);
  });

  it('sends a remembered browser to confirmUrl and back, in a session with a new id', async () => {
    const { signedIn } = await startAccountSite({ adapter, user: { passwords: { confirmUrl: '/confirm' } } });
    const client = withOnly(await signedIn('ann', MONTH), '_identity');
    expect(outcome(await client.get('/email'))).toBe(REQUIRED);
    await client.get('/email?tab=2', PAGE).expect(302).expect('location', '/confirm');
    const before = withOnly(client, 'sid');
    await client.post('/confirm', { password: 'wrong' }).expect({ isRight: false, returnUrl: '/email?tab=2' });
    await client.get('/email').expect(403);
    await client.post('/confirm', { password: PASSWORD }).expect({ isRight: true, returnUrl: '/email?tab=2' });
    await client.get('/email').expect(200);
    expect([await idOf(before), (await client.get('/devices')).body.length]).toEqual([null, 1]);
    await withOnly(client, '_identity').get('/email').expect(403);
  });
});

it('asks a guest to log in', async () => {
  const client = (await startAccountSite()).browser();
  expect(outcome(await client.get('/email'))).toBe('401 LOGIN_REQUIRED');
  expect(outcome(await client.post('/confirm', { password: PASSWORD }))).toBe('401 LOGIN_REQUIRED');
});

it("counts neither a login without a password nor another user's password", async () => {
  const { accounts, signedIn } = await startAccountSite({ userHeader: true });
  const client = await signedIn('ann');
  expect(outcome(await client.get('/email', { 'x-user': '2' }))).toBe(REQUIRED);
  await client.post('/confirm', { password: PASSWORD }, { 'x-user': '2' }).expect(200);
  await client.post('/login-as', accounts[1]).expect(201);
  expect(outcome(await client.get('/email'))).toBe(REQUIRED);
});

it('keeps the time of the password while authTimeout writes the session', async () => {
  const client = await (await startAccountSite({ user: { authTimeout: 200 } })).signedIn('ann');
  for (const expected of ['200', '200', REQUIRED]) {
    skip(120);
    expect(outcome(await client.get('/email'))).toBe(expected);
  }
});

it('throttles guesses made from inside a session', async () => {
  const client = withOnly(await (await startAccountSite()).signedIn('ann'), 'sid');
  for (let count = 0; count < 5; count++) await client.post('/confirm', { password: 'wrong' }).expect(200);
  await client.post('/confirm', { password: PASSWORD }).expect(429);
});

it('asks verifiedAtOf about an identity that no session holds', async () => {
  const times: Record<string, unknown> = {
    1: new Date(),
    2: new Date(Date.now() - 300_000),
    3: new Date(NaN),
    4: new Date(Date.now() * 1000),
  };
  const { browser } = await startAccountSite({
    session: false,
    userHeader: true,
    user: { passwords: { verifiedAtOf: ({ id }) => times[id] as Date } },
  });
  const statuses = await Promise.all(
    ['1', '2', '3', '4', '5'].map(async (id) => (await browser({ 'x-user': id }).get('/email')).status),
  );
  expect(statuses).toEqual([200, 403, 403, 403, 403]);
});

it('covers every handler of a class', async () => {
  @Controller('settings')
  @RecentPassword()
  class SettingsController {
    @Get()
    index() {}
  }
  const client = await (await startAccountSite({ controllers: [SettingsController] })).signedIn('ann', MONTH);
  await client.get('/settings').expect(200);
  await withOnly(client, '_identity').get('/settings').expect(403);
});

it('has a name in the route audit', async () => {
  const routes = (await startAccountSite({})).app.get(RouteAudit).routes();
  expect(routes.find(({ path }) => path === '/delete-account')?.otherGuards).toEqual(['RecentPasswordGuard']);
});

it('stops start-up without user.passwords, and refuses a bad number of seconds', async () => {
  await expect(startAccountSite({ user: { passwords: false } })).rejects.toThrow(
    /SiteController\.email.*user\.passwords/,
  );
  expect(() => RecentPassword(0)).toThrow(/seconds/);
});
