import { Body, Controller, Post, Req, UploadedFile, UseInterceptors, ValidationPipe } from '@nestjs/common';
import * as express from '@nestjs/platform-express';
import * as fastify from '@nestjs/platform-fastify/multipart';
import { IsString } from 'class-validator';
import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { adapters, closeApps } from '../support/app.js';
import { outcome } from '../support/client.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);

const digest = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex');

describe.each(adapters)('on %s', (adapter) => {
  it('checks where a request comes from, in order, before the token', async () => {
    const trusted = 'https://app.example';
    const other = 'https://other.example';
    const { client: newClient, url } = await startSite({ adapter, security: { csrf: { trustedOrigins: [trusted] } } });
    const client = newClient();
    const _csrf = await client.token();
    const cases: [Record<string, string>, string][] = [
      [{}, '200'],
      [{ origin: trusted, 'sec-fetch-site': 'cross-site' }, '200'],
      [{ origin: other, 'sec-fetch-site': 'same-origin' }, '200'],
      [{ 'sec-fetch-site': 'none' }, '200'],
      [{ origin: url, 'sec-fetch-site': 'same-site' }, '400 CSRF_CROSS_SITE'],
      [{ 'sec-fetch-site': 'cross-site' }, '400 CSRF_CROSS_SITE'],
      [{ origin: url, referer: other }, '200'],
      [{ origin: other, referer: url }, '400 CSRF_ORIGIN_MISMATCH'],
      [{ origin: 'null' }, '400 CSRF_ORIGIN_MISMATCH'],
      [{ origin: `${trusted}.other.example` }, '400 CSRF_ORIGIN_MISMATCH'],
      [{ origin: url.replace('http', 'https') }, '400 CSRF_ORIGIN_MISMATCH'],
      [
        { origin: other, 'x-forwarded-proto': 'https', 'x-forwarded-host': 'other.example' },
        '400 CSRF_ORIGIN_MISMATCH',
      ],
      [{ referer: `${url}/page?a=b` }, '200'],
      [{ referer: `${url}@other.example/` }, '400 CSRF_REFERER_MISMATCH'],
      [{ referer: 'not a URL' }, '400 CSRF_REFERER_MISMATCH'],
    ];
    for (const [headers, expected] of cases) {
      expect([headers, outcome(await client.post('/echo', { _csrf }, headers))]).toEqual([headers, expected]);
      const withoutToken = expected === '200' ? '400 CSRF_TOKEN_MISSING' : expected;
      expect(outcome(await client.post('/echo', {}, headers))).toBe(withoutToken);
    }
  });

  it('knows its own origin behind a trusted proxy', async () => {
    const { client: newClient, url } = await startSite({ adapter, trustProxy: true });
    const client = newClient({ 'x-forwarded-proto': 'https', 'x-forwarded-host': 'Shop.example:443' });
    const _csrf = await client.token();
    await client.post('/echo', { _csrf }, { origin: 'https://shop.example' }).expect(200);
    await client.post('/echo', { _csrf }, { origin: url }).expect(400);
  });

  describe('uploads under a strict ValidationPipe', () => {
    class Caption {
      @IsString() caption!: string;
    }

    @Controller()
    class UploadController {
      @Post('upload')
      @UseInterceptors({ express, fastify }[adapter].FileInterceptor('file', { limits: { fileSize: 10_000_000 } }))
      upload(@UploadedFile() file: { buffer: Buffer }, @Body() body: Caption) {
        return { body, digest: digest(file.buffer) };
      }

      @Post('caption')
      caption(@Body() body: Caption) {
        return body;
      }
    }

    async function start() {
      const prepare = (app: any) =>
        app.useGlobalPipes(new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true }));
      const client = (await startSite({ adapter, controllers: [UploadController], prepare })).client();
      return { client, token: await client.token() };
    }

    it('accepts a plain form', async () => {
      const { client, token } = await start();
      await client.post('/caption').type('form').send({ _csrf: token, caption: 'a' }).expect(201, { caption: 'a' });
    });

    it.each([1, 65_000, 5_000_000])(
      'finds the token before a file of %i bytes, and leaves the file whole',
      async (size) => {
        const { client, token } = await start();
        const file = randomBytes(size);
        const request = client
          .post('/upload')
          .field('_csrf', token)
          .field('caption', 'a')
          .attach('file', file, 'a.bin');
        await request.expect(201, { body: { caption: 'a' }, digest: digest(file) });
      },
    );

    it('finds it after a small file, in a chunked body, and in the header', async () => {
      const { client, token } = await start();
      const small = Buffer.from('small');
      const expected = { body: { caption: 'a' }, digest: digest(small) };
      await client
        .post('/upload')
        .attach('file', small, 'a')
        .field('caption', 'a')
        .field('_csrf', token)
        .expect(201, expected);
      const withHeader = client.post('/upload', undefined, { 'x-csrf-token': token });
      await withHeader.attach('file', small, 'a').field({ caption: 'a', _csrf: token }).expect(201, expected);

      const form = new FormData();
      Object.entries({ _csrf: token, caption: 'a', file: new Blob([small]) }).forEach(([name, value]) =>
        form.set(name, value),
      );
      const encoded = new Response(form);
      const chunked = await fetch(`${client.url}/upload`, {
        method: 'POST',
        headers: {
          'content-type': encoded.headers.get('content-type')!,
          cookie: `_csrf=${client.cookies.get('_csrf')}`,
        },
        body: Readable.toWeb(Readable.from([Buffer.from(await encoded.arrayBuffer())])),
        duplex: 'half',
      });
      expect(await chunked.json()).toEqual(expected);
    });

    it('answers 400 to a token behind a large file, to none, and to a broken body', async () => {
      const { client, token } = await start();
      const late = client.post('/upload').attach('file', randomBytes(200_000), 'a').field('_csrf', token);
      expect(outcome(await late)).toBe('400 CSRF_TOKEN_MISSING');
      expect(outcome(await client.post('/upload').field('caption', 'a'))).toBe('400 CSRF_TOKEN_MISSING');
      expect(outcome(await client.post('/upload').field('_csrf', 'x'))).toBe('400 CSRF_TOKEN_MALFORMED');
      for (const [type, body] of [
        ['', 'x'],
        ['; boundary=b', ''],
        ['; boundary=b', '--b\r\nbroken'],
      ]) {
        const response = await client.post('/upload').type(`multipart/form-data${type}`).send(body);
        expect(outcome(response)).toBe('400 CSRF_TOKEN_MISSING');
      }
    });
  });
});

it.each([true, 'keyValues'])(
  'reads the token when @fastify/multipart has attachFieldsToBody: %s',
  async (attachFieldsToBody) => {
    @Controller()
    class UploadController {
      @Post('upload') upload(@Req() request: any) {
        return Object.keys(request.body);
      }
    }
    const prepare = async (app: any) =>
      app.register((await import('@fastify/multipart')).default, { attachFieldsToBody });
    const client = (await startSite({ adapter: 'fastify', controllers: [UploadController], prepare })).client();
    const _csrf = await client.token();
    await client.post('/upload').field({ _csrf, caption: 'a' }).expect(201, ['caption']);
    await client.post('/upload').field({ caption: 'a' }).expect(400);
  },
);
