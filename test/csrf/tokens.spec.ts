import { Controller, Get, Post, UseGuards } from '@nestjs/common';
import cookieParser from 'cookie-parser';
import methodOverride from 'method-override';
import { CsrfGuard, CsrfService, CsrfToken, SkipCsrf } from 'nest-security-suite';
import { adapters, closeApps, SECRET } from '../support/app.js';
import { cookiesSetBy, outcome } from '../support/client.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);

describe.each(adapters)('on %s', (adapter) => {
  describe.each(['cookie', 'session'] as const)('with %s storage', (storage) => {
    const start = () => startSite({ adapter, security: { csrf: { storage } } });

    it('takes a guest’s token from a form, from JSON or from the header, and keeps it out of the body', async () => {
      const client = (await start()).client();
      const _csrf = await client.token();
      await client
        .post('/echo')
        .type('form')
        .send({ _csrf, a: '1' })
        .expect(200, { body: { a: '1' } });
      await client.post('/echo', { _csrf, a: 1 }).expect(200, { body: { a: 1 } });
      await client.request('DELETE', '/echo', { 'x-csrf-token': _csrf }).expect(200);
      await client.post('/echo', { _csrf }, { 'x-csrf-token': 'stale' }).expect(200);
    });

    it('masks each token afresh, and keeps all of them valid', async () => {
      const client = (await start()).client();
      const tokens = [...Object.values((await client.get('/token')).body), await client.token()];
      expect(new Set(tokens).size).toBe(3);
      for (const _csrf of tokens) await client.post('/echo', { _csrf }).expect(200);
    });

    it('refuses another browser’s token', async () => {
      const { client } = await start();
      const victim = client();
      await victim.token();
      expect(outcome(await victim.post('/echo', { _csrf: await client().token() }))).toBe('400 CSRF_TOKEN_MISMATCH');
    });

    it('replaces the token at login and at logout', async () => {
      const client = (await start()).client();
      for (const path of ['/login', '/login', '/logout']) {
        const _csrf = await client.token();
        await client.post(path, { _csrf, id: 1 }).expect(201);
        await client.post('/echo', { _csrf }).expect(400);
        await client.token();
        expect(outcome(await client.post('/echo', { _csrf }))).toBe('400 CSRF_TOKEN_MISMATCH');
      }
    });

    it('keeps the token through a bearer login', async () => {
      const client = (await start()).client();
      const _csrf = await client.token();
      await client.post('/members', { _csrf }, { authorization: 'Bearer token-1' }).expect(200, { id: 1 });
      await client.post('/echo', { _csrf }).expect(200);
    });

    it('gives a usable token to someone whose sign-in has just ended', async () => {
      const { signedIn, accounts } = await start();
      const client = await signedIn(1, 60);
      accounts.delete(1);
      expect(outcome(await client.submit('/login', { id: 2 }))).toBe('201');
    });

    it('keeps a response with a token out of shared caches', async () => {
      const client = (await start()).client();
      for (let i = 0; i < 2; i++) await client.get('/token').expect('cache-control', 'private, no-store');
    });

    it('says that the stored secret is missing', async () => {
      const { client } = await start();
      const response = await client().post('/echo', { _csrf: await client().token() });
      expect(outcome(response)).toBe(storage === 'cookie' ? '400 CSRF_COOKIE_MISSING' : '400 CSRF_SESSION_MISSING');
    });

    it('binds the token to what bindTo names', async () => {
      const csrf = { storage, bindTo: (request: any) => request.user?.id };
      const client = (await startSite({ adapter, userHeader: true, security: { csrf } })).client();
      const asGuest = await client.token();
      await client.post('/echo', { _csrf: asGuest }).expect(200);
      await client.post('/echo', { _csrf: asGuest }, { 'x-user': 'a' }).expect(400);
      const _csrf = (await client.get('/token', { 'x-user': 'a' })).body.token;
      await client.post('/echo', { _csrf }, { 'x-user': 'a' }).expect(200);
      await client.post('/echo', { _csrf }, { 'x-user': 'b' }).expect(400);
      await client.post('/echo', { _csrf }).expect(400);
    });
  });

  it('sets the cookie once, only when a token is asked for, and starts no session for it', async () => {
    const client = (await startSite({ adapter })).client();
    expect(cookiesSetBy(await client.get('/me'))).toEqual([]);
    expect(cookiesSetBy(await client.get('/token'))).toEqual([
      { name: '_csrf', value: expect.any(String), path: '/', httpOnly: true, sameSite: 'lax' },
    ]);
    expect(cookiesSetBy(await client.get('/token'))).toEqual([]);
  });

  it('uses a Secure __Host- cookie over HTTPS, and ignores one without the prefix', async () => {
    const { client } = await startSite({ adapter, trustProxy: true });
    const secure = client({ 'x-forwarded-proto': 'https' });
    const response = await secure.get('/token');
    expect(cookiesSetBy(response)).toMatchObject([{ name: '__Host-_csrf', secure: true, path: '/' }]);
    await secure.post('/echo', { _csrf: response.body.token }).expect(200);
    const plain = client();
    const forged = await plain.post('/echo', { _csrf: await plain.token() }, { 'x-forwarded-proto': 'https' });
    expect(outcome(forged)).toBe('400 CSRF_COOKIE_MISSING');
  });

  it.each([{ domain: 'example.com' }, { path: '/app' }])('falls back to __Secure- with %j', async (cookie) => {
    const { client } = await startSite({ adapter, security: { csrf: { cookie: { ...cookie, secure: true } } } });
    expect(cookiesSetBy(await client().get('/token'))).toMatchObject([{ name: '__Secure-_csrf', ...cookie }]);
  });

  it('refuses a signed-in user a cookie and token that a guest or another user got', async () => {
    const { client, signedIn } = await startSite({ adapter });
    const bySession = await signedIn(1);
    const byCookie = await signedIn(1, 60);
    byCookie.cookies.delete('sid');
    for (const victim of [bySession, byCookie]) {
      for (const other of [client(), await signedIn(2)]) {
        const _csrf = await other.token();
        victim.cookies.set('_csrf', other.cookies.get('_csrf')!);
        expect(outcome(await victim.post('/members', { _csrf }))).toBe('400 CSRF_COOKIE_INVALID');
      }
    }
  });

  it('goes on checking the holder and the token of a cookie that has passed before', async () => {
    const { client, signedIn } = await startSite({ adapter });
    const [owner, other] = [await signedIn(1), await signedIn(2)];
    const [_csrf, foreign] = [await owner.token(), await other.token()];
    await owner.post('/echo', { _csrf }).expect(200);
    for (const stranger of [client(), other]) {
      stranger.cookies.set('_csrf', owner.cookies.get('_csrf')!);
      expect(outcome(await stranger.post('/echo', { _csrf }))).toBe('400 CSRF_COOKIE_INVALID');
    }
    expect(outcome(await owner.post('/echo', { _csrf: foreign }))).toBe('400 CSRF_TOKEN_MISMATCH');
    await owner.post('/echo', { _csrf: await owner.token() }).expect(200);
  });

  it('is not fooled by a planted session that has ended, behind which remember-me signs the victim in', async () => {
    const { signedIn, accounts } = await startSite({ adapter });
    const [victim, other] = [await signedIn(1, 60), await signedIn(2)];
    const _csrf = await other.token();
    accounts.delete(2);
    other.cookies.set('_identity', victim.cookies.get('_identity')!);
    expect(outcome(await other.post('/members', { _csrf }))).toBe('400 CSRF_COOKIE_INVALID');
  });

  it('posts a form that was open while the session expired, through remember-me', async () => {
    const client = await (await startSite({ adapter })).signedIn(1, 60);
    const _csrf = await client.token();
    client.cookies.delete('sid');
    for (let i = 0; i < 2; i++) await client.post('/members', { _csrf }).expect(200, { id: 1 });
  });

  it('names the cause for each bad token and cookie', async () => {
    const client = (await startSite({ adapter })).client();
    const token = await client.token();
    const cookie = client.cookies.get('_csrf')!;
    const withToken = async (_csrf: unknown) => outcome(await client.post('/echo', { _csrf }));
    const withCookie = async (cookie: string) => outcome(await client.post('/echo', { _csrf: token }, { cookie }));

    for (const missing of [undefined, null, '']) expect(await withToken(missing)).toBe('400 CSRF_TOKEN_MISSING');
    for (const malformed of [
      token.slice(4),
      `${token}AAAA`,
      'A'.repeat(90_000),
      [token],
      { token },
      7,
      true,
      '%',
      'cWw=',
    ]) {
      expect(await withToken(malformed)).toBe('400 CSRF_TOKEN_MALFORMED');
    }
    expect(outcome(await client.post(`/echo?_csrf=${encodeURIComponent(token)}`))).toBe('400 CSRF_TOKEN_MISSING');
    const resigned = cookie.slice(0, 40) + (cookie[40] === 'A' ? 'B' : 'A') + cookie.slice(41);
    for (const broken of ['%E0%A4%A', 'j:{"a":1}', cookie.slice(1), resigned]) {
      expect(await withCookie(`_csrf=${broken}`)).toBe('400 CSRF_COOKIE_INVALID');
    }
    expect(await withCookie(`_csrf=${cookie}; a=b; _csrf=${cookie}`)).toBe('400 CSRF_COOKIE_REPEATED');
    expect(await withCookie(`my_csrf=1; _csrf=${cookie}; _csrf2=_csrf`)).toBe('200');
  });

  it('replaces a broken cookie with the next token', async () => {
    const client = (await startSite({ adapter })).client();
    client.cookies.set('_csrf', 'broken');
    expect(outcome(await client.submit('/echo'))).toBe('200');
  });

  it('covers every method but the safe ones', async () => {
    const client = (await startSite({ adapter })).client();
    for (const method of ['GET', 'HEAD', 'OPTIONS']) await client.request(method, '/echo').expect(200);
    for (const method of ['POST', 'PUT', 'PATCH', 'DELETE']) await client.request(method, '/echo').expect(400);
  });

  it('takes other names for the field, the header and the cookie, and other safe methods', async () => {
    const csrf = { param: 'guard', header: 'X-Guard', cookie: { name: 'g' }, safeMethods: ['get', 'put'] };
    const client = (await startSite({ adapter, security: { csrf } })).client();
    const token = await client.token();
    expect([...client.cookies.keys()]).toEqual(['g']);
    await client.post('/echo', { guard: token }).expect(200);
    await client.post('/echo', {}, { 'x-guard': token }).expect(200);
    await client.post('/echo', { _csrf: token }, { 'x-csrf-token': token, 'x-xsrf-token': token }).expect(400);
    await client.request('PUT', '/echo').expect(200);
    await client.request('OPTIONS', '/echo').expect(400);
  });

  it('exempts @SkipCsrf, a bearer token without cookies, and what skip names', async () => {
    @Controller('hooks')
    @SkipCsrf()
    class Hooks {
      @Post() receive() {}
    }
    const skip = async (request: any) =>
      request.headers['x-internal'] === 'yes' ? true : request.headers['x-internal'];
    const client = (await startSite({ adapter, controllers: [Hooks], security: { csrf: { skip } } })).client();
    await client.post('/webhook').expect(201);
    await client.post('/hooks').expect(201);
    await client.post('/echo', { _csrf: 'x' }, { authorization: 'Bearer abc' }).expect(200, { body: {} });
    await client.post('/echo', {}, { authorization: 'Bearer abc', cookie: 'a=b' }).expect(400);
    await client.post('/echo', {}, { authorization: 'Basic abc' }).expect(400);
    await client.post('/echo', {}, { 'x-internal': 'yes' }).expect(200);
    await client.post('/echo', {}, { 'x-internal': 'truthy' }).expect(400);
  });

  it('logs what it would refuse in report-only mode, without the query or the token', async () => {
    const { client, logs } = await startSite({ adapter, security: { csrf: { reportOnly: true } } });
    await client().post('/echo?key=hidden', { _csrf: 'hidden' }).expect(200, { body: {} });
    expect(logs).toContain('warn: Would refuse POST "/echo": CSRF_TOKEN_MALFORMED.');
    expect(logs.join()).not.toContain('hidden');
  });

  it('needs only the header and a good origin in header-only mode', async () => {
    const { client } = await startSite({ adapter, security: { csrf: { headerOnly: true } } });
    await client().post('/echo', {}, { 'x-csrf-token': '1' }).expect(200);
    expect(outcome(await client().post('/echo', { _csrf: await client().token() }))).toBe('400 CSRF_HEADER_MISSING');
    await client().post('/echo', {}, { 'x-csrf-token': '1', origin: 'https://other.example' }).expect(400);
    const login = await client().post('/login', { id: 1 }, { 'x-csrf-token': '1' });
    expect(cookiesSetBy(login)).toMatchObject([{ name: '_identity', maxAge: 0 }, { name: 'sid' }]);
  });

  it('serves tokens on the opt-in route, under the global prefix', async () => {
    const prepare = (app: any) => app.setGlobalPrefix('api');
    const security = { csrf: { tokenRoute: '/csrf' }, access: { unprotectedRoutes: 'allow' as const } };
    const client = (await startSite({ adapter, security, prepare })).client();
    const { body } = await client.get('/api/csrf').expect(200);
    expect(body).toEqual({ token: expect.any(String), param: '_csrf', header: 'X-CSRF-Token' });
    await client.post('/api/echo', {}, { [body.header]: body.token }).expect(200);
    await (await startSite({ adapter })).client().get('/csrf').expect(404);
  });

  it.each([{}, { storage: 'session' as const }, { bindTo: () => null }])(
    'keeps a readable XSRF-TOKEN cookie good through login and logout, with %j',
    async (options) => {
      const client = (await startSite({ adapter, security: { csrf: { xsrfCookie: true, ...options } } })).client();
      const post = (path: string) =>
        client.post(path, { id: 1 }, { 'x-xsrf-token': client.cookies.get('XSRF-TOKEN')! });
      const first = cookiesSetBy(await client.get('/me')).find(({ name }) => name === 'XSRF-TOKEN');
      expect(first!.httpOnly).toBeUndefined();
      expect(cookiesSetBy(await client.get('/me')).filter(({ name }) => name !== 'sid')).toEqual([]);
      await client.post('/echo').expect(400);
      await post('/login').expect(201);
      await post('/logout').expect(201);
      if ('storage' in options) await client.get('/me');
      await post('/echo').expect(200);
    },
  );

  it('gives an XSRF-TOKEN cookie with a refusal, but not to another site or an API client', async () => {
    const csrf = { xsrfCookie: true, trustedOrigins: ['https://app.example'] };
    const { client } = await startSite({ adapter, security: { csrf } });
    const gets = async (request: PromiseLike<any>) =>
      cookiesSetBy(await request).some(({ name }) => name === 'XSRF-TOKEN');
    const crossSite = { 'sec-fetch-site': 'cross-site' };
    expect(await gets(client().post('/echo'))).toBe(true);
    expect(await gets(client().get('/me', { ...crossSite, 'sec-fetch-mode': 'navigate' }))).toBe(true);
    expect(await gets(client().get('/me', { ...crossSite, origin: 'https://app.example' }))).toBe(true);
    expect(await gets(client().get('/me', crossSite))).toBe(false);
    expect(await gets(client().post('/echo', {}, { origin: 'https://other.example' }))).toBe(false);
    expect(await gets(client().get('/me', { authorization: 'Bearer token-1' }))).toBe(false);
  });

  it('accepts cookies signed with an older secret, until it is dropped', async () => {
    const old = await (await startSite({ adapter })).signedIn(1, 60);
    const _csrf = await old.token();
    old.cookies.delete('sid');
    const newer = `newer-${SECRET}`;
    for (const [secret, status] of [
      [[newer, SECRET], 200],
      [[newer], 400],
    ] as const) {
      const client = (await startSite({ adapter, security: { secret } })).client();
      for (const [name, value] of old.cookies) client.cookies.set(name, value);
      await client.post('/members', { _csrf }).expect(status);
    }
  });

  it('works beside Nest’s own origin checks and security headers', async () => {
    const prepare = (app: any) => (app.enableCsrfProtection(), app.useSecurityHeaders());
    const client = await (await startSite({ adapter, prepare })).signedIn(1);
    const response = await client.submit('/members');
    expect(response.body).toEqual({ id: 1 });
    expect(response.headers).toHaveProperty('content-security-policy');
    await client.post('/members').expect(400);
  });
});

it('works with cookie-parser', async () => {
  const client = await (await startSite({ prepare: (app) => app.use(cookieParser('other')) })).signedIn(1, 60);
  client.cookies.delete('sid');
  expect((await client.submit('/members')).body).toEqual({ id: 1 });
});

it('lets no method override make an unsafe request safe', async () => {
  const byHand = (request: any, _: unknown, next: () => void) => {
    if (request.method === 'POST') request.method = request.headers['x-method-override'] ?? request.query._method;
    next();
  };
  for (const middleware of [[methodOverride('_method'), methodOverride('X-Method-Override')], [byHand]]) {
    const client = (await startSite({ prepare: (app) => app.use(...middleware) })).client();
    await client.post('/echo?_method=GET').expect(400);
    await client.post('/echo', {}, { 'x-method-override': 'GET' }).expect(400);
    await client.get('/echo?_method=POST').expect(200);
  }
});

it('checks the holder after the app’s own guards when bindTo needs their user', async () => {
  const authenticate = {
    canActivate: (context: any) => {
      const request = context.switchToHttp().getRequest();
      request.user = { id: request.headers['x-jwt'] };
      return true;
    },
  };
  @Controller('jwt')
  @UseGuards(authenticate)
  class JwtController {
    @Get() form(@CsrfToken() token: string) {
      return { token };
    }
    @Post() save() {}
  }
  const security = { csrf: { bindTo: (request: any) => request.user?.id } };
  const client = (await startSite({ controllers: [JwtController], security })).client({ 'x-jwt': 'a' });
  expect(outcome(await client.submit('/jwt'))).toBe('400 CSRF_COOKIE_INVALID');
  await client.post('/jwt', { _csrf: (await client.get('/jwt')).body.token }).expect(201);
});

it('runs only where CsrfGuard is named when csrf is false, and once when it is not', async () => {
  @Controller('account')
  @UseGuards(CsrfGuard)
  class AccountController {
    @Post() save() {}
  }
  for (const csrf of [false, true]) {
    const client = (await startSite({ controllers: [AccountController], security: { csrf } })).client();
    await client.post('/echo').expect(csrf ? 400 : 200);
    await client.post('/account').expect(400);
    await client.post('/account', { _csrf: await client.token() }).expect(201);
  }
});

it('escapes what its HTML helpers are given', async () => {
  const csrf = (await startSite()).app.get(CsrfService);
  expect(csrf.hiddenField('"><b>')).toBe('<input type="hidden" name="_csrf" value="&#34;&#62;&#60;b&#62;">');
  expect(csrf.metaTags("'&")).toBe(
    '<meta name="csrf-param" content="_csrf">\n<meta name="csrf-token" content="&#39;&#38;">',
  );
});
