import { Controller, Get, Query, Req } from '@nestjs/common';
import expressSession from 'express-session';
import { ActiveUser, Permission, WebUser, WebUserService } from 'nest-security-suite';
import { closeApps, SECRET, startApp } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';
import { outcome, type Client } from '../support/client.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);

const idOf = async (client: Client, headers = {}) => (await client.get('/me', headers).expect(200)).body.id;
const bearer = (id: number) => ({ authorization: `Bearer token-${id}` });

@Controller()
class ProbeController {
  @Get('damage') damage(@Req() request: any, @Query('field') field: string) {
    const fields = JSON.parse(request.session.securityUser);
    request.session.securityUser = JSON.stringify(fields.with(['id', 'key', 'since', 'seen'].indexOf(field), null));
  }

  @Get('as-guest') asGuest(@ActiveUser() user: WebUser) {
    user.setIdentity(null);
    return { id: user.id };
  }

  @Get('by-token') async byToken(@ActiveUser() user: WebUser, @Query('token') token: string) {
    return { found: await user.loginByAccessToken(token).catch((error) => error.code), id: user.id };
  }
}

const start = (setup: Parameters<typeof startSite>[0] = {}) => startSite({ controllers: [ProbeController], ...setup });

it.each(['id', 'since', 'seen'])('takes a session that has lost its %s for a guest’s', async (field) => {
  const { signedIn, loads } = await start();
  const client = await signedIn(1);
  await client.get(`/damage?field=${field}`).expect(200);
  loads.length = 0;
  expect([await idOf(client), loads]).toEqual([null, []]);
});

const askForUser = (app: any) => (request: object, response: object, next: () => void) =>
  app
    .get(WebUserService)
    .get(request, response)
    .then(() => next(), next);

it('finds the session’s user though a middleware asked before the session was there', async () => {
  const session = expressSession({ secret: SECRET, resave: false, saveUninitialized: false });
  const { signedIn } = await start({ session: false, prepare: (app) => app.use(askForUser(app), session) });
  expect(await idOf(await signedIn(1))).toBe(1);
});

it('takes no remember-me cookie on the word of the app that it is mounted in', async () => {
  const { cookies } = await (await start()).signedIn(1, 60);
  const inner = await start({ session: false, security: { secret: 'n'.repeat(32) } });
  const prepare = (app: any) => app.use('/inner', askForUser(app), inner.app.getHttpAdapter().getInstance());
  const client = (await start({ session: false, prepare })).client({ cookie: `_identity=${cookies.get('_identity')}` });
  await client.get('/members').expect(200);
  await client.get('/inner/members').expect(401);
});

it('ignores over HTTPS a remember-me cookie without the __Host- prefix, which a subdomain could set', async () => {
  const { client } = await start({ trustProxy: true });
  const https = { 'x-forwarded-proto': 'https' };
  const browser = client(https);
  await browser.submit('/login', { id: 1, duration: 60 });
  const value = browser.cookies.get('__Host-_identity');
  expect(await idOf(client(https), { cookie: `_identity=${value}` })).toBeNull();
  expect(await idOf(client(https), { cookie: `__Host-_identity=${value}` })).toBe(1);
});

it('prefers the remembered user to a bearer token, which counts once the cookie is refused', async () => {
  const beforeLogin = ({ via, request }: any) => via !== 'cookie' || !request.headers['x-refuse'];
  const client = await (await start({ user: { beforeLogin } })).signedIn(1, 60);
  client.cookies.delete('sid');
  expect(await idOf(client.copy(), bearer(2))).toBe(1);
  expect(await idOf(client, { ...bearer(2), 'x-refuse': '1' })).toBe(2);
  expect(client.cookies.has('_identity')).toBe(false);
});

it('remembers a user in an app without sessions', async () => {
  const { cookies } = await (await start()).signedIn(1, 60);
  const client = (await start({ session: false })).client({ cookie: `_identity=${cookies.get('_identity')}` });
  expect(await idOf(client)).toBe(1);
});

it('neither reads nor deletes a remember-me cookie when remember-me is off', async () => {
  const { cookies } = await (await start()).signedIn(1, 60);
  const client = (await start({ user: { enableAutoLogin: false } })).client();
  client.cookies.set('_identity', cookies.get('_identity')!);
  expect([await idOf(client), client.cookies.has('_identity')]).toEqual([null, true]);
});

it('answers null to a refused token, tells no hook, and keeps the user', async () => {
  const logins: string[] = [];
  const client = await (await start({ user: { afterLogin: ({ via }) => void logins.push(via) } })).signedIn(1);
  await client.get('/by-token?token=wrong').expect({ found: null, id: 1 });
  expect(logins).toEqual(['login']);
});

it('ignores a bearer token, and does not ask for one, if the provider takes none', async () => {
  const client = (await start({ user: { identityProvider: { findIdentity: () => null } } })).client();
  const response = await client.get('/members', bearer(1)).expect(401);
  expect(response.headers['www-authenticate']).toBeUndefined();
  await client.get('/by-token?token=token-1').expect({ found: 'CONFIG_NO_IDENTITY_PROVIDER', id: null });
});

it('makes a signed-in user a guest for one request', async () => {
  const client = await (await start()).signedIn(1);
  await client.get('/as-guest').expect({ id: null });
  expect(await idOf(client)).toBe(1);
});

it('tells no hook of a guest’s logout', async () => {
  const told: unknown[] = [];
  const tell = (event: unknown) => void told.push(event);
  const client = (await start({ user: { beforeLogout: tell, afterLogout: tell } })).client();
  expect([(await client.submit('/logout')).body.accepted, told]).toEqual([true, []]);
});

it.each([undefined, ''])('signs in a user whose auth key is %p, but will not remember them', async (authKey) => {
  const { accounts, signedIn, client, logs } = await start();
  accounts.set(1, { id: 1, authKey });
  expect(await idOf(await signedIn(1))).toBe(1);
  expect((await client().submit('/login', { id: 1, duration: 60 })).status).toBe(500);
  expect(logs.join()).toContain('Give each identity a random authKey');
});

it('keeps a user with a bigint id signed in', async () => {
  const account = { id: 2n ** 63n };
  @Controller()
  class BigController {
    @Get('in') async login(@ActiveUser() user: WebUser) {
      await user.login(account);
    }

    @Get('who') who(@ActiveUser() user: WebUser) {
      return String(user.id);
    }
  }
  const identityProvider = { findIdentity: (id: string) => (id === String(account.id) ? account : null) };
  const client = (await startSite({ controllers: [BigController], user: { identityProvider } })).client();
  await client.get('/in').expect(200);
  await client.get('/who').expect('9223372036854775808');
});

it('lets no rule’s failure pass for a mistake of the client', async () => {
  @Controller()
  class PostController {
    @Get() @Permission('updatePost') update() {}
  }
  const execute = () => Promise.reject(Object.assign(new Error('secret detail'), { code: 'RBAC_INVALID_SCOPE' }));
  const rbac = await blogPolicy({ rules: [{ name: 'isOwner', execute }] });
  const { client } = await startApp({ controllers: [PostController], userHeader: true, security: { rbac } });
  expect(outcome(await client().get('/', { 'x-user': '2' }))).toBe('500');
});

it('leaves nothing of its own to see on a request', async () => {
  const request = { method: 'GET', headers: {}, user: { id: 1 } };
  const users = (await startApp({})).app.get(WebUserService);
  expect(await users.get(request)).toBe(await users.get(request));
  expect(Reflect.ownKeys(request)).toEqual(['method', 'headers', 'user']);
  expect((await users.get({ ...request, user: { id: 2 } })).id).toBe(2);
  await expect(users.get(undefined as any)).rejects.toMatchObject({ code: 'CONFIG_NOT_A_REQUEST' });
});

it("keeps an identity's limit apart from what the app that it is mounted in has found", async () => {
  @Controller()
  class LimitController {
    @Get('limit') async limit(@ActiveUser() user: WebUser) {
      return { limit: await user.getLimit() };
    }
  }
  const inner = await startApp({ controllers: [LimitController], security: { user: { limitOf: () => ['read'] } } });
  const outer = await startApp({
    userHeader: true,
    security: { user: { limitOf: () => undefined } },
    prepare(app) {
      app.use(async (request: object, _: unknown, next: () => void) => {
        await (await app.get(WebUserService).get(request)).getLimit();
        next();
      });
      app.use('/inner', inner.app.getHttpAdapter().getInstance());
    },
  });
  await outer
    .client({ 'x-user': '7' })
    .get('/inner/limit')
    .expect(200, { limit: ['read'] });
});
