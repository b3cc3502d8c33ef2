import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Controller, Get, Post, Req, Res, UseGuards } from '@nestjs/common';
import { AccessRules, type CsrfOptions, CsrfService, CsrfToken, yiiFileSession } from 'nest-security-suite';
import { closeApps } from '../support/app.js';
import { type Client, outcome } from '../support/client.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);

const OWN_PAGE = { 'sec-fetch-site': 'same-origin' };
const TRUSTED = 'https://app.example';

describe("a user's token whose sign-in is over", () => {
  it.each<[object, number]>([
    [{ 'sec-fetch-site': 'same-origin' }, 200],
    [{ 'sec-fetch-site': 'cross-site', origin: TRUSTED }, 200],
    [{ 'sec-fetch-site': 'none' }, 400],
    [{}, 400],
  ])('with %j gets %i, as only a page of the app may send it', async (headers, status) => {
    const { signedIn, client } = await startSite({ security: { csrf: { trustedOrigins: [TRUSTED] } } });
    const _csrf = await (await signedIn(1)).token();
    await client({ ...headers })
      .post('/echo', { _csrf })
      .expect(status);
  });

  it("is told from a guest's, which needs its cookie", async () => {
    const { client } = await startSite();
    const _csrf = await client().token();
    expect(outcome(await client().post('/echo', { _csrf }, OWN_PAGE))).toBe('400 CSRF_COOKIE_MISSING');
  });
});

describe("with bindTo on what the app's own guard finds", () => {
  let guardRuns = 0;
  const authenticate = {
    canActivate(context: any) {
      guardRuns++;
      const request = context.switchToHttp().getRequest();
      if (request.headers['x-jwt']) request.user = { id: request.headers['x-jwt'] };
      return true;
    },
  };

  async function start(csrf: CsrfOptions = {}) {
    @Controller('own')
    @UseGuards(authenticate)
    class OwnController {
      @Get() form(@CsrfToken() token: string) {
        return { token };
      }
      @Post() @AccessRules([{ allow: true }]) save() {}
    }
    const bindTo = (request: any) => request.user?.id;
    const site = await startSite({ controllers: [OwnController], security: { csrf: { bindTo, ...csrf } } });
    const client = site.client();
    const _csrf = (await client.get('/own', { 'x-jwt': 'ann' })).body.token;
    return { ...site, ann: client, _csrf };
  }

  it("takes a token from its owner alone, and from a guest only on the app's page", async () => {
    const { ann, _csrf } = await start();
    const post = async (headers: object) => (await ann.post('/own', { _csrf }, { ...headers })).status;
    const senders = [{ 'x-jwt': 'ann' }, { 'x-jwt': 'bob' }, { 'x-jwt': 'bob', ...OWN_PAGE }, {}, OWN_PAGE];
    expect(await Promise.all(senders.map(post))).toEqual([201, 400, 400, 400, 201]);
  });

  it('refuses a token without its cookie once the guard has found a user', async () => {
    const { client, _csrf } = await start();
    await client(OWN_PAGE).post('/own', { _csrf }).expect(201);
    await client(OWN_PAGE).post('/own', { _csrf }, { 'x-jwt': 'ann' }).expect(400);
  });

  it("refuses a token without its cookie before the app's guards run, unless the app's page sent it", async () => {
    const { client, _csrf } = await start();
    guardRuns = 0;
    await client().post('/own', { _csrf }).expect(400);
    expect(guardRuns).toBe(0);
  });

  it('lets through what skip exempts', async () => {
    const { ann } = await start({ skip: () => true });
    await ann.post('/own', {}, { 'x-jwt': 'bob' }).expect(201);
  });
});

it('keeps a token to what bindTo names, also for a user of its own login', async () => {
  const bindTo = ({ headers }: any) => headers['x-shop'];
  const client = await (await startSite({ security: { csrf: { bindTo } } })).signedIn(1);
  const _csrf = (await client.get('/token', { 'x-shop': 'a' })).body.token;
  await client.post('/echo', { _csrf }, { 'x-shop': 'a' }).expect(200);
  await client.post('/echo', { _csrf }, { 'x-shop': 'b' }).expect(400);
});

it("refuses one user's token when the remember-me cookie names another beside the session's", async () => {
  const { signedIn } = await startSite();
  const [attacker, victim] = [await signedIn(1), await signedIn(2, 60)];
  const _csrf = await attacker.token();
  attacker.cookies.set('_identity', victim.cookies.get('_identity')!);
  await attacker.post('/echo', { _csrf }).expect(400);
});

it("gives no two guests, and no two users, one another's secret", async () => {
  const { client, signedIn } = await startSite();
  const browsers = [client(), client(), await signedIn(1), await signedIn(2)];
  for (const browser of browsers) await browser.token();
  expect(new Set(browsers.map(({ cookies }) => cookies.get('_csrf')!.slice(0, 32))).size).toBe(4);
});

it('lets a session without a login through untested where its cookie is not among authCookies', async () => {
  const client = (await startSite({ security: { csrf: { authCookies: [] } } })).client();
  await client.get('/cart?add=book').expect(200);
  await client.post('/echo').expect(200);
});

describe('beside a Yii app', () => {
  const ID = 'abcdefghijklmnopqrstuvwxyz';
  let folder: string;
  beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'nss-yii-'))));
  afterEach(() => rmSync(folder, { recursive: true }));

  async function start(csrf: CsrfOptions = {}) {
    writeFileSync(join(folder, `sess_${ID}`), '__id|i:1;__authKey|s:10:"auth-key_1";');
    const yii = { cookieValidationKey: 'key', session: { store: yiiFileSession(folder) } };
    return startSite({ security: { yii, csrf } });
  }

  it("asks for a token with PHP's session, whatever authCookies lists", async () => {
    const { client } = await start({ authCookies: [] });
    expect(outcome(await client({ cookie: `PHPSESSID=${ID}` }).post('/members'))).toBe('400 CSRF_TOKEN_MISSING');
  });

  it("takes no token of an ended sign-in for a guest's while PHP's session names a user", async () => {
    const { client, signedIn } = await start();
    const _csrf = await (await signedIn(2)).token();
    await client(OWN_PAGE).post('/echo', { _csrf }).expect(200);
    await client(OWN_PAGE)
      .post('/echo', { _csrf }, { cookie: `PHPSESSID=${ID}` })
      .expect(400);
  });

  it("refuses a guest's token from the session once PHP's session names a user", async () => {
    const client = (await start({ storage: 'session' })).client();
    const _csrf = await client.token();
    client.cookies.set('PHPSESSID', ID);
    await client.post('/members', { _csrf }).expect(400);
    await client.post('/members', { _csrf: await client.token() }).expect(200);
  });

  it("refuses a second cookie in Yii's format, which does not name its owner", async () => {
    const { client } = await start();
    const [own, planted] = [client(), client()];
    await own.token();
    const _csrf = await planted.token();
    await planted.post('/echo', { _csrf }).expect(200);
    const cookie = [planted, own].map(({ cookies }) => `_csrf=${cookies.get('_csrf')}`).join('; ');
    expect(outcome(await client({ cookie }).post('/echo', { _csrf }))).toBe('400 CSRF_COOKIE_REPEATED');
  });
});

describe('a secret cannot be known from who its user is', () => {
  const secretOf = ({ cookies }: Client) => cookies.get('_csrf')!.slice(0, 32);

  it('when it is renewed', async () => {
    @Controller()
    class RenewController {
      constructor(private readonly csrf: CsrfService) {}
      @Post('renew') renew(@Req() request: object, @Res({ passthrough: true }) response: object) {
        return this.csrf.renewToken(request, response);
      }
    }
    const client = await (await startSite({ controllers: [RenewController] })).signedIn(1);
    const renewed = () => client.submit('/renew').then(() => secretOf(client));
    expect(await renewed()).not.toBe(await renewed());
  });

  it.each([true, false])("after the app's own login, with a guest's secret before it: %s", async (wasGuest) => {
    const { client } = await startSite({ security: { csrf: { bindTo: ({ headers }: any) => headers['x-id'] } } });
    const browsers = [client(), client()];
    for (const browser of browsers) {
      if (wasGuest) await browser.token();
      await browser.get('/token', { 'x-id': '1' }).expect(200);
    }
    expect(new Set(browsers.map(secretOf)).size).toBe(2);
  });
});
