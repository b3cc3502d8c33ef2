// Installs the package into new apps outside the repository. It needs the npm registry, and takes minutes.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, describe, it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import pg from 'pg';
import findServices from '../support/find-services.mjs';
import { runBundled } from './bundle.mjs';
import { compile, createApp, root, run, start } from './scratch-app.mjs';

await findServices();
const { postgres } = JSON.parse(process.env.TEST_SERVICES);

const scratch = mkdtempSync(join(tmpdir(), 'nss-install-'));
const packed = await run(root, 'npm', 'pack', '--json', '--pack-destination', scratch);
const [{ filename, files }] = JSON.parse(packed.slice(packed.search(/^\[/m)));
const tarball = join(scratch, filename);

async function logIn(app) {
  const body = new URLSearchParams({ name: 'demo', password: 'a password for the demo' });
  return (await (await fetch(`${app.url}/login`, { method: 'POST', body })).json()).token;
}

async function expectQuickStartToWork(folder, { url = 'sqlite:app.db', tokenOf = logIn, more = () => undefined } = {}) {
  assert.deepEqual(await compile(folder), []);
  const command = (...args) => run(folder, 'npx', '--no', 'nest-security', ...args);
  const secret = await command('secret');
  const app = await start(folder, { APP_SECRET: secret, JWT_SECRET: `jwt-${secret}`, DATABASE_URL: url });
  try {
    const writer = { authorization: `Bearer ${await tokenOf(app)}` };
    const post = async (headers) => {
      const response = await fetch(`${app.url}/posts`, { method: 'POST', headers });
      const { code, author } = await response.json();
      return `${response.status} ${code ?? author}`;
    };
    assert.equal(await post(writer), '403 ACCESS_DENIED');
    await command('assign', 'author', 'demo', '--url', url);
    // The default `maxStalenessMs`.
    await setTimeout(5100);
    assert.equal(await post(writer), '201 demo');
    assert.equal(await post({ origin: 'https://other.example' }), '400 CSRF_ORIGIN_MISMATCH');

    await more(app, post);

    const page = await fetch(`${app.url}/rbac`, { headers: writer });
    const assets = [...(await page.text()).matchAll(/(?:src|href)="([^"]+\.(?:js|css))[^"]*"/g)];
    assert.ok(assets.length >= 2);
    for (const [, path] of assets) {
      const asset = await fetch(new URL(path, page.url), { headers: writer });
      assert.match(`${asset.status} ${asset.headers.get('content-type')}`, /^200 text\/(javascript|css)/);
    }
  } finally {
    await app.stop();
  }
}

describe('the package', { concurrency: 2 }, () => {
  after(() => rmSync(scratch, { recursive: true, force: true }));

  it('holds only what users need', () => {
    const needed =
      /^(package\.json|README\.md|LICENSE|dist\/(esm|cjs)\/.*\.(js|cjs|d\.ts|d\.cts|css|html|svg)|dist\/cjs\/package\.json)$/;
    assert.deepEqual(
      files.map(({ path }) => path).filter((path) => !needed.test(path) || path.includes('.spec.')),
      [],
    );
  });

  it('passes publint and Are the Types Wrong', async () => {
    await run(root, 'npx', 'publint', '--strict', tarball);
    await run(root, 'npx', 'attw', tarball);
  });

  it('works in an ES module app on Nest 12 and TypeORM 1', async () => {
    const folder = join(scratch, 'esm');
    await createApp(folder, { source: tarball, type: 'module', nest: 12, typeorm: 1, extras: ['typescript@~6.0'] });
    await expectQuickStartToWork(folder);
    assert.equal(await runBundled(folder, 'entities.mjs', 'esm', ['typeorm']), 'author true');
  });

  it(
    'guards a route on Drizzle and PostgreSQL, with neither TypeORM nor class-validator',
    { skip: !postgres },
    async () => {
      const folder = join(scratch, 'drizzle');
      await createApp(folder, { source: tarball, type: 'module', nest: 12, extras: ['typescript@~6.0'] });
      for (const name of ['typeorm', 'class-validator'])
        assert.ok(!existsSync(join(folder, 'node_modules', name)), name);

      const server = new pg.Client(postgres);
      const database = `nss_test_${randomBytes(6).toString('hex')}`;
      const url = Object.assign(new URL(postgres), { pathname: `/${database}` }).href;
      await server.connect();
      try {
        await server.query(`CREATE DATABASE ${database}`);
        await run(folder, 'npx', '--no', 'nest-security', 'migrate', '--url', url);
        const more = async (app, post) => {
          await fetch(`${app.url}/invitations/visitor`, {
            method: 'POST',
            headers: { authorization: 'Bearer demo' },
          });
          assert.equal(await post({ authorization: 'Bearer visitor' }), '201 visitor');
        };
        await expectQuickStartToWork(folder, { url, tokenOf: () => 'demo', more });
      } finally {
        await server.query(`DROP DATABASE IF EXISTS ${database} WITH (FORCE)`).finally(() => server.end());
      }
      await run(folder, 'node', '-e', `require('reflect-metadata'); require('nest-security-suite/testing')`);
      for (const format of ['esm', 'cjs']) assert.equal(await runBundled(folder, 'plain.mjs', format, []), 'true');
    },
  );

  it('works in a CommonJS app on Nest 11 and TypeORM 0.3, and in its jest tests', async () => {
    const folder = join(scratch, 'cjs');
    const extras = ['typescript@5', 'jest', 'ts-jest', 'supertest', '@nestjs/testing@11', 'pg', 'mysql2'];
    await createApp(folder, { source: tarball, type: 'commonjs', nest: 11, typeorm: '0.3', extras });
    await expectQuickStartToWork(folder);
    assert.equal(JSON.parse(await run(folder, 'npx', 'jest', '--json')).numPassedTests, 4);
    assert.equal(await runBundled(folder, 'entities.mjs', 'cjs', ['better-sqlite3']), 'author true');

    const jest = [
      'run',
      'jest',
      '--',
      '-i',
      '-c',
      'test/install/typeorm-0.3.config.mjs',
      '-t',
      '^(?!a join of (?!TypeORM))',
    ];
    const typeorm = `TEST_TYPEORM_FOLDER=${join(folder, 'node_modules/typeorm')}`;
    await run(root, 'env', typeorm, 'npm', ...jest, 'test/stores/(join|migrations|transactions)');

    const listLoaded = `require('@nestjs/core'); require('typeorm');
      const before = new Set(Object.keys(require.cache));
      require('nest-security-suite');
      console.log(Object.keys(require.cache).filter((path) => !before.has(path)).join('\\n'))`;
    const loaded = (await run(folder, 'node', '-e', listLoaded)).split('\n');
    const expected =
      /node_modules\/(nest-security-suite\/dist\/cjs\/(?!(admin|cli|testing)\/)|cookie\/|@nestjs\/(common|core)\/)/;
    assert.deepEqual(
      loaded.filter((path) => !expected.test(path)),
      [],
    );
  });

  it('works when it is installed from a git URL', async () => {
    const folder = join(scratch, 'git');
    const source = `git+${pathToFileURL(root).href.replace(/\/$/, '')}`;
    await createApp(folder, { source, type: 'module', nest: 12, typeorm: 1, extras: ['typescript@~6.0'] });
    await expectQuickStartToWork(folder);
  });
});
