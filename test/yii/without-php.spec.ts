import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeSync,
  writeFileSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { Redis } from 'ioredis';
import {
  AccessRules,
  definePolicy,
  memoryStore,
  RbacService,
  yiiDbSession,
  yiiFileCache,
  yiiFileSession,
  yiiRedisSession,
  yiiRoutePermissions,
  type SecurityOptions,
  type YiiSessionStore,
} from 'nest-security-suite';
import pg from 'pg';
import { lockLikePhp } from '../../libs/security/src/stores/yii/files.js';
import { YiiCacheFlusher } from '../../libs/security/src/yii/cache-flusher.js';
import { adapters, closeApps, startApp } from '../support/app.js';
import { outcome, PAGE } from '../support/client.js';
import { createDatabase } from '../support/databases.js';
import { describeWith, services } from '../support/services.js';
import { startSite } from '../support/site.js';

const ID = 'abcdefghij,lmnopqrstuv-xyz';
const ANN = '__flash|a:0:{}__id|i:1;__authKey|s:10:"auth-key_1";';
const cookieValidationKey = 'key';

let folder: string;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'nss-yii-'))));
afterEach(async () => {
  await closeApps();
  rmSync(folder, { recursive: true });
});

const siteOn = (store: YiiSessionStore, adapter?: (typeof adapters)[number]) =>
  startSite({ adapter, security: { yii: { cookieValidationKey, session: { store } } } });

describe("PHP's session cookie", () => {
  it('reaches the store only if it is an id that PHP could have issued, and is sent once', async () => {
    const asked: string[] = [];
    const files = yiiFileSession(folder);
    const { client } = await siteOn({ ...files, read: (id) => (asked.push(id), files.read(id)) });
    writeFileSync(join(folder, `sess_${ID}`), ANN);
    const idFor = async (value: string) =>
      (
        await client({ cookie: `PHPSESSID=${value}` })
          .get('/me')
          .expect(200)
      ).body.id;
    for (const value of [
      '',
      'short',
      `../${ID}`,
      `%2F${ID}`,
      `${ID}%00`,
      `${ID}.x`,
      'a'.repeat(300),
      `${ID}; PHPSESSID=${ID}`,
    ])
      expect(await idFor(value)).toBeNull();
    expect(asked).toEqual([]);
    expect(await idFor(encodeURIComponent(ID))).toBe(1);
  });

  it.each([
    ['an id inside another value', 'note|s:9:"__id|i:1;";', null],
    ['an id that is a list', '__id|a:1:{i:0;i:1;}', null],
    ['an auth key that is no string', '__id|i:1;__authKey|b:1;', null],
    ['an auth key that is a list', '__id|i:1;__authKey|a:0:{}', null],
    ['a deadline that is no number', `${ANN}__expire|s:4:"soon";`, null],
    ['bytes that are cut short', ANN.slice(0, -3), null],
    ['no auth key, as before Yii 2.0.41', '__id|i:1;', 1],
    ['the id 0', '__id|i:0;__authKey|s:10:"auth-key_0";', 0],
  ])('with %s in its session signs in only whom Yii would', async (_, data, id) => {
    writeFileSync(join(folder, `sess_${ID}`), data);
    const { client } = await siteOn(yiiFileSession(folder));
    expect(
      (
        await client({ cookie: `PHPSESSID=${ID}` })
          .get('/me')
          .expect(200)
      ).body.id,
    ).toBe(id);
  });

  it('is warned of while the store has never had a session for one', async () => {
    const { client, logs } = await siteOn(yiiFileSession(folder));
    await client().get('/me');
    expect(logs.join()).not.toContain('no session yet');
    await client({ cookie: `PHPSESSID=${ID}` }).get('/me');
    expect(logs.join()).toContain('no session yet');
  });

  it("gives no return URL of another origin from Yii's session", async () => {
    writeFileSync(join(folder, `sess_${ID}`), '__returnUrl|s:21:"https://other.example";');
    const browser = (await siteOn(yiiFileSession(folder))).client();
    browser.cookies.set('PHPSESSID', ID);
    expect((await browser.submit('/login', { id: 1 })).body.returnUrl).toBe('/');
  });
});

describe.each(adapters)('a store of PHP sessions on %s', (adapter) => {
  it('has the return URL before the redirect is sent, however slow it is', async () => {
    const files = yiiFileSession(folder);
    const browser = (
      await siteOn({ ...files, create: (id, data) => sleep(100).then(() => files.create(id, data)) }, adapter)
    ).client();
    await browser.get('/members', PAGE).expect(302);
    expect(readFileSync(join(folder, `sess_${browser.cookies.get('PHPSESSID')}`), 'utf8')).toBe(
      '__returnUrl|s:8:"/members";',
    );
  });

  it('gives 503 while it fails, loses no sign-in, and keeps the id out of the log', async () => {
    const files = yiiFileSession(folder);
    let failing = '';
    const orFail = <Name extends 'read' | 'create' | 'delete'>(name: Name) =>
      ((id: string, data: Buffer) =>
        failing === name ? Promise.reject(new Error(`No ${id}.`)) : files[name](id, data)) as YiiSessionStore[Name];
    const store = { ...files, read: orFail('read'), create: orFail('create'), delete: orFail('delete') };
    const { signedIn, client, logs } = await siteOn(store, adapter);
    const ann = await signedIn(1);
    failing = 'read';
    expect(outcome(await ann.get('/me'))).toBe('503 YII_SESSION_UNAVAILABLE');
    failing = 'delete';
    expect(outcome(await ann.submit('/logout'))).toBe('503 LOGIN_NOT_ENDED');
    failing = 'create';
    const bob = client();
    await bob.get('/members', PAGE).expect(302);
    expect(outcome(await bob.submit('/login', { id: 2, duration: 60 }))).toBe('503 YII_SESSION_UNAVAILABLE');
    failing = '';
    expect([(await ann.get('/me')).body.id, (await bob.get('/me')).body.id]).toEqual([1, null]);
    expect(logs.join()).toContain('yii.session.store failed');
    expect(logs.join()).not.toContain(ann.cookies.get('PHPSESSID'));
  });
});

describe('yiiFileSession()', () => {
  it('follows the depth in a save path', async () => {
    mkdirSync(join(folder, 'a/b'), { recursive: true });
    await yiiFileSession(`2;0660;${folder}`).create(ID, Buffer.from(ANN));
    expect(readdirSync(join(folder, 'a/b'))).toEqual([`sess_${ID}`]);
  });

  (process.platform === 'linux' ? it : it.skip)(
    'reads a session that is being rewritten as it was or as it will be, never as empty',
    async () => {
      const path = join(folder, `sess_${ID}`);
      const asPhp = await open(path, 'w');
      await lockLikePhp(asPhp);
      utimesSync(path, new Date(), new Date(Date.now() + 60_000));
      const reading = yiiFileSession(folder).read(ID);
      await sleep(50);
      writeSync(asPhp.fd, ANN);
      await asPhp.close();
      expect(String(await reading)).toBe(ANN);
    },
  );

  it('follows no link, and takes no path for an id', async () => {
    writeFileSync(join(folder, 'other'), ANN);
    symlinkSync(join(folder, 'other'), join(folder, `sess_${ID}`));
    await expect(yiiFileSession(folder).read(ID)).rejects.toMatchObject({ code: 'ELOOP' });
    await expect(yiiFileSession(folder).delete('/../other')).rejects.toThrow('not a session id');
    expect(existsSync(join(folder, 'other'))).toBe(true);
  });
});

async function expectSafeUpdates(store: YiiSessionStore) {
  const append = (text: string) => store.update(ID, (data) => Buffer.concat([data, Buffer.from(text)]));
  await store.create(ID, Buffer.from([0xff, 0]));
  await Promise.all(['a', 'b', 'c'].map(append));
  expect([...(await store.read(ID))!].sort((a, b) => a - b)).toEqual([0, 97, 98, 99, 0xff]);
  await store.update(ID, () => Buffer.from('z'));
  expect(String(await store.read(ID))).toBe('z');
  await store.delete(ID);
  await append('d');
  expect(await store.read(ID)).toBeUndefined();
}

describe('an update loses no other, and brings no session back', () => {
  it('in files', () => expectSafeUpdates(yiiFileSession(folder)));

  describeWith('postgres')('in a table', () => {
    it('through a pool, where a read extends a session and skips one that has expired', async () => {
      const database = await createDatabase('postgres');
      const pool = new pg.Pool({ connectionString: database.url }).on('error', () => undefined);
      try {
        const store = yiiDbSession({ database: pool, table: 'public.tbl_session', timeout: 5000 });
        await expect(store.open!({ warn: () => undefined })).rejects.toMatchObject({ code: 'CONFIG_YII_STORE' });
        await pool.query('CREATE TABLE tbl_session (id char(40) PRIMARY KEY, expire int, data bytea)');
        await expectSafeUpdates(store);
        const now = Math.floor(Date.now() / 1000);
        await pool.query(`INSERT INTO tbl_session VALUES ('old', ${now - 1}, 'x'), ('live', ${now + 500}, 'x')`);
        expect([await store.read('old'), String(await store.read('live'))]).toEqual([undefined, 'x']);
        expect((await pool.query(`SELECT trim(id) AS id FROM tbl_session WHERE expire >= ${now + 5000}`)).rows).toEqual(
          [{ id: 'live' }],
        );
      } finally {
        await pool.end();
        await database.drop();
      }
    });
  });

  describeWith('redis')('in Redis', () => {
    it('where a read extends a session and never shortens one', async () => {
      const client = new Redis(services.redis!);
      const keyPrefix = `${folder}:`;
      try {
        const [short, long] = [100, 1000].map((timeout) => yiiRedisSession(client, { keyPrefix, timeout }));
        await expectSafeUpdates(short!);
        await short!.create(ID, Buffer.from('x'));
        await long!.read(ID);
        await short!.update(ID, () => Buffer.from('y'));
        expect(await client.ttl((await client.keys(`${keyPrefix}*`))[0]!)).toBeGreaterThan(500);
        await short!.delete(ID);
      } finally {
        client.disconnect();
      }
    });
  });
});

describe('rbac.yiiCache', () => {
  it('keeps a change whose flush failed, says so, and tries again', async () => {
    const flushes: (readonly string[])[] = [];
    let isDown = false;
    const flush = async (userIds: readonly string[]) => {
      if (isDown) throw new Error('Down.');
      flushes.push(userIds);
    };
    const { app, logs } = await startApp({ security: { rbac: { store: memoryStore(), yiiCache: { flush } } } });
    const rbac = app.get(RbacService);
    isDown = true;
    await rbac.transaction(async (policy) => {
      await policy.add(policy.createRole('editor'));
      await policy.assign('editor', 7);
    });
    isDown = false;
    expect(await rbac.checkAccess(7, 'editor')).toBe(true);
    expect(logs).toContainEqual(expect.stringMatching(/^error: Yii's RBAC cache was not flushed.*Down/));
    while (flushes.length < 2) await sleep(20);
    expect(flushes).toEqual([[], ['7']]);
  });

  it("drops a user's roles again after a change that came just before a delayed flush", async () => {
    jest.useFakeTimers();
    try {
      const flushes: (readonly string[])[] = [];
      const host = { timeoutMs: 1000, warn: () => undefined, logError: () => undefined };
      const flusher = new YiiCacheFlusher({ flush: async (userIds) => void flushes.push(userIds) }, host);
      await flusher.afterChange([]);
      await jest.advanceTimersByTimeAsync(990);
      await flusher.afterChange(['7']);
      await jest.advanceTimersByTimeAsync(5000);
      expect(flushes).toEqual([[], ['7'], ['7'], ['7']]);
    } finally {
      jest.useRealTimers();
    }
  });

  it('warns of a folder that is missing or holds something else, and not of an empty or a real cache', async () => {
    const warningsOf = async (path: string) => {
      const warnings: string[] = [];
      await yiiFileCache(join(folder, path)).open!({ warn: (message) => void warnings.push(message) });
      return warnings;
    };
    mkdirSync(join(folder, 'runtime/cache/rb'), { recursive: true });
    expect(await warningsOf('runtime')).toEqual([expect.stringContaining('no cache in')]);
    expect(await warningsOf('runtime/later')).toEqual([expect.stringContaining('no folder')]);
    expect([await warningsOf('runtime/cache'), await warningsOf('runtime/cache/rb')]).toEqual([[], []]);
  });

  it('still drops the hierarchy when the list of users cannot be read', async () => {
    mkdirSync(join(folder, 'rb'));
    for (const name of ['rbac', 'rbacroles']) writeFileSync(join(folder, `rb/${name}.bin`), '\0\0\0\x02');
    await expect(yiiFileCache(folder).flush([])).rejects.toThrow('serializer');
    expect(readdirSync(join(folder, 'rb'))).toEqual(['rbacroles.bin']);
  });
});

it('warns of a rule without a phpClass that comes into use while the app runs', async () => {
  const rules = [{ name: 'isAuthor', execute: () => true }];
  const { app, logs } = await startApp({
    security: { yii: { cookieValidationKey }, rbac: { store: memoryStore(), rules } },
  });
  const rbac = app.get(RbacService);
  await rbac.sync(definePolicy({ permissions: { updatePost: { rule: 'isAuthor' } }, roles: {} }));
  await rbac.checkAccess(7, 'updatePost');
  expect(logs).toContainEqual(expect.stringMatching(/^warn: .*"isAuthor" has no phpClass/));
});

describe('yiiRoutePermissions()', () => {
  it("names a route's wildcards, also under an app's id", () => {
    expect(yiiRoutePermissions('/blog/post/view')).toEqual(['/blog/post/view', '/blog/post/*', '/blog/*', '/*']);
    expect(yiiRoutePermissions('@back/post/view')).toEqual(['@back/post/view', '@back/post/*', '@back/*', '/*']);
    expect(() => yiiRoutePermissions('post/view')).toThrow('such as "/post/update"');
  });

  it('lets in the holders of any of them, whichever exist', async () => {
    @Controller('post')
    class PostController {
      @Get()
      @AccessRules([{ allow: true, permissions: yiiRoutePermissions('/post/update') }])
      update() {}
    }
    const security = { rbac: { store: memoryStore() } };
    const { app, client } = await startApp({ security, controllers: [PostController], userHeader: true });
    const rbac = app.get(RbacService);
    const statuses = [];
    for (const name of ['/post/*', '/*', '/post/view', '/posts/*']) {
      await rbac.add(rbac.createPermission(name));
      await rbac.assign(name, `holder of ${name}`);
      statuses.push((await client({ 'x-user': `holder of ${name}` }).get('/post')).status);
    }
    expect(statuses).toEqual([200, 200, 403, 403]);
  });
});

describe('start-up', () => {
  const user = { identityProvider: { findIdentity: () => null } };
  const withStore = (store: unknown) => ({ user, yii: { cookieValidationKey, session: { store: store as never } } });

  it.each<[string, () => Partial<SecurityOptions>]>([
    ['session.store must be', () => withStore({})],
    ['needs user.identityProvider', () => ({ ...withStore(yiiFileSession(folder)), user: {} })],
    ['same user as PHP', () => withStore(yiiFileSession(join(folder, 'missing')))],
    ['found no DataSource', () => withStore(yiiDbSession())],
    ['needs one of keyPrefix', () => withStore(yiiRedisSession(new Redis({ lazyConnect: true }), {}))],
    ['Check the path', () => ({ rbac: { store: memoryStore(), yiiCache: yiiFileCache(join(folder, 'a/b')) } })],
    ['yiiCache must be', () => ({ rbac: { store: memoryStore(), yiiCache: folder as never } })],
  ])('stops with "%s"', async (message, security) => {
    await expect(async () => startApp({ security: security() })).rejects.toThrow(message);
  });

  it.each(['passwordAlgorithm', 'longPasswords'])('warns of argon2id as %s, only beside Yii', async (option) => {
    const warningsWith = async (more: object) =>
      (await startApp({ security: { crypto: { [option]: 'argon2id' }, ...more } })).logs.filter((line) =>
        /argon/.test(line),
      );
    expect(await warningsWith({ yii: { cookieValidationKey } })).toEqual([
      expect.stringMatching(`^warn: crypto.${option}`),
    ]);
    expect(await warningsWith({})).toEqual([]);
  });
});
