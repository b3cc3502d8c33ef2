import { jest } from '@jest/globals';
import {
  Controller,
  Get,
  Injectable,
  Module,
  Post,
  Query,
  Req,
  Res,
  ValidationPipe,
  type MiddlewareConsumer,
} from '@nestjs/common';
import { ActiveUser, CsrfService, WebUser, WebUserService } from 'nest-security-suite';
import { adapters, closeApps, startApp } from '../support/app.js';
import { cookiesSetBy, outcome, PAGE, type Client } from '../support/client.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);
afterEach(() => void jest.restoreAllMocks());

const idOf = async (client: Client) => (await client.get('/me').expect(200)).body.id;

function wait(seconds: number) {
  const later = Date.now() + seconds * 1000;
  jest.spyOn(Date, 'now').mockReturnValue(later);
}

function withoutSession(client: Client) {
  const copy = client.copy();
  copy.cookies.delete('sid');
  return copy;
}

describe.each(adapters)('on %s', (adapter) => {
  it('signs a user in, user 0 too, under a new session id, and keeps the guest’s data', async () => {
    const client = (await startSite({ adapter })).client();
    await client.get('/cart?add=book');
    const planted = client.copy();
    await client.get('/me').expect({ id: null, isGuest: true });
    await client.submit('/login', { id: 0 });
    await client.get('/me').expect({ id: 0, isGuest: false });
    await client.get('/cart').expect({ cart: 'book' });
    expect(client.cookies.get('sid')).not.toBe(planted.cookies.get('sid'));
    expect(await idOf(planted)).toBeNull();
  });

  it('hands one user’s session data to no other', async () => {
    const { signedIn, accounts } = await startSite({ adapter });
    const client = await signedIn(1);
    await client.get('/cart?add=book');
    await client.submit('/login', { id: 1 });
    await client.get('/cart').expect({ cart: 'book' });
    await client.submit('/login', { id: 2 });
    await client.get('/cart').expect({});
    await client.get('/cart?add=pen');
    accounts.delete(2);
    await client.submit('/login', { id: 1 });
    await client.get('/cart').expect({});
  });

  it('destroys the session and every cookie at logout', async () => {
    const client = await (await startSite({ adapter })).signedIn(1, 60);
    const stolen = client.copy();
    stolen.cookies.delete('_identity');
    client.cookies.set('theme', 'dark');
    expect((await client.submit('/logout')).body).toEqual({ accepted: true, id: null });
    expect([...client.cookies.keys()]).toEqual(['theme']);
    expect(await idOf(stolen)).toBeNull();
  });

  it('remembers a user under parallel requests, and starts a session for them', async () => {
    const client = withoutSession(await (await startSite({ adapter })).signedIn(1, 60));
    expect(await Promise.all([1, 2, 3, 4].map(() => idOf(client)))).toEqual([1, 1, 1, 1]);
    client.cookies.delete('_identity');
    expect(await idOf(client)).toBe(1);
  });

  it('writes the remember-me cookie as configured, without the auth key', async () => {
    const user = { identityCookie: { name: 'keep', sameSite: 'strict' as const } };
    const response = await (await startSite({ adapter, user })).client().submit('/login', { id: 1, duration: 60 });
    const cookie = cookiesSetBy(response).find(({ name }) => name === 'keep')!;
    expect(cookie).toMatchObject({ maxAge: 60, httpOnly: true, sameSite: 'strict' });
    expect(Buffer.from(cookie.value!.split('.')[0]!, 'base64url').toString()).not.toContain('auth-key');
  });

  it('forgets the user at a later login without a duration', async () => {
    const client = await (await startSite({ adapter })).signedIn(1, 60);
    await client.submit('/login', { id: 2 });
    expect(await idOf(withoutSession(client))).toBeNull();
  });

  it.each([true, false])('ends remember-me on the server’s clock, with autoRenewCookie %s', async (autoRenewCookie) => {
    const client = await (await startSite({ adapter, user: { autoRenewCookie } })).signedIn(1, 60);
    const original = withoutSession(client);
    wait(40);
    const returning = original.copy();
    expect([await idOf(client), await idOf(returning)]).toEqual([1, 1]);
    wait(40);
    expect(await idOf(original)).toBeNull();
    expect(original.cookies.has('_identity')).toBe(false);
    for (const active of [client, returning])
      expect(await idOf(withoutSession(active))).toBe(autoRenewCookie ? 1 : null);
  });

  it('does not renew another user’s remember-me cookie', async () => {
    const { signedIn } = await startSite({ adapter });
    const client = await signedIn(1);
    client.cookies.set('_identity', (await signedIn(2, 60)).cookies.get('_identity')!);
    expect(cookiesSetBy(await client.get('/me')).map(({ name }) => name)).not.toContain('_identity');
  });

  it('takes a changed, repeated or foreign remember-me cookie for none', async () => {
    const { signedIn, client } = await startSite({ adapter });
    const [one, two] = [await signedIn(1, 60), await signedIn(2, 60)].map(({ cookies }) => cookies.get('_identity')!);
    const spliced = [two!.split('.')[0], ...one!.split('.').slice(1)].join('.');
    const endless = one!.replace(/\.\d+\./, '..');
    for (const cookie of [
      `_identity=${spliced}`,
      `_identity=${endless}`,
      `_identity=${one}; _identity=${two}`,
      '_identity=%',
    ]) {
      expect(await idOf(client({ cookie }))).toBeNull();
    }
    const off = await startSite({ adapter, user: { enableAutoLogin: false } });
    expect(await idOf(off.client({ cookie: `_identity=${one}` }))).toBeNull();
  });

  it.each(['changing the auth key', 'deleting the user'])('ends every session and cookie on %s', async (change) => {
    const { signedIn, accounts, loads } = await startSite({ adapter });
    const clients = [await signedIn(1), await signedIn(1, 60), withoutSession(await signedIn(1, 60))];
    const original = accounts.get(1)!;
    if (change === 'deleting the user') accounts.delete(1);
    else accounts.set(1, { id: 1, authKey: 'new' });
    for (const client of clients) expect(await idOf(client)).toBeNull();
    expect(loads).toEqual([1, 1, 1]);
    accounts.set(1, original);
    for (const client of clients) expect(await idOf(client)).toBeNull();
  });

  it('refuses an identity that is not the one it asked for', async () => {
    const { signedIn, accounts } = await startSite({ adapter });
    const client = await signedIn(1);
    accounts.set(1, { id: 2, authKey: 'auth-key_1' });
    expect(await idOf(client)).toBeNull();
  });

  it('ends an idle sign-in after authTimeout, from which remember-me resumes', async () => {
    const { signedIn } = await startSite({ adapter, user: { authTimeout: 60 } });
    const [client, remembered] = [await signedIn(1), await signedIn(1, 3600)];
    for (const [seconds, id] of [
      [50, 1],
      [50, 1],
      [60, null],
    ]) {
      wait(seconds!);
      expect(await idOf(client)).toBe(id);
    }
    expect(await idOf(remembered)).toBe(1);
  });

  it('ends even an active, remembered sign-in after absoluteAuthTimeout', async () => {
    const client = await (await startSite({ adapter, user: { absoluteAuthTimeout: 60 } })).signedIn(1, 3600);
    wait(50);
    const resumed = withoutSession(client);
    expect([await idOf(client), await idOf(resumed)]).toEqual([1, 1]);
    wait(15);
    expect([await idOf(client), await idOf(resumed)]).toEqual([null, null]);
  });

  it('signs a bearer in for one request, with no cookie', async () => {
    const { client, signedIn } = await startSite({ adapter });
    const response = await client().post('/members', {}, { authorization: 'bearer token-2' }).expect(200, { id: 2 });
    expect(cookiesSetBy(response)).toEqual([]);
    await client().get('/members', { authorization: 'Bearer wrong' }).expect(401).expect('www-authenticate', 'Bearer');
    await (await signedIn(1)).get('/members', { authorization: 'Bearer token-2' }).expect({ id: 1 });
  });

  it('loads the identity once per request, and only if needed', async () => {
    const { signedIn, loads } = await startSite({ adapter });
    const client = await signedIn(1);
    const _csrf = await client.token();
    loads.length = 0;
    await client.post('/echo', { _csrf }).expect(200);
    expect(loads).toEqual([]);
    await client.post('/members', { _csrf }).expect(200);
    expect(loads).toEqual([1]);
  });

  it('prefers request.user, and then loads nothing', async () => {
    const { signedIn, loads } = await startSite({ adapter, userHeader: true });
    await (await signedIn(1)).get('/members', { 'x-user': 'other' }).expect({ id: 'other' });
    expect(loads).toEqual([]);
  });

  it('tells the hooks of each login and logout', async () => {
    const events: string[] = [];
    const hook = (name: string) => (event: any) =>
      void events.push(`${name} ${event.identity.id} ${event.via ?? event.request.url} ${event.duration ?? ''}`.trim());
    const user = Object.fromEntries(
      ['beforeLogin', 'afterLogin', 'beforeLogout', 'afterLogout'].map((name) => [name, hook(name)]),
    );
    const { signedIn, client } = await startSite({ adapter, user });
    await withoutSession(await signedIn(1, 60)).submit('/logout');
    await client().get('/me', { authorization: 'Bearer token-2' });
    await client().submit('/logout');
    expect(events).toEqual([
      ...['beforeLogin 1 login 60', 'afterLogin 1 login 60', 'beforeLogin 1 cookie 60', 'afterLogin 1 cookie 60'],
      ...['beforeLogout 1 /logout', 'afterLogout 1 /logout', 'beforeLogin 2 token 0', 'afterLogin 2 token 0'],
    ]);
  });

  it('lets a before hook refuse', async () => {
    let allowed = true;
    const { signedIn, client } = await startSite({
      adapter,
      user: { beforeLogin: async () => allowed, beforeLogout: () => allowed },
    });
    const member = await signedIn(1, 60);
    allowed = false;
    const guest = client();
    expect((await guest.submit('/login', { id: 1 })).body).toMatchObject({ accepted: false, id: null });
    expect(await idOf(guest)).toBeNull();
    expect(await idOf(withoutSession(member))).toBeNull();
    expect(await idOf(client({ authorization: 'Bearer token-1' }))).toBeNull();
    expect((await member.submit('/logout')).body).toEqual({ accepted: false, id: 1 });
    expect(await idOf(member)).toBe(1);
  });

  it('sends a guest’s browser to the login page and back, and answers 401 to anything else', async () => {
    const client = (await startSite({ adapter })).client();
    await client.get('/members?tab=2', PAGE).expect(302).expect('location', '/login');
    await client.post('/members', { _csrf: await client.token() }, { 'sec-fetch-mode': 'navigate' }).expect(302);
    for (const headers of [
      {},
      { ...PAGE, 'x-requested-with': 'XMLHttpRequest' },
      { ...PAGE, 'sec-fetch-dest': 'empty' },
    ]) {
      expect(outcome(await client.get('/members?api', headers))).toBe('401 LOGIN_REQUIRED');
    }
    expect((await client.submit('/login', { id: 1 })).body.returnUrl).toBe('/members?tab=2');
  });

  it.each([undefined, '/members?again'])('answers 401 to a page when loginUrl is %s', async (loginUrl) => {
    await (await startSite({ adapter, user: { loginUrl } })).client().get('/members', PAGE).expect(401);
  });

  it('ignores a duration, with a warning, unless remember-me is on', async () => {
    const { signedIn, logs } = await startSite({ adapter, user: { enableAutoLogin: false } });
    expect([...(await signedIn(1, 60)).cookies.keys()]).toEqual(['sid']);
    expect(logs.join()).toContain('Set user.enableAutoLogin');
  });

  it('takes request.user from a Nest middleware', async () => {
    @Module({})
    class OwnLogin {
      configure(consumer: MiddlewareConsumer) {
        consumer
          .apply((request: any, _: unknown, next: () => void) => ((request.user = { id: 'own' }), next()))
          .forRoutes('me');
      }
    }
    expect(await idOf((await startSite({ adapter, imports: [OwnLogin] })).client())).toBe('own');
  });

  it('starts a new session for a login or a token in the request that logs out', async () => {
    @Controller('then')
    class ThenController {
      constructor(private readonly csrf: CsrfService) {}
      @Post('login') async login(@ActiveUser() user: WebUser) {
        await user.logout();
        await user.login({ id: 2, authKey: 'auth-key_2' });
      }
      @Post('token') async token(
        @ActiveUser() user: WebUser,
        @Req() request: object,
        @Res({ passthrough: true }) response: object,
      ) {
        await user.logout();
        return { _csrf: await this.csrf.token(request, response) };
      }
    }
    const client = await (
      await startSite({ adapter, controllers: [ThenController], security: { csrf: { storage: 'session' } } })
    ).signedIn(1);
    const before = client.copy();
    await client.submit('/then/login');
    expect([await idOf(before), await idOf(client)]).toEqual([null, 2]);
    await client.post('/me', (await client.submit('/then/token')).body).expect(200, { id: null, isGuest: true });
  });

  it('lets afterLogin ask for the user whom remember-me signed in', async () => {
    const seen: unknown[] = [];
    const afterLogin = async ({ request }: any) => seen.push((await site.app.get(WebUserService).get(request)).id);
    const site = await startSite({ adapter, user: { afterLogin } });
    await idOf(withoutSession(await site.signedIn(1, 60)));
    expect(seen).toEqual([1, 1]);
  });

  it('says what to install when there is no session', async () => {
    const { client, logs } = await startSite({ adapter, session: false });
    expect(outcome(await client().submit('/login', { id: 1 }))).toBe('500');
    expect(logs.join()).toMatch(/login\(\) needs an HTTP session.*express-session.*@fastify\/session/);
  });
});

describe('WebUser', () => {
  @Controller('user')
  class UserController {
    constructor(private readonly users: WebUserService) {}

    @Get('as') as(@ActiveUser() user: WebUser, @Query('id') id?: string) {
      user.setIdentity(id ? { sub: id } : null);
      return { id: user.id };
    }

    @Get('token') async token(@ActiveUser() user: WebUser, @Query('token') token: string) {
      return { identity: await user.loginByAccessToken(token), id: user.id };
    }

    @Get('back') back(@ActiveUser() user: WebUser, @Query('to') to: string) {
      user.returnUrl = to;
      return { to: user.returnUrl };
    }

    @Get('service') async service(
      @ActiveUser() user: WebUser,
      @Req() request: object,
      @Res({ passthrough: true }) response: object,
    ) {
      return { isSame: (await this.users.get(request, response)) === user };
    }
  }
  const start = (user = {}) => startSite({ controllers: [UserController], user });

  it('changes the identity for one request with setIdentity', async () => {
    const client = await (await start()).signedIn(1);
    await client.get('/user/as?id=x').expect({ id: 'x' });
    await client.get('/user/as').expect({ id: null });
    expect(await idOf(client)).toBe(1);
  });

  it('signs in by an access token, and never looks up a missing one', async () => {
    const { client, accounts } = await start();
    accounts.set(9, { id: 9 }).set(10, { id: 10, token: '' });
    expect((await client().get('/user/token?token=token-2')).body).toMatchObject({ id: 2, identity: { id: 2 } });
    for (const query of ['', '?token=', '?token=no'])
      await client().get(`/user/token${query}`).expect({ identity: null, id: null });
  });

  it('keeps returnUrl on the app’s origin', async () => {
    const { client, url } = await start({ homeUrl: '/home' });
    const back = async (to: string) => (await client().get('/user/back').query({ to })).body.to;
    expect(await back('/a?b=c d#e')).toBe('/a?b=c%20d#e');
    expect(await back(`${url}/a`)).toBe('/a');
    const foreign = [
      '//x.example',
      '/\\x.example',
      '/\t/x.example',
      '/.//x.example',
      `${url}//x.example`,
      'https://x.example/',
    ];
    for (const to of [...foreign, `${url}@x.example`, 'javascript:1', 'a', '//[', `/${'a'.repeat(3000)}`])
      expect(await back(to)).toBe('/home');
  });

  it('is left alone by a ValidationPipe that validates custom decorators', async () => {
    const pipe = new ValidationPipe({ validateCustomDecorators: true, transform: true, whitelist: true });
    const { client } = await startSite({ controllers: [UserController], prepare: (app) => app.useGlobalPipes(pipe) });
    await client().get('/user/as?id=x').expect({ id: 'x' });
  });

  it('is the same object through WebUserService', async () => {
    await (await start()).client().get('/user/service').expect({ isSame: true });
  });

  it.each([
    [{ id: 0, sub: 's' }, undefined, 0],
    [{ sub: 's', userId: 'u' }, undefined, 's'],
    [{ userId: 'u' }, undefined, 'u'],
    [{ id: 1, uuid: 'q' }, (identity: any) => identity.uuid, 'q'],
  ])('finds the id of %j', async (identity, idOfOption, id) => {
    const prepare = (app: any) =>
      app.use((request: any, _: unknown, next: () => void) => ((request.user = identity), next()));
    expect(await idOf((await startSite({ prepare, user: { idOf: idOfOption } })).client())).toBe(id);
  });

  it.each([{ name: 'a' }, { id: '' }, { id: NaN }, { id: {} }, 'a'])(
    'takes the identity %j for a set-up error',
    async (identity) => {
      const prepare = (app: any) =>
        app.use((request: any, _: unknown, next: () => void) => ((request.user = identity), next()));
      const { client, logs } = await startSite({ prepare });
      await client().get('/members').expect(500);
      expect(logs.join()).toContain('set user.idOf');
    },
  );

  it.each([
    [{ authKeyOf: () => '' }, 60, 'Give each identity a random authKey'],
    [{ authKeyOf: () => 5 }, 0, 'must be a string'],
    [{}, -1, 'durationSeconds must be a whole number'],
    [{ identityProvider: undefined, enableAutoLogin: false }, 0, 'needs user.identityProvider'],
  ])('refuses a login that %j cannot keep, and signs nobody in', async (user, duration, message) => {
    const { client: newClient, logs } = await start(user);
    const client = newClient();
    expect(outcome(await client.submit('/login', { id: 1, duration }))).toBe('500');
    expect(logs.join()).toContain(message);
    expect(await idOf(client)).toBeNull();
  });

  it('uses the app’s own instance of an injectable identity provider', async () => {
    @Injectable()
    class Users {
      known = 'nobody';
      findIdentity() {
        return null;
      }
      findIdentityByAccessToken() {
        return { id: this.known };
      }
    }
    const security = { user: { identityProvider: Users } };
    const { app, client } = await startApp({ controllers: [UserController], providers: [Users], security });
    app.get(Users).known = 'somebody';
    expect((await client().get('/user/token?token=t')).body.id).toBe('somebody');
  });
});
