import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { Controller, Get, Post, Req } from '@nestjs/common';
import { Args, Query, Resolver } from '@nestjs/graphql';
import {
  ActiveUser,
  DeviceService,
  memorySignInStore,
  memoryStore,
  Permission,
  type UserOptions,
  type WebUser,
  yiiFileSession,
} from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';
import { cookiesSetBy, outcome } from '../support/client.js';
import { startSite } from '../support/site.js';
import { startGraphqlApp } from '../tenants/graphql-app.js';
import { createApp, isAuthor } from '../tenants/support.js';

afterEach(closeApps);
afterEach(() => void jest.restoreAllMocks());

it.each([
  ['loses', 'a key', undefined],
  ['gets', undefined, 'a key'],
])('ends a session when its user %s an auth key', async (_, before, after) => {
  const { accounts, signedIn } = await startSite();
  accounts.set(1, { id: 1, authKey: before });
  const client = await signedIn(1);
  await client.get('/members').expect(200);
  accounts.set(1, { id: 1, authKey: after });
  await client.get('/members').expect(401);
});

it("extends no other user's remember-me cookie that comes with a session", async () => {
  const { signedIn } = await startSite();
  const [client, other] = [await signedIn(1, 100), await signedIn(2, 100)];
  const own = client.copy();
  client.cookies.set('_identity', other.cookies.get('_identity')!);
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 50_000);
  const renewed = async (browser: typeof client) => cookiesSetBy(await browser.get('/me')).map(({ name }) => name);
  expect(await renewed(client)).not.toContain('_identity');
  expect(await renewed(own)).toContain('_identity');
});

it("hands a session's data to no user whom only a middleware names", async () => {
  const client = await (await startSite({ userHeader: true, security: { csrf: false } })).signedIn(1);
  await client.get('/cart?add=book').expect(200, { cart: 'book' });
  await client.post('/login', { id: 2 }, { 'x-user': '2' }).expect(201);
  await client.get('/cart').expect(200, {});
});

it('starts no session by remember-me when afterLogin throws', async () => {
  const afterLogin = ({ via }: { via: string }) => (via === 'cookie' ? Promise.reject(new Error('No.')) : undefined);
  const client = await (await startSite({ user: { afterLogin } })).signedIn(1, 60);
  client.cookies.delete('sid');
  await client.get('/me').expect(500);
  client.cookies.delete('_identity');
  await client.get('/members').expect(401);
});

it("leaves nothing of a user's in the guest's session when afterLogin throws at their second login", async () => {
  const afterLogin = jest.fn<() => Promise<void>>();
  const client = await (await startSite({ user: { afterLogin } })).signedIn(1);
  await client.get('/cart?add=book').expect(200, { cart: 'book' });
  afterLogin.mockRejectedValue(new Error('No.'));
  expect((await client.submit('/login', { id: 1 })).status).toBe(500);
  await client.get('/cart').expect(200, {});
});

describe('in a handler', () => {
  @Controller()
  class OwnController {
    @Get('passport') passport(@Req() request: any) {
      request.session.passport = { user: { name: 'somebody' } };
    }

    /** The session ends as it would by a logout on another instance. */
    @Get('again') async again(@ActiveUser() user: WebUser, @Req() request: any) {
      await new Promise((resolve) => request.sessionStore.destroy(request.sessionID, resolve));
      await user.login(user.identity);
    }

    @Get('by-token') async byToken(@ActiveUser() user: WebUser) {
      await user.loginByAccessToken('token-2').catch(() => undefined);
      return { id: user.id };
    }
  }
  const start = (user: UserOptions = {}) => startSite({ controllers: [OwnController], user });

  it('login() does not bring back a session that ended elsewhere while it ran', async () => {
    const client = await (await start()).signedIn(1);
    await client.get('/again').expect(401);
    await client.get('/members').expect(401);
  });

  it('login() keeps no data of a Passport user whose id cannot be read', async () => {
    const client = (await start()).client();
    await client.get('/passport').expect(200);
    await client.get('/cart?add=book').expect(200, { cart: 'book' });
    await client.submit('/login', { id: 1 });
    await client.get('/cart').expect(200, {});
  });

  it("remember-me keeps a guest's data, and none of another user's", async () => {
    const { client, signedIn } = await start();
    const remembered = (await signedIn(1, 60)).cookies.get('_identity')!;
    const [guest, other] = [client(), client()];
    await other.get('/passport').expect(200);
    for (const browser of [guest, other]) {
      await browser.get('/cart?add=book');
      browser.cookies.set('_identity', remembered);
      await browser.get('/members').expect(200, { id: 1 });
    }
    await guest.get('/cart').expect(200, { cart: 'book' });
    await other.get('/cart').expect(200, {});
  });

  it('a token leaves the user as they were when afterLogin throws', async () => {
    const afterLogin = ({ via }: { via: string }) => (via === 'token' ? Promise.reject(new Error('No.')) : undefined);
    await (await (await start({ afterLogin })).signedIn(1)).get('/by-token').expect(200, { id: 1 });
  });
});

describe('beside a Yii app whose session is not shared, a logout there, which deletes the cookie,', () => {
  const start = () => startSite({ security: { yii: { cookieValidationKey: 'key' } } });

  it.each(['login()', 'that cookie'])('ends a remembered session that %s began', async (by) => {
    const client = await (await start()).signedIn(1, 60);
    if (by === 'that cookie') {
      client.cookies.delete('sid');
      await client.get('/members').expect(200);
    }
    client.cookies.delete('_identity');
    await client.get('/members').expect(401);
  });

  it('cannot be seen by a session that was never remembered', async () => {
    await (await (await start()).signedIn(1)).get('/members').expect(200);
  });
});

describe("PHP's session", () => {
  const ID = 'abcdefghijklmnopqrstuvwxyz';
  let folder: string;
  beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'nss-yii-'))));
  afterEach(() => rmSync(folder, { recursive: true }));

  it.each([
    ['of user 1', 1, '__id|i:1;__authKey|s:10:"auth-key_1";'],
    ['of a guest', 2, 'cart|i:1;'],
    ['of user 2 under an old key', 2, '__id|i:2;__authKey|s:3:"old";'],
    ['of user 1 under an old key', null, '__id|i:1;__authKey|s:3:"old";'],
    ['of a user whom only Yii knows', null, '__id|i:9;'],
  ])("%s signs in %p beside user 2's remember-me cookie", async (_, id, data) => {
    const yii = { cookieValidationKey: 'key', session: { store: yiiFileSession(folder) } };
    const { client, signedIn } = await startSite({ security: { yii } });
    const remembered = (await signedIn(2, 60)).cookies.get('_identity');
    writeFileSync(join(folder, `sess_${ID}`), data);
    const { body } = await client({ cookie: `PHPSESSID=${ID}; _identity=${remembered}` }).get('/me');
    expect(body.id).toBe(id);
  });

  it('signs nobody in once its device has been ended', async () => {
    writeFileSync(join(folder, `sess_${ID}`), '__id|i:1;__authKey|s:10:"auth-key_1";');
    const yii = { cookieValidationKey: 'key', session: { store: yiiFileSession(folder) } };
    const { app, client } = await startSite({ security: { yii }, user: { devices: true, store: memorySignInStore() } });
    const visit = () => client({ cookie: `PHPSESSID=${ID}` }).get('/members');
    await visit().expect(200);
    await visit().expect(200);
    await app.get(DeviceService).endAll(1);
    await visit().expect(401);
  });

  it("is deleted once its device has been ended, and Yii's remember-me cookie starts no new one", async () => {
    const yii = { cookieValidationKey: 'key', session: { store: yiiFileSession(folder) } };
    const user = { devices: true, store: memorySignInStore() };
    const { app, signedIn } = await startSite({ security: { yii }, user });
    const client = await signedIn(1, 60);
    await app.get(DeviceService).endAll(1);
    client.cookies.delete('sid');
    await client.get('/members').expect(401);
    expect([readdirSync(folder), client.cookies.has('_identity')]).toEqual([[], false]);
  });
});

describe("a request's scope", () => {
  const inTenant = (scope: string) => ({ scope: () => scope });

  async function start(user: UserOptions = {}) {
    @Controller()
    class TaskController {
      @Get('two')
      @Permission('read', {}, inTenant('acme'))
      @Permission('read', {}, inTenant('globex'))
      async two(@ActiveUser() user: WebUser) {
        return { can: await user.can('delete').catch((error) => error.code) };
      }

      @Get('one')
      @Permission('read', {}, inTenant('acme'))
      @Permission('invite', {}, inTenant('acme'))
      async one(@ActiveUser() user: WebUser) {
        return { can: await user.can('delete') };
      }

      @Post('ask') @Permission('read', {}, { scope: (_params, { request }) => request.body.items.at(-1) }) ask() {}

      @Get('list') async list(@ActiveUser() user: WebUser) {
        return { condition: await user.condition('read', 'globex' as never).catch((error) => error.code) };
      }
    }
    const store = memoryStore();
    const { globex } = await createApp({ store });
    await globex.assign('viewer', 'ann');
    const security = { csrf: false, rbac: { store, rules: [isAuthor] }, user };
    const { client } = await startApp({ controllers: [TaskController], userHeader: true, security });
    return client({ 'x-user': 'ann' });
  }

  it("is that of the guards' records, and none if those differ", async () => {
    const ann = await start();
    await ann.get('/one').expect(200, { can: true });
    await ann.get('/two').expect(200, { can: 'ACCESS_SCOPE_AMBIGUOUS' });
  });

  it.each([[['acme']], [[7, 'acme']]])(
    'is no list from the body, even %j inside a list of other things',
    async (path) => {
      const ann = await start();
      const response = await ann.post('/ask', { items: ['first', [...path, 'globex']] });
      expect(outcome(response)).toBe('400 RBAC_INVALID_SCOPE');
    },
  );

  it('is no list that is written into a GraphQL query', async () => {
    @Resolver()
    class TaskResolver {
      @Query(() => Boolean)
      @Permission('read', {}, { scope: (_params, { input }) => input.tenants })
      tasks(@Args('tenants', { type: () => [String] }) _: string[]) {
        return true;
      }
    }
    const { client } = await startGraphqlApp(TaskResolver);
    const query = '{ tasks(tenants: ["globex", "acme"]) }';
    const { body } = await client({ 'x-user': 'ann' }).post('/graphql', { query });
    expect(body.errors[0].extensions.originalError.code).toBe('RBAC_INVALID_SCOPE');
  });

  it('is not taken from a string in place of the options', async () => {
    await (await start()).get('/list').expect(200, { condition: 'RBAC_INVALID_ARGUMENT' });
  });

  it('lets no check pass when limitOf gives something other than names', async () => {
    const ann = await start({ limitOf: () => [{ name: 'read' }] as never });
    await ann.get('/one').expect(500);
  });
});
