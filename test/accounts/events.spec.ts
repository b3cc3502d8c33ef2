import session from 'express-session';
import { DeviceService, SecurityEvents } from 'nest-security-suite';
import { adapters, closeApps, SECRET } from '../support/app.js';
import { idOf, MONTH, newAccounts, PASSWORD, startAccountSite, withOnly } from './site.js';

afterEach(closeApps);

const eventLines = (logs: string[]) => logs.filter((line) => line.includes('{"type"'));

async function livelyDay(log?: 'all' | 'none') {
  const site = await startAccountSite({
    security: { csrf: true, events: { log } },
    user: { passwords: { perAccount: { attempts: 1, seconds: 60 } } },
  });
  const client = site.browser({ 'x-forwarded-for': '203.0.113.7' });
  await client.submit('/login', { name: PASSWORD, password: 'typed in the wrong field' });
  for (let count = 0; count < 2; count++) await client.submit('/login', { name: 'bob', password: 'a wrong guess' });
  await client.submit('/login', { name: 'ann', password: PASSWORD, seconds: MONTH });
  await idOf(withOnly(client, '_identity'));
  await client.submit('/confirm', { password: PASSWORD });
  await client.get('/staff?token=in-the-query').expect(403);
  await client.post('/logout').expect(400);
  const cookies = [...client.cookies.values()];
  await client.submit('/logout');
  await client.submit('/login-as', site.accounts[1]);
  await site.app.get(DeviceService).endAll(2);
  return { ...site, cookies };
}

it('tells of each event with its time, user and address, and of no secret', async () => {
  const { events, logs, cookies } = await livelyDay('all');
  const deviceId = (events[3] as { deviceId: string }).deviceId;
  expect(deviceId).toEqual(expect.any(String));
  expect(events).toMatchObject([
    { type: 'loginFailed', userId: null, reason: 'unknownUser', handler: 'SiteController.login' },
    { type: 'loginFailed', userId: '2', reason: 'wrongPassword' },
    { type: 'loginThrottled', userId: '2', limit: 'account' },
    { type: 'login', userId: '1', via: 'password' },
    { type: 'login', userId: '1', via: 'cookie', deviceId },
    { type: 'passwordVerified', userId: '1' },
    { type: 'accessDenied', userId: '1', handler: 'SiteController.staff' },
    { type: 'csrfRefused', userId: '1', code: 'CSRF_TOKEN_MISSING', reportOnly: false },
    { type: 'logout', userId: '1', deviceId },
    { type: 'login', userId: '2', via: 'login' },
    { type: 'deviceEnded', userId: '2', reason: 'app', address: null, handler: null },
  ]);
  for (const event of events.slice(0, -1))
    expect(event).toMatchObject({ time: expect.any(Date), address: '203.0.113.7' });
  expect(eventLines(logs).map((line) => line.replace(/^\w+: /, ''))).toEqual(
    events.map((event) => JSON.stringify(event)),
  );
  for (const secret of [PASSWORD, 'wrong field', 'wrong guess', 'in-the-query', 'key of', '$2y$', ...cookies])
    expect(logs.join()).not.toContain(secret);
});

it('logs failures, throttling and ended devices by default, and nothing with none', async () => {
  const types = eventLines((await livelyDay()).logs).map((line) => line.replace(/: \{"type":"(\w+).*/, ' $1'));
  expect(types).toEqual(['warn loginFailed', 'warn loginFailed', 'warn loginThrottled', 'log deviceEnded']);
  expect(eventLines((await livelyDay('none')).logs)).toEqual([]);
});

it('keeps the text of an id or a header to one harmless line', async () => {
  const accounts = newAccounts();
  accounts[0]!.id = 'a\nb\u001b[2J\u0085\u2028' as never;
  const { browser, logs } = await startAccountSite({ accounts });
  await browser({ 'x-forwarded-for': '"} forged' }).post('/login', { name: 'ann', password: 'wrong' });
  expect(eventLines(logs)).toEqual([expect.stringMatching(/^[ -~]+"address":null[ -~]+$/)]);
});

it('gives a listener the type that it asked for until it stops, whatever other listeners do', async () => {
  const { app, signedIn, logs } = await startAccountSite();
  const [stream, heard] = [app.get(SecurityEvents), [] as string[]];
  stream.on(() => new Promise(() => undefined));
  stream.on('logout', () => Promise.reject(new Error('broken')));
  const stop = stream.on('login', ({ via }) => heard.push(via));
  await (await signedIn('ann')).post('/logout').expect(201);
  stop();
  await signedIn('ann');
  expect(heard).toEqual(['password']);
  expect(logs).toContain('error: A listener failed on the event logout.');
  expect(() => stream.on('logn' as never, () => undefined)).toThrow(/"login"/);
});

describe('a weak session cookie', () => {
  const HTTPS = { 'x-forwarded-proto': 'https' };
  const warnings = (logs: string[]) => logs.filter((line) => line.startsWith('warn: The session cookie'));

  it.each(adapters)('is warned of once on HTTPS, and not on HTTP, on %s', async (adapter) => {
    const { browser, signedIn, logs } = await startAccountSite({ adapter });
    await signedIn('ann');
    expect(warnings(logs)).toEqual([]);
    for (const name of ['ann', 'bob']) await signedIn(name, 0, browser(HTTPS));
    expect(warnings(logs)).toEqual([expect.stringContaining('lacks Secure ')]);
  });

  it.each([
    [{ secure: true, httpOnly: false }, [expect.stringContaining('lacks HttpOnly ')]],
    [{ secure: 'auto' as const }, []],
  ])('is judged by its attributes %j', async (cookie, expected) => {
    const prepare = (app: any) => app.use(session({ secret: SECRET, resave: false, saveUninitialized: false, cookie }));
    const { browser, signedIn, logs } = await startAccountSite({ session: false, prepare });
    await signedIn('ann', 0, browser(HTTPS));
    expect(warnings(logs)).toEqual(expected);
  });
});
