import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import {
  RbacService,
  SecurityService,
  typeOrmStore,
  yiiDbCache,
  yiiFileCache,
  yiiRedisCache,
  type RbacOptions,
} from 'nest-security-suite';
import { cli, commandWith } from '../cli/support.js';
import { closeApps, startApp } from '../support/app.js';
import { describeWith, services } from '../support/services.js';
import { connectRedis, startYii, stopYii, type LiveYii } from './live-yii.js';

const opened: RbacService[] = [];
afterEach(async () => {
  await Promise.all([closeApps(), ...opened.splice(0).map((rbac) => rbac.close())]);
  await stopYii();
});

function rbacOn({ dataSource }: LiveYii, options: RbacOptions = {}) {
  opened.push(new RbacService({ store: typeOrmStore({ dataSource }), ...options }));
  return opened.at(-1)!;
}

const seedEditors = (live: LiveYii) =>
  live.php(`
    $auth->add($editor = $auth->createRole('editor'));
    $auth->add($publish = $auth->createPermission('publish'));
    $auth->addChild($editor, $publish);
    foreach ([1, 2, 'zoë@example.com'] as $id) $auth->assign($editor, $id);`);

const cached = { cache: 'cache' };
const renamed = { cacheKey: 'access-control', rolesCacheSuffix: 'Of' };
const layout = { keyPrefix: 'shop', directoryLevel: 2, cacheFileSuffix: '.cache' };
const inTable = () => ({ authManager: cached, cache: { class: 'yii\\caching\\DbCache', keyPrefix: 'shop' } });
const tableOf = (live: LiveYii) => yiiDbCache({ database: live.dataSource, keyPrefix: 'shop' });
const tableFlags = () => ['--yii-cache', 'table:cache', '--yii-key-prefix', 'shop'];

const places = [
  {
    name: 'files',
    needs: [],
    settings: () => ({ authManager: cached }),
    cacheOf: (live: LiveYii) => yiiFileCache(live.cache),
    flags: (live: LiveYii) => ['--yii-cache', live.cache],
  },
  {
    name: 'files, with other names',
    needs: [],
    settings: (live: LiveYii) => ({
      authManager: { ...cached, ...renamed },
      cache: { class: 'yii\\caching\\FileCache', cachePath: live.cache, ...layout },
    }),
    cacheOf: (live: LiveYii) => yiiFileCache(live.cache, { ...layout, ...renamed }),
  },
  { name: 'SQLite', needs: [], settings: inTable, cacheOf: tableOf },
  { name: 'PostgreSQL', needs: ['postgres'], kind: 'postgres', settings: inTable, cacheOf: tableOf, flags: tableFlags },
  { name: 'MariaDB', needs: ['mariadb'], kind: 'mariadb', settings: inTable, cacheOf: tableOf },
  {
    name: 'Redis',
    needs: ['redis', 'yiiRedis'],
    settings: ({ id }: LiveYii) => ({
      authManager: cached,
      cache: { class: 'yii\\redis\\Cache', keyPrefix: id, defaultDuration: 120 },
    }),
    cacheOf: ({ id }: LiveYii) => yiiRedisCache(connectRedis(), { keyPrefix: id }),
    flags: ({ id }: LiveYii) => ['--yii-cache', services.redis!, '--yii-key-prefix', id],
  },
] as const;

for (const place of places) {
  describeWith('yii', ...place.needs)(`Yii's RBAC cache in ${place.name}`, () => {
    it('keeps granting what was removed, unless it is flushed', async () => {
      const live = await startYii('kind' in place ? place.kind : undefined);
      live.configure(place.settings(live));
      seedEditors(live);
      const rolesOf = (user: string) => live.ask('roles', { user });
      const rbac = rbacOn(live, { yiiCache: place.cacheOf(live) });
      await rbac.getRoles();

      expect(await live.can(1, 'publish')).toBe(true);
      await rbacOn(live).removeChild('editor', 'publish');
      expect(await live.can(1, 'publish')).toBe(true);
      await rbac.addChild('editor', 'publish');
      expect(await live.can(1, 'publish')).toBe(true);
      await rbac.removeChild('editor', 'publish');
      expect(await live.can(1, 'publish')).toBe(false);

      expect(await rolesOf('2')).toEqual(['editor']);
      await rbac.revoke('editor', 2);
      expect(await rolesOf('2')).toEqual([]);

      if ('flags' in place) {
        await rbac.close();
        expect(await live.can(1, 'publish')).toBe(false);
        await commandWith('--url', live.database.url, ...place.flags(live)).ok('link', 'editor', 'publish');
        expect(await live.can(1, 'publish')).toBe(true);
      }

      // The removal of a role names no users, so they have to come from Yii's list.
      const again = rbacOn(live, { yiiCache: place.cacheOf(live) });
      await again.getRoles();
      expect([await rolesOf('1'), await rolesOf('zoë@example.com')]).toEqual([['editor'], ['editor']]);
      await again.remove((await again.getRole('editor'))!);
      expect([await rolesOf('1'), await rolesOf('zoë@example.com')]).toEqual([[], []]);
    });
  });
}

describeWith('yii')("flushing Yii's RBAC cache", () => {
  let live: LiveYii;
  beforeEach(async () => {
    live = await startYii();
    live.configure({ authManager: cached });
    seedEditors(live);
  });

  it('drops what a request that overlapped the change has cached after it', async () => {
    const rbac = rbacOn(live, { yiiCache: yiiFileCache(live.cache) });
    await rbac.getRoles();
    await live.can(1, 'publish');
    const saved = join(live.folder, 'saved');
    cpSync(live.cache, saved, { recursive: true, preserveTimestamps: true });
    await rbac.removeChild('editor', 'publish');
    cpSync(saved, live.cache, { recursive: true, preserveTimestamps: true });
    await rbac.close();
    expect(await live.can(1, 'publish')).toBe(false);
  });

  it("flushes each app's cache, once the transaction that a change has joined commits", async () => {
    const backend = join(live.folder, 'backend');
    mkdirSync(backend);
    const inBoth = async () => {
      const answers = [];
      for (const cachePath of [live.cache, backend]) {
        live.configure({ authManager: cached, cache: { class: 'yii\\caching\\FileCache', cachePath } });
        answers.push(await live.can(1, 'publish'));
      }
      return answers;
    };
    const rbac = rbacOn(live, { yiiCache: [yiiFileCache(live.cache), yiiFileCache(backend)] });
    await rbac.getRoles();
    await live.dataSource.transaction(async (manager) => {
      await rbac.transaction((policy) => policy.removeChild('editor', 'publish'), { manager });
      expect(await inBoth()).toEqual([true, true]);
    });
    await rbac.close();
    expect(await inBoth()).toEqual([false, false]);
  });

  it('changes nothing from the command when the cache cannot be flushed', async () => {
    for (const place of [join(live.folder, 'no/such/cache'), 'table:nothing']) {
      const args = ['--url', live.database.url, '--json', 'revoke', 'editor', '1'];
      const { code, stdout } = await cli(args, { env: { NEST_SECURITY_YII_CACHE: place } });
      expect([code, JSON.parse(stdout).error.code]).toEqual([2, 'CLI_YII_CACHE']);
    }
    expect(await live.can(1, 'publish')).toBe(true);
  });
});

describeWith('yii')("Yii's rules", () => {
  const policy = { permissions: { own: { rule: 'isAuthor' } } };
  const isAuthor = (phpClass?: string) => ({ name: 'isAuthor', phpClass, execute: () => true });

  it('keep their properties through an export and an import', async () => {
    const [from, to, byCommand] = [await startYii(), await startYii(), await startYii()];
    from.php(`
      $auth->add(new app\\LimitRule(['max' => 100]));
      $auth->add($pay = new yii\\rbac\\Permission(['name' => 'pay', 'ruleName' => 'limit']));
      $auth->assign($pay, 2);`);
    await rbacOn(to).import(JSON.parse(JSON.stringify(await rbacOn(from).export())));
    const file = join(from.folder, 'policy.json');
    await commandWith('--url', from.database.url).ok('export', file);
    await commandWith('--url', byCommand.database.url).ok('import', file);
    for (const live of [to, byCommand])
      expect([await live.can(2, 'pay', { amount: 100 }), await live.can(2, 'pay', { amount: 101 })]).toEqual([
        true,
        false,
      ]);
  });

  it("keep their properties from PhpManager's files", async () => {
    const live = await startYii();
    live.php(`
      mkdir(Yii::getAlias('@app/rbac'));
      $files = new yii\\rbac\\PhpManager();
      $files->add(new app\\LimitRule(['max' => 100]));
      $files->add($pay = new yii\\rbac\\Permission(['name' => 'pay', 'ruleName' => 'limit']));
      $files->assign($pay, 2);`);
    await commandWith('--url', live.database.url).ok('import', join(live.folder, 'rbac'));
    expect([await live.can(2, 'pay', { amount: 100 }), await live.can(2, 'pay', { amount: 101 })]).toEqual([
      true,
      false,
    ]);
  });

  it("get a missing or corrected phpClass at the next sync, also past Yii's cache", async () => {
    const live = await startYii();
    live.configure({ authManager: cached });
    const answers = [];
    for (const phpClass of [undefined, 'common\\AuthorRule', 'app\\AuthorRule']) {
      const rbac = rbacOn(live, { rules: [isAuthor(phpClass)], yiiCache: yiiFileCache(live.cache) });
      if (phpClass) await (await rbac.getRoles(), live.can(2, 'own'));
      await rbac.sync(policy);
      if (!phpClass) await rbac.assign('own', 2);
      answers.push(await live.can(2, 'own', { author: 2 }));
    }
    expect(answers).toEqual(['Rule not found', 'Rule not found', true]);
    expect(await live.can(2, 'own', { author: 1 })).toBe(false);
  });

  it('are warned of at start-up if they have no phpClass', async () => {
    const live = await startYii();
    await rbacOn(live, { rules: [isAuthor()] }).sync(policy);
    const rbac = { store: typeOrmStore({ dataSource: live.dataSource }), rules: [isAuthor()] };
    const { logs } = await startApp({ security: { rbac, yii: { cookieValidationKey: 'key' } } });
    expect(logs).toContainEqual(expect.stringMatching(/^warn: .*"isAuthor" has no phpClass/));
  });
});

describeWith('yii')('password hashes', () => {
  it('open in Yii as bcrypt, and not as argon2id', async () => {
    const live = await startYii();
    const answers = [];
    for (const passwordAlgorithm of ['bcrypt', 'argon2id'] as const) {
      const hash = await new SecurityService({ passwordAlgorithm, passwordHashCost: 4 }).generatePasswordHash(
        'pässword',
      );
      answers.push(await live.ask('password', { password: 'pässword', hash }));
    }
    expect(answers).toEqual([true, 'Hash is invalid']);
  });
});
