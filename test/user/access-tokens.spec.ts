import { Controller, Post, UseGuards } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { generateKeyPair, jwtVerify } from 'jose';
import jwt from 'jsonwebtoken';
import { AccessRules, type UserOptions } from 'nest-security-suite';
import { SecurityTester } from 'nest-security-suite/testing';
import { generateKeyPairSync } from 'node:crypto';
import { adapters, closeApps, SECRET } from '../support/app.js';
import { outcome } from '../support/client.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);

const bearer = (token: string) => ({ authorization: `Bearer ${token}` });
const withVerifier = (findIdentityByAccessToken: (...args: any[]) => unknown, user: UserOptions = {}) =>
  startSite({ user: { identityProvider: { findIdentity: () => null, findIdentityByAccessToken }, ...user } });

describe('a JWT', () => {
  const part = (text: string) => Buffer.from(text).toString('base64url');
  const forged = (alg: string, payload = '{"sub":"1"}') =>
    `${part(`{"alg":"${alg}","typ":"JWT"}`)}.${part(payload)}.AAAA`;
  const bad = [
    jwt.sign({ sub: '1' }, SECRET, { expiresIn: -1 }),
    jwt.sign({ sub: '1' }, SECRET, { notBefore: 60 }),
    jwt.sign({ sub: '1' }, 'another key'),
    ...['none', 'HS256', 'RS256', 'ES256', 'ES384', 'PS256', 'EdDSA', 'nonsense'].map((alg) => forged(alg)),
    forged('HS256', '{not JSON'),
    'a.b.c',
    'x',
  ];
  const { publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });

  it.each<[string, (token: string) => unknown, boolean]>([
    ['jsonwebtoken', (token) => jwt.verify(token, SECRET), true],
    ['jsonwebtoken with a public key', (token) => jwt.verify(token, publicKey), false],
    ['@nestjs/jwt', (token) => new JwtService({ secret: SECRET }).verifyAsync(token), true],
    ['jose', async (token) => (await jwtVerify(token, new Uint8Array(Buffer.from(SECRET)))).payload, true],
    ['jose with a CryptoKey', async (token) => jwtVerify(token, (await generateKeyPair('ES256')).publicKey), false],
    ['jose with a KeyObject', (token) => jwtVerify(token, publicKey), false],
  ])('that %s refuses is 401', async (_, verify, takesSecret) => {
    const { client, logs } = await withVerifier(verify);
    const statuses = [];
    for (const token of bad) statuses.push((await client().get('/members', bearer(token))).status);
    expect([statuses, logs.filter((line) => line.startsWith('error'))]).toEqual([bad.map(() => 401), []]);
    await client()
      .get('/members', bearer(jwt.sign({ sub: '1' }, SECRET)))
      .expect(takesSecret ? 200 : 401);
  });

  it.each([
    () => Promise.reject(Object.assign(new Error('connection refused'), { code: 'ECONNREFUSED' })),
    () => Promise.reject(Object.assign(new Error('request timed out'), { code: 'ERR_JWKS_TIMEOUT' })),
    () => JSON.parse('{'),
    (token: string) => jwt.verify(token, undefined as any),
  ])('is not blamed for a fault of the server (%#)', async (verify) => {
    await (
      await withVerifier(verify)
    )
      .client()
      .get('/members', bearer(jwt.sign({}, SECRET)))
      .expect(500);
  });
});

it('takes a token from a named header or HTTP Basic, and says where it came from', async () => {
  const verify = (token: string, source: unknown) =>
    token.startsWith('good') && { id: `${token} ${JSON.stringify(source)}` };
  const client = (await withVerifier(verify, { accessTokenFrom: [{ header: 'X-API-Key' }, 'basic'] })).client();
  const basic = (text: string) => ({ authorization: `Basic ${Buffer.from(text).toString('base64')}` });
  await client.get('/members', { 'x-api-key': 'good' }).expect({ id: 'good {"header":"X-API-Key"}' });
  await client.get('/members', basic('good:ignored')).expect({ id: 'good "basic"' });
  for (const headers of [bearer('good'), basic(':good'), basic('good\0:'), { 'x-api-key': 'bad', ...basic('good:') }])
    await client.get('/members', headers).expect(401).expect('www-authenticate', 'Basic realm="api"');
});

it.each<[any, string]>([
  [{ accessTokenFrom: [{ header: 'Cookie' }] }, 'accessTokenFrom[0] must be'],
  [{ accessTokenFrom: ['basic'], identityProvider: { findIdentity() {} } }, 'needs a findIdentityByAccessToken'],
])('will not start with %j', async (user, message) => {
  await expect(startSite({ user })).rejects.toThrow(message);
});

describe.each(adapters)('csrf.authCookies on %s', (adapter) => {
  const start = (authCookies?: string[], more = {}) =>
    startSite({
      adapter,
      user: { accessTokenFrom: ['bearer', { header: 'X-API-Key' }] },
      security: { csrf: { authCookies } },
      ...more,
    });
  const balanced = { cookie: 'balancer=7' };

  it('asks no token of a request without those cookies, but still checks its origin', async () => {
    const client = (await start([])).client(balanced);
    await client.post('/echo', { name: 'a', password: 'b' }).expect(200);
    expect(outcome(await client.post('/members'))).toBe('401 LOGIN_REQUIRED');
    await client.post('/members', {}, bearer('token-1')).expect(200, { id: 1 });
    await client.post('/members', {}, { 'x-api-key': 'token-2' }).expect(200, { id: 2 });
    expect(outcome(await client.post('/echo', {}, { 'sec-fetch-site': 'cross-site' }))).toBe('400 CSRF_CROSS_SITE');
  });

  it('asks one of a request with a listed cookie, or with the remember-me cookie', async () => {
    const client = await (await start(['sid'])).signedIn(1, 60);
    for (const name of ['sid', '_identity']) {
      const one = client.copy();
      one.cookies.delete(name);
      expect(outcome(await one.post('/members', {}, bearer('token-1')))).toBe('400 CSRF_TOKEN_MISSING');
      expect(outcome(await one.submit('/members'))).toBe('200');
    }
  });

  it('fails a request that an unlisted session signs in, even on an open route, and names the cookie', async () => {
    const { signedIn, logs } = await start(['connect.sid']);
    await (await signedIn(1)).post('/echo', {}, bearer('token-1')).expect(500);
    expect(logs.join()).toMatch(/signed in by a cookie \("sid"\).*csrf\.authCookies/);
  });

  it('fails a request that the app’s own guard signs in by a cookie, but not by a header', async () => {
    const canActivate = (context: any) => Boolean((context.getArgByIndex(0).user = { id: 'own' }));
    @Controller()
    class Own {
      @Post('own') @UseGuards({ canActivate }) @AccessRules([{ allow: true, roles: ['@'] }]) save() {}
      @Post('own/login') @UseGuards({ canActivate }) login() {}
    }
    const { client } = await start([], { controllers: [Own] });
    await client().post('/own?token=1', { password: 'a' }, { cookie: 'jwt=1', 'idempotency-key': '1' }).expect(500);
    await client().post('/own/login', { password: 'a' }, balanced).expect(201);
    await client()
      .post('/own', {}, { ...balanced, 'x-partner-key': '1' })
      .expect(201);
  });

  it('takes a tester’s user for none that a cookie has signed in', async () => {
    let tester!: SecurityTester;
    const { client } = await start([], { prepare: (app: any) => (tester = new SecurityTester(app)) });
    await client()
      .post('/members', {}, tester.as({ id: 7 }))
      .expect(200, { id: 7 });
  });

  it('is named in the log where it would have helped, and only there', async () => {
    const { client, signedIn, logs } = await start();
    await (await signedIn(1)).post('/members').expect(400);
    expect(logs.join()).not.toContain('authCookies');
    await client().post('/members', {}, { 'x-api-key': 'token-1' }).expect(400);
    expect(logs.join()).toContain('set csrf.authCookies');
  });
});
