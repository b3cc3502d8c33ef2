import { Controller, Get, Inject, Post, Req, Res } from '@nestjs/common';
import { ActiveUser, CsrfService, SkipCsrf, WebUser } from 'nest-security-suite';
import { closeApps } from '../support/app.js';
import { outcome } from '../support/client.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);

const withToken = (token: string, headers = {}) => ({ 'x-csrf-token': token, ...headers });

it('refuses a cookie that it has accepted before, from another user or with another signature', async () => {
  const { signedIn } = await startSite();
  const [owner, other] = [await signedIn(1), await signedIn(2)];
  const headers = withToken(await owner.token());
  const cookie = owner.cookies.get('_csrf')!;
  await owner.post('/echo', {}, headers).expect(200);
  other.cookies.set('_csrf', cookie);
  owner.cookies.set('_csrf', `${cookie.slice(0, 33)}${'A'.repeat(43)}`);
  for (const client of [other, other, owner, owner])
    expect(outcome(await client.post('/echo', {}, headers))).toBe('400 CSRF_COOKIE_INVALID');
});

it('replaces the secret when a user signs in again and asks for a token in that request', async () => {
  @Controller()
  class AgainController {
    constructor(@Inject(CsrfService) private readonly csrf: CsrfService) {}

    @Post('again') async again(@ActiveUser() user: WebUser, @Req() request: any, @Res({ passthrough: true }) res: any) {
      await user.login(user.identity);
      return { token: await this.csrf.token(request, res) };
    }
  }
  const client = await (await startSite({ controllers: [AgainController] })).signedIn(1);
  const old = withToken(await client.token());
  const { body } = await client.post('/again', {}, old).expect(201);
  expect(outcome(await client.post('/echo', {}, old))).toBe('400 CSRF_TOKEN_MISMATCH');
  await client.post('/echo', {}, withToken(body.token)).expect(200);
});

it.each([Number, BigInt])('binds a token to an id that is a %p', async (convert) => {
  const bindTo = ({ headers }: any) => convert(headers['x-id']);
  const client = (await startSite({ security: { csrf: { bindTo } } })).client();
  const { token } = (await client.get('/token', { 'x-id': '1' })).body;
  await client.post('/echo', {}, withToken(token, { 'x-id': '1' })).expect(200);
  await client.post('/echo', {}, withToken(token, { 'x-id': '2' })).expect(400);
});

it('gives no token when bindTo answers with a promise, which would bind everyone alike', async () => {
  const { client, logs } = await startSite({ security: { csrf: { bindTo: (async () => 1) as any } } });
  await client().get('/token').expect(500);
  expect(logs.join()).toContain('csrf.bindTo must return a string or a number at once');
});

it('refuses a token of another holder before the app’s guards run, if bindTo already names the user', async () => {
  const client = await startSite({
    security: { csrf: { bindTo: ({ headers }: any) => headers['x-id'] } },
    prepare: (app) => app.useGlobalGuards({ canActivate: (context: any) => context.getArgs()[0].method === 'GET' }),
  }).then((site) => site.client());
  const { token } = (await client.get('/token', { 'x-id': '1' })).body;
  expect(outcome(await client.post('/echo', {}, withToken(token, { 'x-id': '2' })))).toBe('400 CSRF_COOKIE_INVALID');
});

it('restores a lost XSRF-TOKEN cookie, leaves a good one alone, and sets none on an exempt route', async () => {
  @Controller()
  @SkipCsrf()
  class ExemptController {
    @Get('exempt') exempt() {}
  }
  const site = await startSite({ controllers: [ExemptController], security: { csrf: { xsrfCookie: true } } });
  const client = site.client();
  await client.get('/exempt');
  expect(client.cookies.size).toBe(0);
  await client.get('/me');
  for (const path of ['/me', '/token']) expect((await client.get(path)).headers['set-cookie']).toBeUndefined();
  client.cookies.delete('XSRF-TOKEN');
  await client.get('/me');
  await client.post('/echo', {}, { 'x-xsrf-token': client.cookies.get('XSRF-TOKEN')! }).expect(200);
});

it('checks a GET that an override turns into an unsafe method', async () => {
  const override = (request: any, _: unknown, next: () => void) => {
    Object.assign(request, { originalMethod: request.method, method: 'DELETE' });
    next();
  };
  const { client } = await startSite({ prepare: (app) => app.use(override) });
  expect(outcome(await client().get('/echo'))).toBe('400 CSRF_TOKEN_MISSING');
});
