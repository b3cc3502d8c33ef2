import { jest } from '@jest/globals';
import { Controller, Get, Post, Query, Req, Res, SetMetadata, UnauthorizedException, UseGuards } from '@nestjs/common';
import { APP_GUARD, APP_INTERCEPTOR } from '@nestjs/core';
import { CsrfService } from 'nest-security-suite';
import { map, of, tap } from 'rxjs';
import { adapters, closeApps } from '../support/app.js';
import { outcome, PAGE, type Client } from '../support/client.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);
afterEach(() => void jest.restoreAllMocks());

const OWN_PAGE = { ...PAGE, 'sec-fetch-site': 'same-origin' };
const postXsrf = (client: Client, path: string) =>
  client.post(path, { id: 1 }, { 'x-xsrf-token': client.cookies.get('XSRF-TOKEN') ?? '' });

describe.each(adapters)('on %s', (adapter) => {
  describe.each(['cookie', 'session'] as const)('with %s storage', (storage) => {
    const start = (csrf = {}, user = {}) => startSite({ adapter, user, security: { csrf: { storage, ...csrf } } });

    it.each(['a login', 'a restart of the browser'])('gives two tabs one secret right after %s', async (when) => {
      const client = await (await start()).signedIn(1, 60);
      if (when !== 'a login') client.cookies.delete('sid');
      const [first, second] = [client.copy(), client.copy()];
      const [_csrf] = [await first.token(), await second.token()];
      await second.post('/members', { _csrf }).expect(200);
    });

    it('sends a form that outlived its session to the login page, and takes its logout', async () => {
      const client = await (await start()).signedIn(1);
      const _csrf = await client.token();
      client.cookies.delete('sid');
      expect(outcome(await client.post('/members', { _csrf }, OWN_PAGE))).toBe('302 LOGIN_REQUIRED');
      expect(outcome(await client.post('/members', { _csrf }, { origin: client.url }))).toBe('401 LOGIN_REQUIRED');
      await client.post('/logout', {}, OWN_PAGE).expect(400);
      await client.post('/logout', { _csrf }, OWN_PAGE).expect(201);
    });

    it('takes a form from before a logout in another tab for a guest’s, but not for the next user’s', async () => {
      const client = await (await start()).signedIn(1);
      const _csrf = await client.token();
      await client.submit('/logout');
      await client.post('/members', { _csrf }, OWN_PAGE).expect(302);
      await client.token();
      await client.post('/logout', { _csrf }, OWN_PAGE).expect(201);
      await client.submit('/login', { id: 2 });
      await client.post('/members', { _csrf }, OWN_PAGE).expect(400);
    });

    it.each(['a timeout', 'a change of key'])('takes the first login of a single-page app after %s', async (cause) => {
      const { client: newClient, accounts } = await start({ xsrfCookie: true }, { authTimeout: 60 });
      const client = newClient();
      await client.get('/members').expect(401);
      await postXsrf(client, '/login').expect(201);
      if (cause === 'a timeout') jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
      else accounts.set(1, { id: 1, authKey: 'new' });
      await client.get('/members').expect(401);
      await postXsrf(client, '/login').expect(201);
    });

    it('validates and renews a token when asked to', async () => {
      @Controller()
      class ByHand {
        constructor(private readonly csrf: CsrfService) {}
        @Get('valid') valid(@Req() request: object, @Query('token') token: unknown) {
          return { valid: this.csrf.validateToken(request, token) };
        }
        @Post('renew') async renew(@Req() request: object, @Res({ passthrough: true }) response: object) {
          return { token: await this.csrf.renewToken(request, response) };
        }
      }
      const client = await (
        await startSite({ adapter, controllers: [ByHand], security: { csrf: { storage } } })
      ).signedIn(1);
      const isValid = async (token?: string) => (await client.get('/valid').query({ token })).body.valid;
      const old = await client.token();
      expect([await isValid(old), await isValid('x'), await isValid()]).toEqual([true, false, false]);
      const { token } = (await client.submit('/renew')).body;
      expect([await isValid(old), await isValid(token), await isValid(await client.token())]).toEqual([
        false,
        true,
        true,
      ]);
    });
  });

  it('keeps an open form good when another tab has since loaded the login page', async () => {
    const client = await (await startSite({ adapter })).signedIn(1);
    const _csrf = await client.token();
    client.cookies.delete('sid');
    await client.token();
    await client.post('/members', { _csrf }, OWN_PAGE).expect(302);
  });

  it('takes no cookie that it did not issue from a guest, and no guest’s from a user, even on its own page', async () => {
    const { signedIn, client: newClient } = await startSite({ adapter });
    const [user, guest] = [await signedIn(1), newClient()];
    const _csrf = await guest.token();
    const cookie = guest.cookies.get('_csrf')!;
    user.cookies.set('_csrf', cookie);
    guest.cookies.set('_csrf', `${cookie.slice(0, 32)}.${'A'.repeat(43)}`);
    for (const client of [user, guest])
      expect(outcome(await client.post('/echo', { _csrf }, OWN_PAGE))).toBe('400 CSRF_COOKIE_INVALID');
  });

  it('gives two tabs one secret after the app’s own login', async () => {
    const csrf = { bindTo: (request: any) => request.user?.id };
    const client = (await startSite({ adapter, userHeader: true, security: { csrf } })).client();
    await client.token();
    const as = { 'x-user': 'a' };
    const [first, second] = [client.copy(), client.copy()];
    const [{ body }] = [await first.get('/token', as), await second.get('/token', as)];
    await second.post('/echo', { _csrf: body.token }, as).expect(200);
  });

  it('passes over another app’s cookie of the same name, and over a planted one', async () => {
    const { signedIn, client: newClient } = await startSite({ adapter });
    const [client, planter] = [await signedIn(1), newClient()];
    const [_csrf, planted] = [await client.token(), await planter.token()];
    const own = [...client.cookies].map((pair) => pair.join('=')).join('; ');
    for (const other of ['left-by-another-app', planter.cookies.get('_csrf')]) {
      const cookie = `_csrf=${other}; ${own}`;
      await client.post('/members', { _csrf }, { cookie }).expect(200);
      await client.post('/members', { _csrf: planted }, { cookie }).expect(400);
      expect((await client.get('/token', { cookie })).headers['set-cookie']?.join() ?? '').not.toContain('_csrf');
    }
  });

  it('gives each browser its own token behind an interceptor that caches by URL', async () => {
    const cache = new Map();
    const intercept = (context: any, next: any) => {
      const { url } = context.getArgByIndex(0);
      return cache.has(url) ? of(cache.get(url)) : next.handle().pipe(tap((value) => cache.set(url, value)));
    };
    const providers = [{ provide: APP_INTERCEPTOR, useValue: { intercept } }];
    const { client } = await startSite({ adapter, providers, security: { csrf: { tokenRoute: 'csrf' } } });
    for (const browser of [client(), client()]) {
      const { body } = await browser.get('/csrf').expect(200).expect('cache-control', 'private, no-store');
      await browser.post('/echo', { _csrf: body.token }).expect(200);
    }
  });
});

it.each(adapters)('lets an interceptor wrap the token route’s answer on %s', async (adapter) => {
  const intercept = (_: unknown, next: any) => next.handle().pipe(map((data) => ({ data })));
  const providers = [{ provide: APP_INTERCEPTOR, useValue: { intercept } }];
  const client = (await startSite({ adapter, providers, security: { csrf: { tokenRoute: 'csrf' } } })).client();
  await client.post('/echo', { _csrf: (await client.get('/csrf')).body.data.token }).expect(200);
});

it.each(adapters)('keeps a path parameter, which may be a token, out of the log on %s', async (adapter) => {
  @Controller()
  class Reset {
    @Post('reset/:token') reset() {}
  }
  const { client, logs } = await startSite({ adapter, controllers: [Reset] });
  await client().post('/reset/hidden').expect(400);
  expect(logs.filter((line) => line.includes('Refused'))).toEqual([expect.stringContaining('POST "/reset/:token"')]);
});

describe('among the app’s global guards', () => {
  const jwtGuard = {
    canActivate(context: any) {
      if (Reflect.getMetadata('public', context.getHandler())) return true;
      throw new UnauthorizedException();
    },
  };
  const providers = [{ provide: APP_GUARD, useValue: jwtGuard }];

  it('checks after the root module’s APP_GUARD and before useGlobalGuards()', async () => {
    await (await startSite({ providers })).client().post('/echo').expect(401);
    await (await startSite({ prepare: (app) => app.useGlobalGuards(jwtGuard) })).client().post('/echo').expect(400);
  });

  it.each([{}, { bindTo: () => null }])(
    'sets XSRF-TOKEN even when the first of them refuses, with %j',
    async (csrf) => {
      const client = (await startSite({ providers, security: { csrf: { xsrfCookie: true, ...csrf } } })).client();
      await client.get('/me').expect(401);
      expect(client.cookies.has('XSRF-TOKEN')).toBe(true);
    },
  );

  it('opens the token route with the app’s decorator, and still applies app-wide rules to it', async () => {
    const csrf = { tokenRoute: 'csrf', tokenRouteDecorators: [SetMetadata('public', true)] };
    const statusOf = async (security: object) =>
      (await (await startSite({ providers, security })).client().get('/csrf')).status;
    expect(await statusOf({ csrf: { tokenRoute: 'csrf' } })).toBe(401);
    expect(await statusOf({ csrf })).toBe(200);
    expect(await statusOf({ csrf, access: { rules: [{ allow: false }] } })).toBe(401);
  });

  it('will not start with a guard class on the token route, which Nest would skip', async () => {
    class Late {
      canActivate() {
        return false;
      }
    }
    const csrf = { tokenRoute: 'csrf', tokenRouteDecorators: [UseGuards(Late)] };
    await expect(startSite({ security: { csrf } })).rejects.toThrow('give UseGuards() an instance');
  });
});
