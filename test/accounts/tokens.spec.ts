import { jest } from '@jest/globals';
import { AccountTokens, memorySignInStore } from 'nest-security-suite';
import { closeApps, SECRET, startApp } from '../support/app.js';
import { skip, startAccountSite, type Account, type SiteSetup } from './site.js';

afterEach(() => void jest.restoreAllMocks());
afterEach(closeApps);

async function start(setup?: SiteSetup) {
  const { app, accounts, store } = await startAccountSite(setup);
  const tokens = app.get(AccountTokens);
  return { tokens, accounts, store, ann: accounts[0]!, token: await tokens.create('reset', accounts[0]!) };
}

it('gives the user and the data, and shows neither', async () => {
  const { tokens, ann } = await start();
  const token = await tokens.create('confirm', ann, { data: 'new@example.org' });
  expect(encodeURIComponent(token)).toBe(token);
  expect(Buffer.from(token.split('.')[2]!, 'base64url').toString()).not.toContain('example');
  expect(await tokens.use('confirm', token)).toEqual({ identity: ann, data: 'new@example.org' });
});

it('can be checked many times and used once, also in parallel on two instances', async () => {
  const user = { store: memorySignInStore() };
  const [{ tokens, token }, other] = [await start({ user }), await start({ user })];
  for (let count = 0; count < 3; count++) expect(await tokens.check('reset', token)).not.toBeNull();
  const uses = await Promise.all([tokens, other.tokens, tokens, other.tokens].map((each) => each.use('reset', token)));
  expect([uses.filter(Boolean).length, await tokens.check('reset', token)]).toEqual([1, null]);
});

it('works once even if the store was sent its creation twice', async () => {
  const { tokens, ann, store } = await start();
  const count = store.count.bind(store);
  jest.spyOn(store, 'count').mockImplementationOnce((...args) => count(...args).then(() => count(...args)));
  const token = await tokens.create('reset', ann);
  expect([(await tokens.use('reset', token))?.identity, await tokens.use('reset', token)]).toEqual([ann, null]);
});

it('finds by its own function a user whom the provider leaves out', async () => {
  const { tokens, token, ann, accounts } = await start();
  accounts.shift();
  const find = (id: number) => (id === ann.id ? ann : null);
  expect(await tokens.use('reset', token)).toBeNull();
  expect(await tokens.check('reset', token, { find: () => accounts[0] })).toBeNull();
  expect((await tokens.use('reset', token, { find }))?.identity).toBe(ann);
  expect(await tokens.check('reset', token, { find })).toBeNull();
});

it('serves no other purpose, and is not used up by the attempt', async () => {
  const { tokens, token } = await start();
  expect(await tokens.use('confirm', token)).toBeNull();
  expect(await tokens.use('reset', token)).not.toBeNull();
});

it('expires after an hour, or when it was told to', async () => {
  const { tokens, token, ann } = await start();
  const longer = await tokens.create('reset', ann, { seconds: 7200 });
  skip(3540);
  expect(await tokens.check('reset', token)).not.toBeNull();
  skip(60);
  expect([await tokens.use('reset', token), (await tokens.use('reset', longer))?.identity]).toEqual([null, ann]);
});

it.each<Partial<Account>>([
  { passwordHash: 'another' },
  { passwordHash: null },
  { authKey: 'another' },
  { email: 'x@example.org' },
  { id: 99 },
])('is dead after the change %j', async (change) => {
  const { tokens, token, ann } = await start();
  Object.assign(ann, change);
  expect(await tokens.use('reset', token)).toBeNull();
});

it('is dead, however often it is tried, in a store that has forgotten it', async () => {
  const [{ token }, { tokens }] = [await start(), await start()];
  for (let count = 0; count < 3; count++) expect(await tokens.use('reset', token)).toBeNull();
});

it('outlives a rotation of the secret while the old one is listed', async () => {
  const { token, store } = await start();
  const under = async (...secret: string[]) =>
    (await start({ user: { store }, security: { secret } })).tokens.check('reset', token);
  expect(await under('n'.repeat(32))).toBeNull();
  expect(await under('n'.repeat(32), SECRET)).not.toBeNull();
});

it('gives null for anything else', async () => {
  const { tokens, token } = await start();
  for (const value of [undefined, null, '', 7, [token], { token }, `${token}A`, token.slice(0, -1)])
    expect(await tokens.use('reset', value)).toBeNull();
});

it('names the fix for an identity that was loaded without its hash, and for a missing store', async () => {
  const { tokens, ann } = await start();
  await expect(tokens.create('reset', { id: 1 })).rejects.toMatchObject({ code: 'CONFIG_PASSWORD_HASH' });
  await expect(tokens.create('reset', ann, { seconds: 0 })).rejects.toThrow(/seconds/);
  await expect((await startApp({})).app.get(AccountTokens).create('reset', ann)).rejects.toThrow(/user\.store/);
});
