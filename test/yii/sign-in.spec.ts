import { existsSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  memorySignInStore,
  DeviceService,
  yiiDbSession,
  yiiFileSession,
  yiiRedisSession,
  type YiiSessionStore,
} from 'nest-security-suite';
import { adapters, closeApps } from '../support/app.js';
import { cookiesSetBy, outcome, PAGE } from '../support/client.js';
import { describeWith } from '../support/services.js';
import { both, MONTH, sides, startBeside, type Browser } from './browser.js';
import { connectRedis, startYii, stopYii, type LiveYii } from './live-yii.js';

const other = { yii: 'nest', nest: 'yii' } as const;
const inTable = { class: 'yii\\web\\DbSession' };
const tableOf = (live: LiveYii) => yiiDbSession({ database: live.dataSource });

const places = [
  { name: 'files', needs: [], session: {}, storeOf: (live: LiveYii) => yiiFileSession(live.sessions) },
  { name: 'SQLite', needs: [], session: inTable, storeOf: tableOf },
  { name: 'PostgreSQL', needs: ['postgres'], kind: 'postgres', session: inTable, storeOf: tableOf },
  { name: 'MariaDB', needs: ['mariadb'], kind: 'mariadb', session: inTable, storeOf: tableOf },
  {
    name: 'Redis',
    needs: ['redis', 'yiiRedis'],
    session: { class: 'yii\\redis\\Session', timeout: 120 },
    storeOf: (live: LiveYii) => yiiRedisSession(connectRedis(), { appId: live.id, timeout: 120 }),
  },
] as const;

for (const [index, place] of places.entries()) {
  describeWith('yii', ...place.needs)(`one sign-in, with PHP's sessions in ${place.name}`, () => {
    let browser: () => Browser;
    let logs: string[];
    beforeAll(async () => {
      const live = await startYii('kind' in place ? place.kind : undefined);
      live.configure({ session: { ...place.session, useStrictMode: true } });
      const yii = { session: { store: place.storeOf(live) } };
      ({ browser, logs } = await startBeside(live, { yii, adapter: adapters[index % 2] }));
    });
    afterAll(async () => (await closeApps(), stopYii()));
    afterEach(() => expect(logs.filter((line) => !line.startsWith('log:'))).toEqual([]));

    describe.each(sides)('on %s', (here) => {
      it.each([0, MONTH])(
        'a login for %i seconds holds in both apps, until a logout in the other',
        async (duration) => {
          const ann = browser();
          await ann.login(here, 1, duration);
          expect(await ann.ids()).toEqual(both(1));
          const stolen = ann.copy();
          stolen.cookies.delete('_identity');
          await ann.logout(other[here]);
          expect(await ann.ids()).toEqual(both(null));
          expect(await stolen.ids()).toEqual(both(null));
        },
      );

      it('the next user is the user of both apps, and does not get what the last left behind', async () => {
        const shared = browser();
        await shared.login(here, 1, MONTH);
        await shared.ids();
        await shared.nest.get('/cart?add=ring');
        await shared.login(here, 2);
        expect((await shared.post('nest', 'members')).body).toEqual({ id: 2 });
        expect(await shared.ids()).toEqual(both(2));
        expect((await shared.nest.get('/cart')).body).toEqual({});
      });
    });

    it("leads back to a moved page from Yii's login, with or without a PHP session", async () => {
      for (const hasSession of [false, true]) {
        const ann = browser();
        if (hasSession) await ann.yii.get('/site/fill');
        await ann.nest.get('/members?tab=a%20b', PAGE).expect(302).expect('location', '/site/login');
        expect((await ann.login('yii', 1)).headers.location).toBe('http://site.test/members?tab=a%20b');
        await ann.nest.get('/members', PAGE).expect(200, { id: 1 });
      }
    });

    it("leads back to Yii's page from a moved login", async () => {
      const ann = browser();
      await ann.yii.get('/site/members?page=2', PAGE).expect(302);
      expect((await ann.login('nest', 1)).body.returnUrl).toBe('/site/members?page=2');
    });

    it("keeps a guest's other values through a return URL and a login, under a new id", async () => {
      const ann = browser();
      const filled = (await ann.yii.get('/site/fill').expect(200)).body;
      expect(filled.count).toBe(6);
      const planted = ann.copy();
      await ann.nest.get('/members', PAGE).expect(302);
      await ann.login('nest', 1);
      expect((await ann.yii.get('/site/filled')).body).toEqual(filled);
      expect(await ann.ids()).toEqual(both(1));
      expect(await planted.ids()).toEqual(both(null));
    });

    it('never starts a session under an id that the client chose', async () => {
      const chosen = 'a'.repeat(26);
      const ann = browser();
      ann.cookies.set('PHPSESSID', chosen);
      await ann.nest.get('/members', PAGE).expect(302);
      expect(ann.cookies.get('PHPSESSID')).toMatch(/^[\da-f]{32}$/);
      expect(ann.cookies.get('PHPSESSID')).not.toContain(chosen);
    });
  });
}

describeWith('yii')('beside a live Yii app', () => {
  let live: LiveYii;
  let store: YiiSessionStore;
  beforeAll(async () => {
    live = await startYii();
    store = yiiFileSession(live.sessions);
  });
  beforeEach(() => live.configure());
  afterEach(closeApps);
  afterAll(stopYii);

  const fileOf = ({ cookies }: Browser) => join(live.sessions, `sess_${cookies.get('PHPSESSID')}`);
  const deadlineOf = (browser: Browser, key: string) =>
    Number(new RegExp(`${key}\\|i:(\\d+)`).exec(readFileSync(fileOf(browser), 'latin1'))?.[1]) - Date.now() / 1000;
  const setDeadline = (browser: Browser, key: string, seconds: number) => {
    const text = readFileSync(fileOf(browser), 'latin1');
    const time = Math.floor(Date.now() / 1000) + seconds;
    writeFileSync(fileOf(browser), text.replace(new RegExp(`${key}\\|i:\\d+`), `${key}|i:${time}`), 'latin1');
  };

  describe('with the bridge', () => {
    it("takes the app's own names and PHP's other serialize handler", async () => {
      const params = { idParam: '__who', authKeyParam: '__key', returnUrlParam: '__back' };
      const serializeHandler = 'php_serialize';
      live.configure({ session: { name: 'advanced-frontend' }, user: params, serializeHandler });
      const session = { store, cookie: { name: 'advanced-frontend' }, serializeHandler, ...params } as const;
      const ann = (await startBeside(live, { yii: { session } })).browser();
      const filled = (await ann.yii.get('/site/fill')).body;
      await ann.nest.get('/members', PAGE);
      await ann.yii.get('/site/login').expect({ returnUrl: '/members' });
      await ann.login('nest', 2);
      expect(await ann.ids()).toEqual(both(2));
      expect((await ann.yii.get('/site/filled')).body).toEqual(filled);
    });

    it('names the option when the serialize handler is not the one it was told', async () => {
      live.configure({ serializeHandler: 'php_serialize' });
      const { browser, logs } = await startBeside(live, { yii: { session: { store } } });
      const ann = browser();
      await ann.login('yii', 1);
      expect(await ann.ids()).toEqual({ nest: null, yii: 1 });
      expect(logs.join()).toContain('yii.session.serializeHandler');
    });

    it('keeps a frontend and a backend apart', async () => {
      live.configure({ session: { name: 'backend' }, user: { identityCookie: { name: '_identity-backend' } } });
      const ann = (await startBeside(live, { yii: { session: { store } } })).browser();
      await ann.login('yii', 1, MONTH);
      expect(await ann.ids()).toEqual({ nest: null, yii: 1 });
      await ann.login('nest', 2);
      await ann.logout('nest');
      expect(await ann.idOn('yii')).toBe(1);
    });

    it("follows Yii's session in an app that has none of its own", async () => {
      const ann = (await startBeside(live, { yii: { session: { store } }, session: false })).browser();
      await ann.login('yii', 1);
      expect(await ann.ids()).toEqual(both(1));
      await ann.logout('nest');
      expect(await ann.ids()).toEqual(both(null));
    });

    it("keeps a remembered user's session when PHP's has been collected", async () => {
      const ann = (await startBeside(live, { yii: { session: { store } } })).browser();
      await ann.login('nest', 1, MONTH);
      await ann.nest.get('/cart?add=ring');
      rmSync(fileOf(ann));
      expect(await ann.ids()).toEqual(both(1));
      await ann.nest.get('/cart').expect({ cart: 'ring' });
    });

    it("keeps PHP's session from being collected while the user is active here", async () => {
      const ann = (await startBeside(live, { yii: { session: { store } } })).browser();
      await ann.login('yii', 1);
      utimesSync(fileOf(ann), new Date(0), new Date(Date.now() - 1_000_000));
      await ann.idOn('nest');
      expect(statSync(fileOf(ann)).mtimeMs).toBeGreaterThan(Date.now() - 500_000);
    });

    it.each(['__expire', '__absoluteExpire'])('ends a login in both apps once %s has passed', async (key) => {
      const user = { authTimeout: 1000, absoluteAuthTimeout: 5000 };
      const { browser } = await startBeside(live, { yii: { session: { store } }, user });
      for (const [side, inYii] of [
        ['yii', user],
        ['nest', user],
        ['yii', {}],
      ] as const) {
        live.configure({ user: inYii });
        const ann = browser();
        await ann.login(side, 1);
        expect(await ann.ids()).toEqual(both(1));
        setDeadline(ann, key, -5);
        expect(await ann.ids()).toEqual(both(null));
      }
    });

    it("extends Yii's idle timeout, and not its absolute one", async () => {
      const user = { authTimeout: 1000, absoluteAuthTimeout: 5000 };
      live.configure({ user });
      const ann = (await startBeside(live, { yii: { session: { store } }, user })).browser();
      await ann.login('yii', 1);
      for (const key of ['__expire', '__absoluteExpire']) setDeadline(ann, key, 300);
      await ann.idOn('nest');
      expect(deadlineOf(ann, '__expire')).toBeGreaterThan(900);
      expect(deadlineOf(ann, '__absoluteExpire')).toBeLessThanOrEqual(300);
    });

    it("ends a login when the user's auth key changes, or the user is blocked", async () => {
      const { browser, accounts } = await startBeside(live, { yii: { session: { store } } });
      const [ann, bob] = [browser(), browser()];
      await ann.login('yii', 1, MONTH);
      await bob.login('yii', 2);
      expect([await ann.idOn('nest'), await bob.idOn('nest')]).toEqual([1, 2]);
      accounts.get(1)!.authKey = 'another';
      accounts.delete(2);
      expect([await ann.idOn('nest'), await bob.idOn('nest')]).toEqual([null, null]);
    });

    it("does not fall back to one user's cookie when the session names another", async () => {
      const { browser, accounts } = await startBeside(live, { yii: { session: { store } } });
      const [ann, bob] = [browser(), browser()];
      await ann.login('yii', 1, MONTH);
      await bob.login('yii', 2);
      bob.cookies.set('_identity', ann.cookies.get('_identity')!);
      expect(await bob.idOn('nest')).toBe(2);
      accounts.delete(2);
      expect(await bob.idOn('nest')).toBeNull();
    });

    it("drops the last user's PHP values at another's login", async () => {
      const shared = (await startBeside(live, { yii: { session: { store } } })).browser();
      await shared.login('yii', 1);
      await shared.yii.get('/site/fill');
      await shared.login('nest', 2);
      expect((await shared.yii.get('/site/filled')).body.count).toBe(0);
    });

    it('signs nobody in to Yii when a login here fails', async () => {
      const afterLogin = () => Promise.reject(new Error('No.'));
      const ann = (await startBeside(live, { yii: { session: { store } }, user: { afterLogin } })).browser();
      expect((await ann.post('nest', 'login', { id: 1, duration: MONTH })).status).toBe(500);
      expect(await ann.ids()).toEqual(both(null));
    });

    it("lets beforeLogin refuse a user who comes from Yii's session", async () => {
      const user = { beforeLogin: () => false };
      const ann = (await startBeside(live, { yii: { session: { store } }, user })).browser();
      await ann.login('yii', 1);
      expect(await ann.ids()).toEqual({ nest: null, yii: 1 });
    });

    it('signs an ended device out of Yii too, at its next request here', async () => {
      const user = { store: memorySignInStore(), devices: { maxStalenessMs: 0 } };
      const { app, browser } = await startBeside(live, { yii: { session: { store } }, user });
      const ann = browser();
      await ann.login('yii', 1, MONTH);
      await ann.idOn('nest');
      await app.get(DeviceService).endAll(1);
      expect(await ann.ids()).toEqual(both(null));
      expect(await ann.idOn('nest')).toBeNull();
    });

    it("wants a CSRF token from a request that PHP's cookie alone signs in", async () => {
      const security = { csrf: { authCookies: [] } };
      const ann = (await startBeside(live, { yii: { session: { store } }, session: false, security })).browser();
      await ann.login('yii', 1);
      expect(outcome(await ann.nest.post('/members'))).toBe('400 CSRF_TOKEN_MISSING');
    });

    it("issues a session's CSRF token to the user who has just come from Yii", async () => {
      const security = { csrf: { storage: 'session' } } as const;
      const ann = (await startBeside(live, { yii: { session: { store } }, security })).browser();
      await ann.login('yii', 1);
      const token = await ann.nest.token();
      await ann.idOn('nest');
      await ann.nest.post('/members', {}, { 'x-csrf-token': token }).expect(200);
    });

    (process.platform === 'linux' ? it : it.skip)("waits for PHP's lock, so that neither write is lost", async () => {
      const ann = (await startBeside(live, { yii: { session: { store } } })).browser();
      await ann.yii.get('/site/filled');
      const held = ann.yii.get('/site/hold').then(() => undefined);
      while (!existsSync(join(live.folder, 'holding'))) await sleep(5);
      const turnedAway = ann.nest.get('/members', PAGE).then(() => undefined);
      await sleep(200);
      writeFileSync(join(live.folder, 'go'), '');
      await Promise.all([held, turnedAway]);
      expect(readFileSync(fileOf(ann), 'latin1')).toMatch(/held\|b:1;__returnUrl\|s:8:"\/members";/);
    });

    it('makes no PHP session for an API call of a guest', async () => {
      const guest = (await startBeside(live, { yii: { session: { store } } })).browser();
      const before = readdirSync(live.sessions);
      await guest.nest.get('/members').expect(401);
      expect([readdirSync(live.sessions), guest.cookies.size]).toEqual([before, 0]);
    });
  });

  describe('without the bridge', () => {
    it.each(sides)('ends a session that was remembered on %s when Yii deletes the cookie', async (side) => {
      const ann = (await startBeside(live)).browser();
      await ann.login(side, 1, MONTH);
      expect(await ann.ids()).toEqual(both(1));
      await ann.logout('yii');
      expect(await ann.idOn('nest')).toBeNull();
    });

    it.each([0, MONTH])('follows the cookie to the next user, after a login here for %i seconds', async (duration) => {
      const shared = (await startBeside(live)).browser();
      await shared.login('nest', 1, duration);
      await shared.nest.get('/cart?add=ring');
      await shared.login('yii', 2, MONTH);
      expect((await shared.post('nest', 'members')).body).toEqual({ id: 2 });
      await shared.nest.get('/cart').expect({});
    });

    it('serves a user who comes straight back after a logout, but does not renew their cookie yet', async () => {
      const ann = (await startBeside(live)).browser();
      await ann.login('nest', 1, MONTH);
      await ann.logout('nest');
      await ann.login('yii', 1, MONTH);
      const names = cookiesSetBy(await ann.nest.get('/me').expect(200, { id: 1, isGuest: false })).map(
        ({ name }) => name,
      );
      expect(names).toEqual(['sid']);
    });

    it('keeps a login that is not remembered, also after one that was', async () => {
      const ann = (await startBeside(live)).browser();
      await ann.login('nest', 1, MONTH);
      await ann.login('nest', 1);
      expect(await ann.idOn('nest')).toBe(1);
    });
  });

  it.each([
    ['cookieValidationKey', { yii: { cookieValidationKey: 'not-the-key' } }],
    ['authKeyOf', { user: { authKeyOf: () => undefined } }],
    ['authKeyOf', { user: { authKeyOf: () => 'another column' } }],
  ])("logs a wrong %s once, without secrets, and leaves Yii's cookie alone", async (option, setup) => {
    const { browser, logs } = await startBeside(live, setup);
    const ann = browser();
    await ann.login('yii', 1, MONTH);
    ann.cookies.delete('PHPSESSID');
    expect([await ann.idOn('nest'), await ann.ids()]).toEqual([null, { nest: null, yii: 1 }]);
    expect(logs.filter((line) => line.includes(option))).toHaveLength(1);
    expect(logs.join()).not.toMatch(/auth-key_1|not-the-key/);
  });
});
