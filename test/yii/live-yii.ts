import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Redis } from 'ioredis';
import { DataSource } from 'typeorm';
import { Client } from '../support/client.js';
import { createDatabase, type DatabaseKind } from '../support/databases.js';
import { services } from '../support/services.js';

export const COOKIE_KEY = 'the-cookie-key-of-the-yii-app';

const APP = resolve('test/yii/app');
const undo: (() => unknown)[] = [];

export async function stopYii() {
  for (const step of undo.splice(0).reverse()) await step();
}

/** The connection of a Yii app to a test's database. */
function connectionTo(url: string) {
  if (url.startsWith('sqlite:')) return { dsn: url };
  const { protocol, hostname, port, pathname, username, password } = new URL(url);
  const dsn = `${protocol === 'mysql:' ? 'mysql' : 'pgsql'}:host=${hostname};${port && `port=${port};`}dbname=${pathname.slice(1)}`;
  return { dsn, username: decodeURIComponent(username), password: decodeURIComponent(password), charset: 'utf8' };
}

function redisSettings() {
  const { hostname, port, pathname, password } = new URL(services.redis!);
  const database = Number(pathname.slice(1));
  return {
    class: 'yii\\redis\\Connection',
    hostname,
    port: Number(port || 6379),
    database,
    password: password || null,
  };
}

export function connectRedis() {
  const client = new Redis(services.redis!);
  undo.push(() => client.disconnect());
  return client;
}

/** What a test may change between two requests. Each is merged into the component of that name. */
export interface YiiSettings {
  session?: object;
  user?: object;
  cache?: object;
  authManager?: object;
  serializeHandler?: string;
  authKeys?: Record<number, string>;
}

export type LiveYii = Awaited<ReturnType<typeof startYii>>;

/** Serves test/yii/app on loopback, on a new database that Yii's own migrations have made. Call `stopYii` after. */
export async function startYii(kind: DatabaseKind = 'sqlite') {
  const folder = mkdtempSync(join(tmpdir(), 'nss-yii-'));
  undo.push(() => rmSync(folder, { recursive: true, force: true }));
  const sessions = join(folder, 'sessions');
  const cache = join(folder, 'cache');
  for (const path of [sessions, cache]) mkdirSync(path);
  const database = await createDatabase(kind);
  undo.push(() => database.drop());
  const id = `app${randomBytes(6).toString('hex')}`;

  function configure(settings: YiiSettings = {}) {
    const components = {
      db: { class: 'yii\\db\\Connection', ...connectionTo(database.url) },
      cache: settings.cache ?? { class: 'yii\\caching\\FileCache', cachePath: cache },
      authManager: { class: 'yii\\rbac\\DbManager', ...settings.authManager },
      ...(services.redis && { redis: redisSettings() }),
    };
    const web = {
      request: {
        cookieValidationKey: COOKIE_KEY,
        scriptUrl: '/index.php',
        parsers: { 'application/json': 'yii\\web\\JsonParser' },
      },
      urlManager: { enablePrettyUrl: true, showScriptName: false },
      user: { identityClass: 'app\\User', enableAutoLogin: true, ...settings.user },
      session: { savePath: sessions, ...settings.session },
    };
    const { serializeHandler = 'php', authKeys = { 1: 'auth-key_1', 2: 'auth-key_2' } } = settings;
    writeFileSync(join(folder, 'settings.json'), JSON.stringify({ id, components, web, serializeHandler, authKeys }));
  }

  const env = { ...process.env, SITE_DIR: folder };
  const php = (code: string): unknown =>
    JSON.parse(execFileSync('php', [join(APP, 'console.php')], { env, input: code, encoding: 'utf8' }));
  configure({ cache: { class: 'yii\\caching\\DbCache' } });
  php(`migrate('rbac', 'web', 'caching');`);
  configure();
  const dataSource = await new DataSource(database.options).initialize();
  undo.push(() => dataSource.destroy());

  const flags = ['-d', 'opcache.enable_cli=1', '-S', '127.0.0.1:0', '-t', folder, join(APP, 'web.php')];
  const server = spawn('php', flags, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  undo.push(() => server.kill());
  const url = await new Promise<string>((done, fail) => {
    server.on('error', fail).on('exit', () => fail(new Error('PHP did not start.')));
    server.stderr.on('data', (text: Buffer) => {
      const address = /\((http:\S+)\) started/.exec(text.toString())?.[1];
      if (address) done(address);
    });
  });

  /** Yii's answer, or the message of its exception. */
  async function ask(action: string, query: Record<string, string>): Promise<unknown> {
    const { status, body, text } = await new Client(url).get(`/site/${action}`).query(query);
    return status === 200 ? body : (/Rule not found|Hash is invalid/.exec(text)?.[0] ?? text.slice(0, 500));
  }
  const can = (user: number, name: string, params = {}) =>
    ask('can', { user: String(user), name, params: JSON.stringify(params) });

  return { id, url, folder, sessions, cache, database, dataSource, configure, php, ask, can };
}
