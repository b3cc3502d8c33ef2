import { execFileSync, spawnSync } from 'node:child_process';
import multipart from '@fastify/multipart';
import { Body, Controller, Get, Post, UseGuards, UseInterceptors, type INestApplication } from '@nestjs/common';
import * as onExpress from '@nestjs/platform-express';
import * as onFastify from '@nestjs/platform-fastify';
import { IsString } from 'class-validator';
import fc from 'fast-check';
import { CsrfToken, FormFile, FormInput, FormModel, Model, type ModelRules } from 'nest-security-suite';
import { startApp } from './support.js';

type Field = [name: string, value: string, filename?: string];
const encodings = ['urlencoded', 'multipart', 'query'] as const;
const hosts = ['express', 'fastify', 'fastify with attachFieldsToBody'] as const;

const pairs = (text: string) => [...new URLSearchParams(text)] as Field[];
const encoded = (fields: Field[]) => new URLSearchParams(fields as [string, string][]).toString();
const withFileNames = (data: unknown) =>
  JSON.stringify(data, (_, value) => (value instanceof FormFile ? `file ${value.name}` : value));

/** As Chromium writes it. */
function multipartBody(fields: Field[]) {
  const quoted = (name: string) => `"${name.replaceAll('"', '%22')}"`;
  const parts = fields.map(([name, value, filename]) => {
    const file =
      filename === undefined ? '' : `; filename=${quoted(filename)}\r\nContent-Type: application/octet-stream`;
    return `--edge\r\nContent-Disposition: form-data; name=${quoted(name)}${file}\r\n\r\n${value}\r\n`;
  });
  return `${parts.join('')}--edge--\r\n`;
}

const key = fc.constantFrom('', '', '0', '1', '2', '7', '42', '999', '007', '-1', 'x', 'y', 'größe');
const field = fc
  .tuple(
    fc.constantFrom('a', 'b', 'F'),
    fc.array(key, { maxLength: 3 }),
    fc.constantFrom('', '', '0', '1', 'x', 'a b+c&d=%', 'é履\r\n'),
  )
  .map(([name, keys, value]): Field => [name + keys.map((one) => `[${one}]`).join(''), value]);
const generated = fc.sample(fc.array(field, { minLength: 1, maxLength: 7 }), Number(process.env.BODIES ?? 150));

const hasPhp = spawnSync('php', ['-v']).status === 0;

/** PHP's readings, with the keys of each array in the order in which JavaScript keeps them. */
function readByPhp(bodies: Field[][]): unknown[] {
  const script = `function s($v) { if (!is_array($v)) return $v; ksort($v, SORT_NATURAL); return array_map('s', $v); }
    while ($line = fgets(STDIN)) { parse_str(trim($line), $data); echo json_encode(s($data)), "\\n"; }`;
  const lines = execFileSync('php', ['-r', script], { input: bodies.map(encoded).join('\n'), encoding: 'utf8' });
  return JSON.parse(`[${lines.trim().replaceAll('\n', ',')}]`);
}

class ChoiceForm extends Model {
  size?: string;
  notes: string[] = [];
  ids?: number[];
  colours?: string[];
  photo?: FormFile;
  photos?: FormFile[];
  @IsString({ each: true, groups: ['tags'] }) tags?: string[];
  override rules(): ModelRules<this> {
    return [
      ['size', 'in', { range: ['s', 'm'] }],
      ['ids', 'each', { rule: ['integer', { cast: true }] }],
      ['colours', 'in', { range: ['red', 'blue'], allowArray: true }],
      ['notes', 'safe'],
      ['photo', 'file'],
      ['photos', 'file', { maxFiles: 3 }],
    ];
  }
}

/** As an app's own clean-up of a body would. */
const cleanUp = {
  canActivate(context: any) {
    const { body } = context.switchToHttp().getRequest();
    const trim = (holder: any) => {
      for (const [name, value] of Object.entries(holder)) {
        if (name.includes('role')) delete holder[name];
        else if (name.includes('list')) holder[name] = [value].flat().sort();
        else if (typeof value === 'string') holder[name] = value.trim();
        else trim(value);
      }
    };
    trim(Object.assign(body, { owner: 'ann' }));
    return true;
  },
};

describe.each(hosts)('a form on %s', (host) => {
  const { AnyFilesInterceptor } = host === 'express' ? onExpress : onFastify;
  const uploads = host.includes('attach') ? [] : [AnyFilesInterceptor()];

  @Controller()
  @UseInterceptors(...uploads)
  class FormsController {
    @Post('input')
    body(@FormInput() input: object) {
      return withFileNames(input);
    }
    @Get('input')
    query(@FormInput('query') input: object) {
      return withFileNames(input);
    }
    @Post('choice')
    choice(@FormModel({ scenario: 'tags' }) form: ChoiceForm) {
      return withFileNames(form);
    }
    @Post('cleaned')
    @UseGuards(cleanUp)
    cleaned(@FormInput() input: object) {
      return input;
    }
    @Post('role')
    role(@FormInput() { F }: any) {
      return { a: F.a, role: F.role };
    }
    @Post('plain')
    plain(@Body() body: object) {
      return body;
    }
    @Get('token')
    token(@CsrfToken() token: string) {
      return token;
    }
  }

  const start = (options = {}) =>
    startApp(host === 'express' ? host : 'fastify', { controllers: [FormsController] }, options, async (created) => {
      if (host === 'express')
        created.useBodyParser('urlencoded', { extended: true, parameterLimit: 1e6, limit: '1mb' });
      if (host.includes('attach')) await created.register(multipart, { attachFieldsToBody: true });
    });
  let app: INestApplication;
  let url: string;
  beforeAll(async () => (url = await (app = await start()).getUrl()));
  afterAll(() => app.close());

  async function send(encoding: (typeof encodings)[number], fields: Field[], to = `${url}/input`, headers = {}) {
    const [type, body] =
      encoding === 'multipart'
        ? ['multipart/form-data; boundary=edge', multipartBody(fields)]
        : ['application/x-www-form-urlencoded', encoded(fields)];
    const response = await (encoding === 'query'
      ? fetch(`${to}?${body.replaceAll('%5B', '[').replaceAll('%5D', ']')}`)
      : fetch(to, { method: 'POST', body, headers: { 'content-type': type, ...headers } }));
    return (await response.json()) as any;
  }

  describe.each(encodings)('%s', (encoding) => {
    it.each<[string, object]>([
      ['a=&a=1', { a: '1' }],
      ['F[a]=&F[a][]=1&F[a][]=2', { F: { a: ['1', '2'] } }],
      ['a[]=1&a=', { a: '' }],
      ['qty[42]=1&qty[17]=5', { qty: { 42: '1', 17: '5' } }],
      ['a[1]=y&a[0]=x', { a: ['x', 'y'] }],
      ['a[5]=x&a[]=y', { a: { 5: 'x', 6: 'y' } }],
      ['a[1][][x]=1&a[5]=2', { a: { 1: [{ x: '1' }], 5: '2' } }],
      ['a[][x]=1&a[][x]=2', { a: [{ x: '1' }, { x: '2' }] }],
      ['rows[3][qty]=1&rows[9][qty]=2&rows[3][größe]=L', { rows: { 3: { qty: '1', größe: 'L' }, 9: { qty: '2' } } }],
    ])('reads %s', async (text, expected) => {
      expect(await send(encoding, pairs(text))).toEqual(expected);
    });

    (hasPhp ? it : it.skip)('reads generated bodies as PHP does', async () => {
      const expected = readByPhp(generated);
      const differing = [];
      for (const [n, fields] of generated.entries()) {
        const got = await send(encoding, fields);
        try {
          expect(got).toEqual(expected[n]);
        } catch {
          differing.push(`${decodeURIComponent(encoded(fields))} gave ${JSON.stringify(got)}`);
        }
      }
      expect(differing.sort((a, b) => a.length - b.length).slice(0, 8)).toEqual([]);
    });

    it('keeps a long list a list', async () => {
      const values = Array.from({ length: encoding === 'urlencoded' ? 1500 : 1000 }, (_, n) => String(n % 10));
      expect(
        await send(
          encoding,
          values.map((value): Field => ['a[]', value]),
        ),
      ).toEqual({ a: values });
      expect(
        await send(
          encoding,
          values.slice(0, 900).map((value, n): Field => [`a[${n}]`, value]),
        ),
      ).toEqual({ a: values.slice(0, 900) });
    });

    it('answers 400 to a name with too many brackets', async () => {
      expect((await send(encoding, [[`a${'[x]'.repeat(40)}`, '1']])).statusCode).toBe(400);
    });
  });

  it('answers 413 to more keys than the limit', async () => {
    const fields = Array.from({ length: 10_001 }, (_, n): Field => [`k${n}${'[x]'.repeat(9)}`, '']);
    expect((await send('urlencoded', fields)).code).toBe('FORM_TOO_LARGE');
  });

  it('gives a list rule all the values of a repeated name, and any other rule the last', async () => {
    const fields = pairs('size=&size=s&size=m&ids=&ids=1&ids=2&colours=&colours=red&tags=a&tags=b&notes=x&notes=y');
    const expected = { size: 'm', ids: [1, 2], colours: ['red'], tags: ['a', 'b'], notes: ['x', 'y'] };
    expect(await send('urlencoded', fields, `${url}/choice`)).toEqual(expected);
  });

  it('checks values by key with list rules', async () => {
    const choose = (text: string) => send('urlencoded', pairs(`tags[]=a&${text}`), `${url}/choice`);
    expect(await choose('ids[42]=1&ids[17]=5&colours[7]=red')).toMatchObject({
      ids: { 42: 1, 17: 5 },
      colours: { 7: 'red' },
    });
    expect(Object.keys((await choose('ids[42]=x&colours[7]=pink')).errors)).toEqual(['ids', 'colours']);
  });

  it('puts files in the place of their hidden fields, and keeps their names and ids', async () => {
    const fields: Field[] = [
      ['one', ''],
      ['one', 'x', 'Résumé "履歴書".txt'],
      ['many[]', ''],
      ['many[]', 'x', 'Ã©.txt'],
      ['none[]', ''],
      ['none[]', '', ''],
      ['rows[7][name]', 'a'],
      ['rows[7][größe]', 'x', 'b.txt'],
    ];
    expect(await send('multipart', fields)).toEqual({
      one: 'file Résumé "履歴書".txt',
      many: ['file Ã©.txt'],
      rows: { 7: { name: 'a', größe: 'file b.txt' } },
    });
  });

  it('drops no file for another of the same name', async () => {
    const fields: Field[] = [
      ['tags[]', 'a'],
      ['photo', 'x', 'a.txt'],
      ['photo', 'x', 'b.txt'],
    ];
    expect((await send('multipart', fields, `${url}/choice`)).errors.photo[0].code).toBe('FORM_TOO_MANY_FILES');
  });

  it('reads the fields on both sides of a large file', async () => {
    const fields: Field[] = [
      ['a[7]', '1'],
      ['f', 'x'.repeat(900_000), 'a.txt'],
      ['a[3]', '2'],
    ];
    expect(await send('multipart', fields)).toEqual({ a: { 7: '1', 3: '2' }, f: 'file a.txt' });
  });

  it('keeps what the app has changed, added or removed, and still keeps the ids', async () => {
    const fields = pairs('F[qty][42]=+1&F[qty][17]=5+&F[role]=admin&F[tags]=&F[tags][]=+a&owner=eve');
    expect(await send('urlencoded', fields, `${url}/cleaned`)).toEqual({
      F: { qty: { 42: '1', 17: '5' }, tags: ['a'] },
      owner: 'ann',
    });
  });

  it.each<[string, object]>([
    ['rows[3][qty]=+1&rows[3][role]=x&rows[9][qty]=2', { rows: { 3: { qty: '1' }, 9: { qty: '2' } } }],
    ['rows[9][list]=a&rows[3][list]=b', { rows: { 3: { list: ['b'] }, 9: { list: ['a'] } } }],
    ['list=a', { list: ['a'] }],
    ['list[]=b&list[]=a', { list: ['a', 'b'] }],
  ])('keeps the shape that the app has given %s', async (text, expected) => {
    expect(await send('urlencoded', pairs(text), `${url}/cleaned`)).toEqual({ ...expected, owner: 'ann' });
  });

  it("reads no field of a query that the host's parser, and so the guards, have not seen", async () => {
    const answer = await (await fetch(`${url}/input?owner=ann${'&'.repeat(1000)}owner=eve`)).json();
    expect(answer).toMatchObject(host === 'express' ? { code: 'FORM_TOO_LARGE' } : { owner: 'eve' });
  });

  it('lets no key set a prototype', async () => {
    const body = '{"F":{"__proto__":{"role":"admin"}},"F[a]":1}';
    const init = { method: 'POST', body, headers: { 'content-type': 'application/json' } };
    const answer = await (await fetch(`${url}/role`, init)).json();
    expect(answer).toEqual(host === 'express' ? { a: 1 } : expect.objectContaining({ statusCode: 400 }));
  });

  it("leaves the host's own body as it was", async () => {
    expect(await send('urlencoded', pairs('a=1&a=2'), `${url}/plain`)).toEqual({ a: ['1', '2'] });
  });

  it.each(['urlencoded', 'multipart'] as const)(
    'reads %s behind the CSRF check, without its field',
    async (encoding) => {
      const guarded = await start({ csrf: {} });
      const base = await guarded.getUrl();
      const issued = await fetch(`${base}/token`);
      const cookie = issued.headers.getSetCookie().map((line) => line.split(';')[0]);
      const fields: Field[] = [['_csrf', await issued.text()], ...pairs('qty[42]=1&qty[17]=5')];
      const answer = await send(encoding, fields, `${base}/input`, { cookie: cookie.join('; ') });
      await guarded.close();
      expect(answer).toEqual({ qty: { 42: '1', 17: '5' } });
    },
  );
});
