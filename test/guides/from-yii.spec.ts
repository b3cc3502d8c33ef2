import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createConnection, type Connection } from 'mysql2/promise';
import { Client, PAGE } from '../support/client.js';
import { conformancePath, readConformance } from '../support/conformance.js';
import { createDatabase, type TestDatabase } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { Browser } from '../yii/browser.js';
import { COOKIE_KEY, startYii, stopYii } from '../yii/live-yii.js';
import { blocksIn, filesIn, GuideProject, readGuide } from './guide-project.js';

const [besideYii, withoutYii] = readGuide('from-yii').split('## When Yii is gone') as [string, string];

const recorded = readConformance('crypto.json');
const cookieNamed = (name: string) => recorded.cookies.find((cookie: any) => cookie.name === name);
const { password, hash } = recorded.passwords.find(({ valid }: any) => valid);

/** Ann is an administrator and Bob an author. Cy is blocked, and the recorded remember-me cookie is Dee's. */
const APP_TABLES = `
  CREATE TABLE user (
    id int PRIMARY KEY, username varchar(255), status smallint, auth_key varchar(32), password_hash varchar(255)
  ) CHARACTER SET utf8mb3 COLLATE utf8mb3_unicode_ci;
  INSERT INTO user VALUES
    (1, 'ann', 10, 'auth-key_1', '${hash}'), (2, 'bob', 10, 'auth-key_2', '${hash}'),
    (3, 'cy', 0, 'auth-key_3', '${hash}'), (7, 'dee', 10, 'auth-key_7', '${hash}');
  CREATE TABLE post (id int PRIMARY KEY, title varchar(255), created_by int);
  INSERT INTO post VALUES (1, 'By Ann', 1), (2, 'By <Bob>', 2), (7, 'By Dee', 7);`;

let project: GuideProject;
let db: Connection;
let env: Record<string, string>;

async function useSite(url: string, settings: Record<string, string>) {
  db = await createConnection({ uri: url, multipleStatements: true });
  await db.query(APP_TABLES);
  const [APP_SECRET, SESSION_SECRET] = [randomBytes(32).toString('hex'), randomBytes(32).toString('hex')];
  env = { PATH: process.env.PATH!, APP_SECRET, SESSION_SECRET, DATABASE_URL: url, ...settings };
}

/** Runs the guide's line that begins with this command. */
function command(name: string) {
  const line = new RegExp(`^npx nest-security (${name} .*)$`, 'm').exec(blocksIn(besideYii, 'sh').join(''))![1]!;
  const args = line.replace('"$DATABASE_URL"', env.DATABASE_URL!).split(' ');
  return project.node([resolve('dist/esm/cli/main.js'), ...args], env);
}

const valueOf = async (sql: string) => Object.values(((await db.query(sql))[0] as object[])[0]!)[0];
const edit = (browser: Client, id: number) => browser.get(`/post/update?id=${id}`, PAGE);
const tokenIn = ({ text }: { text: string }) => /name="_csrf" value="(.+?)"/.exec(text)![1]!;

async function logIn(browser: Client, fields: object) {
  const _csrf = tokenIn(await browser.get('/site/login').expect(200));
  const response = await browser
    .request('POST', '/site/login')
    .type('form')
    .send({ _csrf, password, ...fields })
    .expect(302);
  return response.headers.location;
}

describeWith('mariadb')('the guide to moving from Yii', () => {
  beforeAll(() => {
    project = new GuideProject(filesIn(besideYii));
    project.compile();
  }, 180_000);
  afterAll(() => project.remove());

  describeWith('yii')('beside a running Yii app', () => {
    afterAll(async () => {
      await db.end();
      await stopYii();
    });

    it('shares the sign-in, the tokens, the hashes and the policy', async () => {
      const yii = await startYii('mariadb');
      yii.configure({ authManager: { cache: 'cache' } });
      yii.php(`
        $auth->add(new app\\AuthorRule());
        $auth->add($author = $auth->createRole('author'));
        foreach (['createPost', 'updatePost', 'updateOwnPost'] as $name) {
            $items[$name] = $auth->createPermission($name);
            $items[$name]->ruleName = $name === 'updateOwnPost' ? 'isAuthor' : null;
            $auth->add($items[$name]);
        }
        $auth->addChild($author, $items['createPost']);
        $auth->addChild($author, $items['updateOwnPost']);
        $auth->addChild($items['updateOwnPost'], $items['updatePost']);
        $auth->assign($author, 2);`);
      await useSite(yii.database.url, { YII_COOKIE_KEY: COOKIE_KEY, YII_SESSIONS: yii.sessions, YII_CACHE: yii.cache });
      command('migrate');
      const app = await project.start(env);
      const browser = new Browser(yii.url, app.url);

      await edit(browser.nest, 2).expect(302).expect('location', '/site/login');
      expect((await browser.login('yii', 2)).headers.location).toMatch(/\/post\/update\?id=2$/);
      await edit(browser.nest, 1).expect(403);
      const _csrf = tokenIn(await edit(browser.nest, 2).expect(200));
      await browser.yii.post('/site/logout', { _csrf }).expect(200);
      await edit(browser.nest, 2).expect(302);

      await logIn(browser.nest, { username: 'bob', remember: 'on' });
      expect(await browser.idOn('yii')).toBe(2);
      const renewed = await valueOf('SELECT password_hash FROM user WHERE id = 2');
      expect(await yii.ask('password', { password, hash: renewed })).toBe(true);
      const { token } = (await browser.yii.get('/site/token')).body;
      await browser.nest.post('/site/logout', { _csrf: token }).expect(302);
      expect(await browser.idOn('yii')).toBeNull();

      expect(await yii.can(2, 'createPost')).toBe(true);
      command('unlink');
      expect(await yii.can(2, 'createPost')).toBe(false);
      command('link');
      expect(await yii.can(2, 'createPost')).toBe(true);
      await app.stop();
    }, 180_000);
  });

  describe('on what Yii has stored', () => {
    const CACHED_POLICY = 'cache/rb/rbac.bin';
    let database: TestDatabase;
    let app: Awaited<ReturnType<GuideProject['start']>>;

    beforeAll(async () => {
      database = await createDatabase('mariadb');
      project.write({ 'sessions/.keep': '', 'cache/.keep': '' });
      await useSite(database.url, {
        YII_COOKIE_KEY: cookieNamed('_csrf').validationKey,
        YII_SESSIONS: join(project.path, 'sessions'),
        YII_CACHE: join(project.path, 'cache'),
      });
      await db.query(readFileSync(conformancePath('yii-blog/mysql.sql'), 'utf8'));
      await db.query("INSERT INTO auth_assignment (item_name, user_id) VALUES ('author', '3'), ('author', '7')");
      command('migrate');
      app = await project.start(env);
    });

    afterAll(async () => {
      await app?.stop();
      await db.end();
      await database.drop();
    });

    function signedInOnYii(id: number) {
      const session = randomBytes(13).toString('hex');
      project.write({ [`sessions/sess_${session}`]: `__flash|a:0:{}__id|i:${id};__authKey|s:10:"auth-key_${id}";` });
      return new Client(app.url, {}, new Map([['PHPSESSID', session]]));
    }
    const remembered = () => new Client(app.url, {}, new Map([['_identity', cookieNamed('_identity').onTheWire]]));

    it('shows the policy, with the rule to port', () => {
      expect(command('tree')).toMatch(/updateOwnPost.*isAuthor/);
      expect(command('permissions')).toContain('createPost');
    });

    it("lets in whom PHP's session or the remember-me cookie names, as the rules say", async () => {
      expect((await edit(signedInOnYii(2), 2).expect(200)).text).toContain('By &lt;Bob&gt;');
      await edit(signedInOnYii(2), 1).expect(403);
      await edit(signedInOnYii(1), 2).expect(200);
      await edit(signedInOnYii(1), 99).expect(404);
      await edit(remembered(), 7).expect(200);
      await edit(signedInOnYii(3), 99).expect(302).expect('location', '/site/login');
    });

    it("takes a form with Yii's CSRF token, and none without", async () => {
      const { onTheWire, formToken } = cookieNamed('_csrf');
      const bob = signedInOnYii(2);
      bob.cookies.set('_csrf', onTheWire);
      await bob.post('/post/update?id=2', { title: 'Forged' }).expect(400);
      await bob.post('/post/update?id=1', { title: 'Mine now', _csrf: formToken }).expect(403);
      await bob.post('/post/update?id=2', { title: 'New', _csrf: formToken }).expect('location', '/post/view?id=2');
      expect(await valueOf('SELECT GROUP_CONCAT(title ORDER BY id) FROM post')).toBe('By Ann,New,By Dee');
    });

    it("logs in with Yii's hash, and starts and ends PHP's session", async () => {
      const browser = new Client(app.url);
      await edit(browser, 2).expect(302);
      for (const wrong of [{ username: 'bob', password: 'wrong' }, { username: 'cy' }, { username: 'b😀b' }])
        expect(await logIn(browser, wrong)).toBe('/site/login?failed=1');
      expect(await logIn(browser, { username: 'bob' })).toBe('/post/update?id=2');
      const session = join(env.YII_SESSIONS!, `sess_${browser.cookies.get('PHPSESSID')}`);
      expect(readFileSync(session, 'utf8')).toContain('__id|i:2;');
      expect(await valueOf('SELECT password_hash FROM user WHERE id = 2')).toMatch(/^\$2y\$13\$/);

      await browser.post('/site/logout', { _csrf: tokenIn(await edit(browser, 2)) }).expect(302);
      expect(existsSync(session)).toBe(false);
    });

    it("flushes Yii's cache when the command changes the policy", () => {
      project.write({ [CACHED_POLICY]: 'a:0:{}' });
      command('unlink');
      expect(existsSync(join(project.path, CACHED_POLICY))).toBe(false);
    });

    it("keeps roles and passwords when Yii is gone, and no longer takes Yii's cookies", async () => {
      await app.stop();
      project.write(filesIn(withoutYii));
      project.compile();
      app = await project.start(env);
      await edit(remembered(), 7).expect(302);
      await edit(signedInOnYii(2), 2).expect(302);

      const dee = new Client(app.url);
      await logIn(dee, { username: 'dee' });
      await edit(dee, 7).expect(200);
      await edit(dee, 1).expect(403);
      expect(await valueOf('SELECT password_hash FROM user WHERE id = 7')).toMatch(/^\$argon2id\$/);
    }, 180_000);
  });
});
