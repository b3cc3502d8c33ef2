import { jest } from '@jest/globals';
import { Controller, Get, Param, Query, Req, Res } from '@nestjs/common';
import { phpSerialize, SecurityService, SignedCookies } from 'nest-security-suite';
import { adapters, closeApps, SECRET } from '../support/app.js';
import { cookiesSetBy, outcome } from '../support/client.js';
import { readConformance } from '../support/conformance.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);
afterEach(() => void jest.restoreAllMocks());

@Controller('cookie/:name')
class CookieController {
  constructor(private readonly cookies: SignedCookies) {}

  @Get() get(@Req() request: object, @Param('name') name: string) {
    return { value: this.cookies.get(request, name) };
  }

  @Get('set')
  set(
    @Req() request: object,
    @Res({ passthrough: true }) response: object,
    @Param('name') name: string,
    @Query('to') to: string,
  ) {
    this.cookies.set(request, response, name, to, { maxAge: 60 });
  }

  @Get('clear') clear(
    @Req() request: object,
    @Res({ passthrough: true }) response: object,
    @Param('name') name: string,
  ) {
    this.cookies.clear(request, response, name);
  }
}

describe.each(adapters)('signed cookies on %s', (adapter) => {
  const start = (security = {}) => startSite({ adapter, controllers: [CookieController], security });

  it.each(['dark', '', 'Ελληνικά "x"; a=b\r\n'])('gives back %j until it is cleared', async (to) => {
    const client = (await start()).client();
    await client.get('/cookie/theme/set').query({ to }).expect(200);
    await client.get('/cookie/theme').expect({ value: to });
    await client.get('/cookie/theme/clear');
    await client.get('/cookie/theme').expect({ value: null });
  });

  it('refuses one that was changed, renamed, made for another purpose or has expired', async () => {
    const client = await (await start()).signedIn(1, 600);
    await client.get('/cookie/theme/set?to=dark');
    const value = client.cookies.get('theme')!;
    await client.get('/cookie/role', { cookie: `role=${value}` }).expect({ value: null });
    await client.get('/cookie/theme', { cookie: `theme=A${value.slice(1)}` }).expect({ value: null });
    await client.get('/cookie/_identity').expect({ value: null });
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
    await client.get('/cookie/theme').expect({ value: null });
  });

  it('opens one signed with an older secret, and signs with the newest', async () => {
    const newer = `newer-${SECRET}`;
    const [old, both, latest] = [
      await start(),
      await start({ secret: [newer, SECRET] }),
      await start({ secret: newer }),
    ];
    const issuedBy = async (app: typeof old) => ({
      cookie: `a=${cookiesSetBy(await app.client().get('/cookie/a/set?to=1'))[0]!.value}`,
    });
    await both
      .client()
      .get('/cookie/a', await issuedBy(old))
      .expect({ value: '1' });
    await latest
      .client()
      .get('/cookie/a', await issuedBy(old))
      .expect({ value: null });
    await latest
      .client()
      .get('/cookie/a', await issuedBy(both))
      .expect({ value: '1' });
  });

  it('refuses a value that a browser would drop, or that is not text', async () => {
    const client = (await start()).client();
    expect(outcome(await client.get(`/cookie/a/set?to=${'x'.repeat(4000)}`))).toBe('400 COOKIE_TOO_LARGE');
    expect(outcome(await client.get('/cookie/a/set?to=1&to=2'))).toBe('400 COOKIE_INVALID_VALUE');
  });
});

describe.each(adapters)('beside a Yii app, on %s', (adapter) => {
  const recorded: any[] = readConformance('crypto.json').cookies;
  const yii = { cookieValidationKey: recorded[0].validationKey };
  const crypto = new SecurityService();
  const named = (name: string) => recorded.find((cookie) => cookie.name === name);

  it.each(recorded.filter(({ formToken }) => formToken))(
    'accepts Yii’s $name cookie with its form token',
    async (cookie) => {
      const csrf = { param: cookie.name, cookie: { name: cookie.name } };
      const { client } = await startSite({ adapter, security: { yii, csrf } });
      for (const wire of [cookie.onTheWire, cookie.onTheWireOldPhp]) {
        const browser = client({ cookie: `${cookie.name}=${wire}` });
        await browser.post('/echo', { [cookie.name]: cookie.formToken }).expect(200);
        const response = await browser.get('/token');
        expect(cookiesSetBy(response)).toEqual([]);
        expect(crypto.unmaskToken(response.body.token)!.toString('hex')).toBe(cookie.valueHex);
      }
      const other = await startSite({ adapter, security: { yii: { cookieValidationKey: 'another' }, csrf } });
      const refused = await other
        .client({ cookie: `${cookie.name}=${cookie.onTheWire}` })
        .post('/echo', { [cookie.name]: cookie.formToken });
      expect(outcome(refused)).toBe('400 CSRF_COOKIE_INVALID');
    },
  );

  it('writes its CSRF cookie as Yii does, under the plain name even over HTTPS', async () => {
    const client = (await startSite({ adapter, trustProxy: true, security: { yii } })).client({
      'x-forwarded-proto': 'https',
    });
    const secret = crypto.unmaskToken(await client.token())!.toString();
    const expected = crypto.hashData(phpSerialize(['_csrf', secret]), yii.cookieValidationKey).toString();
    expect(decodeURIComponent(client.cookies.get('_csrf')!)).toBe(expected);
  });

  it.each([true, false])('takes a token masked the old way only if legacyTokens is set (%s)', async (legacyTokens) => {
    const { client } = await startSite({ adapter, security: { yii: { ...yii, legacyTokens } } });
    const signed = crypto.hashData(
      phpSerialize(['_csrf', 'K688ZuT2LPqPKrOSMDYQof7Qze_pcBVB']),
      yii.cookieValidationKey,
    );
    const _csrf = 'ZHQ2LnlIQ3gvQg4WIz0XSigkR34yOgwrKTBvfxYudCkeEWleGgoVOg==';
    await client({ cookie: `_csrf=${encodeURIComponent(signed.toString())}` })
      .post('/echo', { _csrf })
      .expect(legacyTokens ? 200 : 400);
  });

  it('signs in by Yii’s remember-me cookie while the auth key holds, and writes the same bytes', async () => {
    const { client, signedIn, accounts } = await startSite({ adapter, security: { yii } });
    const { onTheWire } = named('_identity');
    expect((await signedIn(7, 2_592_000)).cookies.get('_identity')).toBe(onTheWire);
    await client({ cookie: `_identity=${onTheWire}` })
      .get('/members')
      .expect(200, { id: 7 });
    accounts.set(7, { id: 7, authKey: 'new' });
    await client({ cookie: `_identity=${onTheWire}` })
      .get('/members')
      .expect(401);
  });

  it.each(['not json', '{}', '[7,"auth-key_7"]', '[7,"auth-key_7",0]', '[null,"auth-key_7",60]', '[7,null,60]'])(
    'takes the signed remember-me value %s for none',
    async (text) => {
      const signed = crypto.hashData(phpSerialize(['_identity', text]), yii.cookieValidationKey).toString();
      const { client, loads } = await startSite({ adapter, security: { yii } });
      await client({ cookie: `_identity=${encodeURIComponent(signed)}` })
        .get('/members')
        .expect(401);
      expect(loads).toEqual([]);
    },
  );

  it('shares the app’s own signed cookies', async () => {
    const { onTheWire, valueHex } = named('language');
    const value = Buffer.from(valueHex, 'hex').toString();
    const client = (await startSite({ adapter, controllers: [CookieController], security: { yii } })).client();
    await client.get('/cookie/language', { cookie: `language=${onTheWire}` }).expect({ value });
    await client.get('/cookie/language/set').query({ to: value });
    expect(client.cookies.get('language')).toBe(onTheWire);
  });
});
