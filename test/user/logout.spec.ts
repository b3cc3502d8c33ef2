import { jest } from '@jest/globals';
import { Controller, Get, Module, Post, Req, UseGuards, type MiddlewareConsumer } from '@nestjs/common';
import cookieSession from 'cookie-session';
import expressSession from 'express-session';
import { ActiveUser, WebUserService, type WebUser } from 'nest-security-suite';
import { SecurityTester } from 'nest-security-suite/testing';
import passports from 'passport';
import { adapters, closeApps, SECRET } from '../support/app.js';
import { Client, cookiesSetBy, outcome, PAGE } from '../support/client.js';
import { Gates } from '../support/gates.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);
afterEach(() => void jest.restoreAllMocks());

const idOf = async (client: Client) => (await client.get('/me').expect(200)).body.id;
const wait = (seconds: number) => jest.spyOn(Date, 'now').mockReturnValue(Date.now() + seconds * 1000);

const gates = new Gates();

@Controller()
class SlowController {
  @Get('slow') slow(@ActiveUser() _: WebUser) {
    return gates.pass('handler');
  }

  @Get('write') async write(@ActiveUser() _: WebUser, @Req() request: any) {
    await gates.pass('handler');
    request.session.cart = 'late';
  }

  @Get('again') async again(@ActiveUser() user: WebUser) {
    await gates.pass('handler');
    await user.login(user.identity, 1000);
  }

  @Get('reload') async reload(@Req() request: any) {
    await new Promise((resolve) => request.session.reload(resolve));
    await gates.pass('handler');
    request.session.cart = 'late';
  }
}

/** Runs `work` while a request of the client waits at the gate. */
async function overtake(client: Client, work: () => PromiseLike<unknown>, at = 'handler', path = '/slow') {
  const gate = gates.close(at);
  const slow = Promise.resolve(client.get(path));
  await gate.holds(slow);
  await work();
  gate.open();
  return slow;
}

describe.each(adapters)('on %s', (adapter) => {
  const start = (user = {}) => startSite({ adapter, controllers: [SlowController], user });

  it.each(['its session', 'remember-me alone'])('lets no slow request that came by %s undo a logout', async (by) => {
    const client = await (await start()).signedIn(1, 1000);
    wait(500);
    if (by !== 'its session') client.cookies.delete('sid');
    await overtake(client, () => client.submit('/logout'));
    expect([await idOf(client), client.cookies.has('_identity')]).toEqual([null, false]);
  });

  it('lets parallel requests after a timeout all come in by remember-me', async () => {
    const findIdentity = async (id: number) => (await gates.pass('provider'), site.accounts.get(id));
    const site = await start({ identityProvider: { findIdentity }, authTimeout: 100 });
    const client = await site.signedIn(1, 1000);
    wait(200);
    expect(await Promise.all(Array.from({ length: 8 }, () => idOf(client)))).toEqual(Array(8).fill(1));
  });

  it('lets no slow request that has reloaded its session undo a logout', async () => {
    const client = await (await start()).signedIn(1);
    const before = client.copy();
    await overtake(client, () => client.submit('/logout'), 'handler', '/reload');
    expect([await idOf(client), await idOf(before)]).toEqual([null, null]);
  });

  it('will not pretend to sign out a request.user that is not from the session', async () => {
    const client = (await startSite({ adapter, userHeader: true })).client({ 'x-user': 'a' });
    expect(outcome(await client.submit('/logout'))).toBe('409 LOGIN_NOT_ENDED');
    await client.get('/cart?add=book');
    expect(outcome(await client.post('/logout', { _csrf: await client.token() }, { 'x-api-key': 'k' }))).toBe(
      '409 LOGIN_NOT_ENDED',
    );
  });

  it('lets a tester’s user sign out', async () => {
    let tester!: SecurityTester;
    const { client } = await startSite({ adapter, prepare: (app) => (tester = new SecurityTester(app)) });
    await client()
      .post('/logout', {}, tester.as({ id: 1 }))
      .expect(201, { accepted: true, id: null });
  });

  it.each(['its session', 'remember-me alone'])(
    'refuses to sign in again a request that came by %s, after a logout',
    async (by) => {
      const client = await (await start()).signedIn(1, 1000);
      if (by !== 'its session') client.cookies.delete('sid');
      const slow = await overtake(client, () => client.submit('/logout'), 'handler', '/again');
      expect([outcome(slow), await idOf(client)]).toEqual(['401 LOGIN_REQUIRED', null]);
    },
  );

  it('lets no slow request of a guest undo a login, or revive the guest’s session', async () => {
    const client = (await start()).client();
    await client.get('/cart?add=book');
    const before = client.copy();
    await overtake(client, () => client.submit('/login', { id: 1 }));
    expect([await idOf(client), (await before.get('/cart')).body]).toEqual([1, {}]);
  });

  it('lets no slow request of a guest write its session back after a login', async () => {
    const client = (await start()).client();
    await client.get('/cart?add=book');
    const before = client.copy();
    await overtake(client, () => client.submit('/login', { id: 1 }), 'handler', '/write');
    expect([await idOf(client), (await before.get('/cart')).body]).toEqual([1, {}]);
  });

  it('gives no cookie to a request that was on its way at a logout, though others have logged out since', async () => {
    const { signedIn } = await start();
    const [client, other] = [await signedIn(1, 1000), await signedIn(2)];
    client.cookies.delete('sid');
    const onItsWay = client.copy();
    for (const browser of [client, other]) await browser.submit('/logout');
    wait(500);
    expect(cookiesSetBy(await onItsWay.get('/me'))).toEqual([]);
  });

  it('keeps the next user signed in when the last one’s request ends', async () => {
    const client = await (await start()).signedIn(1, 1000);
    wait(500);
    await overtake(client, () => client.submit('/login', { id: 2, duration: 1000 }));
    expect(await idOf(client)).toBe(2);
    client.cookies.delete('sid');
    expect(await idOf(client)).toBe(2);
  });

  it('notes activity without writing over a cart, and keeps it', async () => {
    const client = await (await start({ authTimeout: 100 })).signedIn(1);
    wait(60);
    await overtake(client, () => client.get('/cart?add=book'));
    await client.get('/cart').expect({ cart: 'book' });
    wait(60);
    expect(await idOf(client)).toBe(1);
  });

  it('renews the remember-me cookie only after a tenth of its time', async () => {
    const client = await (await start()).signedIn(1, 1000);
    const isRenewed = async () => cookiesSetBy(await client.get('/me')).some(({ name }) => name === '_identity');
    wait(90);
    expect(await isRenewed()).toBe(false);
    wait(20);
    expect([await isRenewed(), await isRenewed()]).toEqual([true, false]);
  });

  it('keeps the session and cookie of a login after a change of key, with a request in flight', async () => {
    const findIdentity = async (id: number) => (await gates.pass('provider'), site.accounts.get(id));
    const site = await start({ identityProvider: { findIdentity } });
    const client = await site.signedIn(1, 1000);
    const headers = { 'x-csrf-token': await client.token() };
    const change = () => {
      site.accounts.set(1, { id: 1, authKey: 'new' });
      return client.post('/login', { id: 1, duration: 1000 }, headers).expect(201);
    };
    await overtake(client, change, 'provider');
    expect([await idOf(client), client.cookies.has('_identity')]).toEqual([1, true]);
  });

  it('deletes a remember-me cookie that the login could not see', async () => {
    const site = await start();
    const hidden = (await site.signedIn(1, 1000)).cookies.get('_identity')!;
    const client = site.client();
    const token = await client.token();
    const cookie = `_csrf=${client.cookies.get('_csrf')}`;
    client.cookies.set('_identity', hidden);
    await client.post('/login', { id: 2 }, { 'x-csrf-token': token, cookie }).expect(201);
    expect(client.cookies.has('_identity')).toBe(false);
  });

  it('signs nobody in when afterLogin throws, and keeps the guest’s cart', async () => {
    const client = (await start({ afterLogin: () => Promise.reject(new Error('down')) })).client();
    await client.get('/cart?add=book');
    expect((await client.submit('/login', { id: 1, duration: 1000 })).status).toBe(500);
    expect([await idOf(client), client.cookies.has('_identity')]).toEqual([null, false]);
    await client.get('/cart').expect({ cart: 'book' });
  });

  it('will not pretend to sign a token out, unless a hook can', async () => {
    const bearer = { authorization: 'Bearer token-1' };
    expect(outcome(await (await start()).client().post('/logout', {}, bearer))).toBe('409 LOGIN_NOT_ENDED');
    const afterLogout = jest.fn();
    await (await start({ afterLogout })).client().post('/logout', {}, bearer).expect(201);
    expect(afterLogout).toHaveBeenCalledTimes(1);
  });

  it('gives a middleware the handler’s user, and keeps the session that it starts', async () => {
    const seen: unknown[] = [];
    @Module({})
    class Early {
      constructor(private readonly users: WebUserService) {}
      configure(consumer: MiddlewareConsumer) {
        const look = async (request: object, response: object, next: () => void) => {
          seen.push((await this.users.get(request, response)).id);
          next();
        };
        consumer.apply(look).forRoutes('me');
      }
    }
    const site = await startSite({ adapter, imports: [Early] });
    const client = await site.signedIn(1, 1000);
    const ids = [await idOf(site.client()), await idOf(client)];
    const planted = (await site.signedIn(2)).cookies.get('sid');
    ids.push(await idOf(site.client({ cookie: `other=${planted}` })));
    for (const name of ['sid', '_identity']) {
      client.cookies.delete(name);
      ids.push(await idOf(client));
    }
    expect([ids, seen]).toEqual([[null, 1, null, 1, 1], ids]);
  });

  it('takes returnUrl only from a top-level navigation', async () => {
    const client = (await start()).client();
    const navigation = { ...PAGE, 'sec-fetch-mode': 'navigate', 'sec-fetch-dest': 'document' };
    await client.get('/members?page', navigation).expect(302);
    await client.get('/members?frame', { ...navigation, 'sec-fetch-dest': 'iframe' }).expect(302);
    await client.get('/members?guess', { ...navigation, 'sec-purpose': 'prefetch' }).expect(302);
    expect((await client.submit('/login', { id: 1 })).body.returnUrl).toBe('/members?page');
  });

  it('sees that an absolute loginUrl is the denied page itself, but not one on another host', async () => {
    const client = (await start({ loginUrl: 'https://app.example/members#form' })).client();
    await client.get('/members', { ...PAGE, host: 'app.example' }).expect(401);
    await client.get('/members', { ...PAGE, host: 'other.example' }).expect(302);
  });
});

it('lets no slow request to a plain Fastify route undo a logout', async () => {
  const prepare = (app: any) =>
    app
      .getHttpAdapter()
      .getInstance()
      .get('/plain', async () => (await gates.pass('handler'), {}));
  const client = await (await startSite({ adapter: 'fastify', prepare })).signedIn(1);
  await overtake(client, () => client.submit('/logout'), 'handler', '/plain');
  expect(await idOf(client)).toBeNull();
});

it('holds back all of its own cookies from an overtaken request, and none of the app’s', async () => {
  const prepare = (app: any) =>
    app.use('/slow', (_: unknown, response: any, next: () => void) => (response.cookie('theme', 'dark'), next()));
  const site = await startSite({ controllers: [SlowController], prepare, security: { csrf: { xsrfCookie: true } } });
  const client = await site.signedIn(1, 1000);
  for (const name of ['sid', '_csrf', 'XSRF-TOKEN']) client.cookies.delete(name);
  wait(500);
  const slow = await overtake(client, () => client.submit('/logout'));
  expect(cookiesSetBy(slow).map(({ name }) => name)).toEqual(['theme']);
});

it('tells a login from the one that ended in the same millisecond', async () => {
  wait(0);
  const client = await (await startSite()).signedIn(1);
  const _csrf = await client.token();
  await client.submit('/logout');
  await client.submit('/login', { id: 1 });
  expect(outcome(await client.submit('/members'))).toBe('200');
  await client.post('/members', { _csrf }).expect(400);
});

describe('with a remember-me cookie in Yii’s format', () => {
  async function remembered() {
    const security = { yii: { cookieValidationKey: 'key' } };
    const client = await (await startSite({ controllers: [SlowController], security })).signedIn(1, 1000);
    client.cookies.delete('sid');
    return client;
  }

  it('lets no slow request bring a cookie back after a logout', async () => {
    const client = await remembered();
    const slow = await overtake(client, () => client.submit('/logout'));
    expect([cookiesSetBy(slow), await idOf(client)]).toEqual([[], null]);
  });

  it('does not renew it for a request that was on its way at a logout', async () => {
    const client = await remembered();
    const onItsWay = client.copy();
    await client.submit('/logout');
    expect(cookiesSetBy(await onItsWay.get('/me')).map(({ name }) => name)).toEqual(['sid']);
  });
});

describe('with express-session', () => {
  async function start(options: object, user = {}) {
    const session = expressSession({ secret: SECRET, resave: false, saveUninitialized: false, ...options });
    return startSite({ session: false, controllers: [SlowController], user, prepare: (app) => app.use(session) });
  }

  it('keeps a logout final whatever the cookie’s name', async () => {
    const client = await (await start({ name: 'app$sid' })).signedIn(1);
    const before = client.copy();
    await overtake(client, () => client.submit('/logout'), 'handler', '/reload');
    expect([await idOf(before), client.cookies.has('app$sid')]).toEqual([null, false]);
  });

  it('keeps the cookies of a login after a change of key, with a request in flight on another instance', async () => {
    const store = new expressSession.MemoryStore();
    const site = await start({ store });
    const findIdentity = async (id: number) => (await gates.pass('provider'), site.accounts.get(id));
    const other = await start({ store }, { identityProvider: { findIdentity } });
    const client = await site.signedIn(1, 1000);
    const change = () => {
      site.accounts.set(1, { id: 1, authKey: 'new' });
      return client.submit('/login', { id: 1, duration: 1000 });
    };
    const slow = await overtake(new Client(other.url, {}, client.cookies), change, 'provider');
    expect([cookiesSetBy(slow), await idOf(client)]).toEqual([[], 1]);
  });

  it('notes activity with a fresh expiry, which stores take the time to live from', async () => {
    wait(0); // express-session reads the clock twice to note a maxAge, and loses what passes between.
    const store = new expressSession.MemoryStore();
    const client = await (
      await start({ store, rolling: true, cookie: { maxAge: 100_000 } }, { authTimeout: 100 })
    ).signedIn(1);
    const expiries: number[] = [];
    jest
      .spyOn(store, 'set')
      .mockImplementation((_, data, done) => (expiries.push(Number(data.cookie.expires)), done?.()));
    wait(50);
    await idOf(client);
    expect(expiries).toEqual([Date.now() + 100_000]);
  });
});

describe('with a session store that fails', () => {
  async function start() {
    const store = new expressSession.MemoryStore();
    const session = expressSession({ name: 'sid', secret: SECRET, resave: false, saveUninitialized: false, store });
    return { store, ...(await startSite({ session: false, prepare: (app) => app.use(session) })) };
  }
  const down = (...args: any[]) => args.at(-1)(new Error('down'));

  it.each(['disconnects', 'cannot delete'])('refuses a logout when it %s', async (fault) => {
    const { store, signedIn } = await start();
    const client = await signedIn(1, 1000);
    const _csrf = await client.token();
    if (fault === 'disconnects') store.emit('disconnect');
    else jest.spyOn(store, 'destroy').mockImplementation(down);
    expect(outcome(await client.post('/logout', { _csrf }))).toBe('503 LOGIN_NOT_ENDED');
  });

  it.each(['set', 'destroy'] as const)('signs nobody in when %s fails once', async (method) => {
    const { store, client: newClient } = await start();
    const client = newClient();
    const _csrf = await client.token();
    jest.spyOn(store, method).mockImplementationOnce(down);
    await client.post('/login', { _csrf, id: 1, duration: 1000 }).expect(500);
    expect(await idOf(client)).toBeNull();
  });
});

it('leaves no replaced session behind with a plugin whose regenerate() keeps it', async () => {
  const keepOld = (request: any, _: unknown, done: () => void) => {
    const { sessionStore: store, session } = request;
    const { regenerate } = session;
    const value = (callback: () => void) => {
      jest.spyOn(store, 'destroy').mockImplementationOnce((_id, next: any) => next());
      regenerate.call(session, callback);
    };
    Object.defineProperty(session, 'regenerate', { value });
    done();
  };
  const prepare = (app: any) => app.getHttpAdapter().getInstance().addHook('onRequest', keepOld);
  const client = await (await startSite({ adapter: 'fastify', prepare })).signedIn(1);
  const before = client.copy();
  await client.submit('/login', { id: 2 });
  expect(await idOf(before)).toBeNull();
});

describe('beside another sign-in', () => {
  @Controller()
  class OtherController {
    @Post('passport') login(@Req() request: any) {
      return new Promise((resolve) => request.login({ id: 1 }, () => resolve({})));
    }
    @Post('provider')
    @UseGuards({ canActivate: (context) => Boolean((context.getArgByIndex(0).user = { id: 2 })) })
    async provider(@ActiveUser() user: WebUser) {
      await user.login({ id: 2, authKey: 'auth-key_2' });
    }
    @Post('own') own(@Req() request: any) {
      request.session.own = 1;
    }
  }
  const own = (request: any, _: unknown, next: () => void) => {
    if (request.session.own) request.user = { id: request.session.own };
    next();
  };

  function newPassport() {
    const passport = new passports.Passport();
    passport.serializeUser((user: any, done: any) => done(null, user.id));
    passport.deserializeUser((id, done: any) => done(null, { id }));
    return passport;
  }

  it.each(['/passport', '/own'])('hands the session of %s to its own user alone', async (path) => {
    const passport = newPassport();
    const prepare = (app: any) => app.use(passport.initialize(), passport.session(), own);
    const client = (await startSite({ controllers: [OtherController], prepare })).client();
    await client.submit(path);
    await client.get('/cart?add=book');
    await client.submit('/login', { id: 1 });
    await client.get('/cart').expect({ cart: 'book' });
    await client.submit('/login', { id: 2 });
    expect([await idOf(client), (await client.get('/cart')).body]).toEqual([2, {}]);
  });

  it('hands a guest’s session, but not a user’s, to whom a guard signs in', async () => {
    const { client } = await startSite({ controllers: [OtherController], prepare: (app) => app.use(own) });
    const [guest, user] = [client(), client()];
    await user.submit('/own');
    for (const browser of [guest, user]) {
      await browser.get('/cart?add=book');
      await browser.submit('/provider');
    }
    await guest.get('/cart').expect({ cart: 'book' });
    expect([await idOf(user), (await user.get('/cart')).body]).toEqual([2, {}]);
  });

  it('lets no slow request undo the logout of Passport’s user, in an app that never calls login()', async () => {
    const passport = newPassport();
    const prepare = (app: any) => app.use(passport.initialize(), passport.session());
    const user = { identityProvider: undefined, enableAutoLogin: false };
    const client = (await startSite({ controllers: [OtherController, SlowController], prepare, user })).client();
    await client.submit('/passport');
    const before = client.copy();
    expect(await idOf(before)).toBe(1);
    await overtake(client, () => client.submit('/logout'), 'handler', '/write');
    expect(await idOf(before)).toBeNull();
  });

  it('signs out a user whom the app keeps in the session, but none from elsewhere beside a CSRF secret', async () => {
    const { client } = await startSite({
      controllers: [OtherController],
      prepare: (app) => app.use(own),
      userHeader: true,
      security: { csrf: { storage: 'session' } },
    });
    const browser = client();
    await browser.submit('/own');
    expect([outcome(await browser.submit('/logout')), await idOf(browser)]).toEqual(['201', null]);
    expect(outcome(await client({ 'x-user': 'a' }).submit('/logout'))).toBe('409 LOGIN_NOT_ENDED');
  });

  it('refuses to sign out a user whom a cookie of the app’s would sign in again', async () => {
    const prepare = (app: any) => app.use(cookieSession({ secret: SECRET }), own);
    const { client: newClient, logs } = await startSite({ session: false, controllers: [OtherController], prepare });
    const client = newClient();
    await client.submit('/own');
    expect(outcome(await client.submit('/logout'))).toBe('409 LOGIN_NOT_ENDED');
    expect(logs.join()).toContain('End it in user.afterLogout');
  });
});
