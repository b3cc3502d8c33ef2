import fc from 'fast-check';
import { Controller, Get, Post } from '@nestjs/common';
import {
  ActiveUser,
  RecentPassword,
  SecurityService,
  type WebUser,
  DeviceService,
  memorySignInStore,
  yiiFileSession,
  type UserOptions,
} from 'nest-security-suite';
import { closeApps, type AppSetup } from '../support/app.js';
import { outcome, PAGE } from '../support/client.js';
import { describeWith } from '../support/services.js';
import { both, MONTH, sides, startBeside } from './browser.js';
import { startYii, stopYii, type LiveYii } from './live-yii.js';

const fromOwnPage = (token: string) => ({ 'x-csrf-token': token, 'sec-fetch-site': 'same-origin' });

@Controller()
class PasswordController {
  @Post('confirm')
  async confirm(@ActiveUser() user: WebUser) {
    return { isRight: await user.confirmPassword('a password') };
  }

  @Get('settings')
  @RecentPassword(600)
  settings() {}
}

describeWith('yii')('changes of user beside a live Yii app', () => {
  let live: LiveYii;
  beforeAll(async () => void (live = await startYii()));
  beforeEach(() => live.configure());
  afterEach(closeApps);
  afterAll(stopYii);

  const start = (setup: AppSetup & { user?: UserOptions } = {}) =>
    startBeside(live, { yii: { session: { store: yiiFileSession(live.sessions) } }, ...setup });

  it('leaves both apps with the last user, after any order of logins, logouts and visits', async () => {
    const { browser } = await start({ user: { store: memorySignInStore(), devices: { maxStalenessMs: 0 } } });
    const step = fc.record({
      side: fc.constantFrom(...sides),
      action: fc.constantFrom('login', 'login', 'logout', 'visit'),
      id: fc.constantFrom(1, 2),
      duration: fc.constantFrom(0, MONTH),
      asksFirst: fc.boolean(),
    });
    const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 7 }), async (steps) => {
      const shared = browser();
      let expected: number | null = null;
      for (const { side, action, id, duration, asksFirst } of steps) {
        if (action === 'visit') {
          expect(await shared.idOn(side)).toBe(expected);
          continue;
        }
        // With Yii's token, this app hears of a change there only in the request that makes the next.
        const { token } = (await shared.yii.get('/site/token')).body;
        const path = side === 'yii' ? `/site/${action}` : `/${action}`;
        expect((await shared[side].post(path, { id, duration, asksFirst }, fromOwnPage(token))).status).toBeLessThan(
          400,
        );
        expected = action === 'login' ? id : null;
      }
      expect(await shared.ids()).toEqual(both(expected));
    });
    await fc.assert(property, { seed: 19, numRuns: 30, endOnFailure: true });
  }, 60_000);

  it.each(sides)('notices a logout on Yii though the same user has signed in there again, after %s', async (side) => {
    const ann = (await start()).browser();
    await ann.login(side, 1);
    if (side === 'yii') await ann.idOn('nest');
    await ann.nest.get('/cart?add=ring');
    await ann.logout('yii');
    await ann.post('yii', 'login', { id: 1, asksFirst: true });
    expect(await ann.ids()).toEqual(both(1));
    await ann.nest.get('/cart').expect({});
  });

  it('asks a remembered user for the password again after a new login on Yii', async () => {
    const account = { id: 1, authKey: 'auth-key_1', passwordHash: '' };
    const identityProvider = {
      findIdentity: () => account,
      findIdentityByName: () => account,
      updatePasswordHash: () => undefined,
    };
    const { app, browser } = await start({
      controllers: [PasswordController],
      user: { identityProvider, store: memorySignInStore(), passwords: true },
      security: { crypto: { longPasswords: 'truncate', passwordHashCost: 4 } },
    });
    account.passwordHash = await app.get(SecurityService).generatePasswordHash('a password');
    const ann = browser();
    await ann.login('yii', 1, MONTH);
    await ann.post('nest', 'confirm');
    await ann.nest.get('/settings').expect(200);
    await ann.logout('yii');
    await ann.post('yii', 'login', { id: 1, duration: MONTH, asksFirst: true });
    expect(outcome(await ann.nest.get('/settings'))).toMatch(/PASSWORD/);
  });

  it("ends Yii's remember-me cookie at a logout, though this app remembers nobody", async () => {
    const ann = (await start({ user: { enableAutoLogin: false } })).browser();
    await ann.login('yii', 1, MONTH);
    await ann.logout('nest');
    expect([await ann.idOn('yii'), await ann.idOn('nest')]).toEqual([null, null]);
  });

  it('does not replace a PHP session that it cannot read, to keep a return URL', async () => {
    live.configure({ serializeHandler: 'php_serialize' });
    const ann = (await start()).browser();
    await ann.login('yii', 1);
    await ann.nest.get('/members', PAGE).expect(302);
    expect(await ann.idOn('yii')).toBe(1);
  });

  describe.each(['cookie', 'session'] as const)('with the CSRF secret in the %s', (storage) => {
    const security = { csrf: { storage } };

    it.each([true, false])("refuses the last user's page for one whom only PHP names (logout: %s)", async (isOut) => {
      const shared = (await start({ security })).browser();
      await shared.login('nest', 1);
      const token = await shared.nest.token();
      if (isOut) await shared.logout('nest');
      await shared.login('yii', 2);
      expect(outcome(await shared.nest.post('/members', {}, fromOwnPage(token)))).toMatch(/^400 CSRF/);
      expect((await shared.post('nest', 'members')).body).toEqual({ id: 2 });
    });

    it("refuses a guest's token after a login on Yii", async () => {
      const ann = (await start({ security })).browser();
      const token = await ann.nest.token();
      await ann.login('yii', 1);
      expect(outcome(await ann.nest.post('/members', {}, fromOwnPage(token)))).toMatch(/^400 CSRF/);
    });

    it('asks for a login when a page was left open past a logout', async () => {
      const ann = (await start({ security })).browser();
      await ann.login('nest', 1);
      const token = await ann.nest.token();
      await ann.logout('nest');
      await ann.yii.get('/site/fill');
      await ann.nest.post('/members', {}, fromOwnPage(token)).expect(401);
    });

    it("lets a user sign in whose old auth key is still in PHP's session", async () => {
      const { browser, accounts } = await start({ security });
      const ann = browser();
      await ann.login('yii', 1);
      accounts.get(1)!.authKey = 'another';
      await ann.login('nest', 1);
      expect((await ann.post('nest', 'members')).body).toEqual({ id: 1 });
    });
  });

  describe('with devices', () => {
    const withDevices = () => start({ user: { store: memorySignInStore(), devices: { maxStalenessMs: 0 } } });

    it.each(sides)("does not let an ended device back in by PHP's cookie alone, after a login on %s", async (side) => {
      const { app, browser } = await withDevices();
      const ann = browser();
      await ann.login(side, 1);
      if (side === 'yii') await ann.idOn('nest');
      await app.get(DeviceService).endAll(1);
      ann.cookies.delete('sid');
      expect(await ann.ids()).toEqual(both(null));
    });

    it('counts a PHP session as one device, however often the HTTP session is lost', async () => {
      const { app, browser } = await withDevices();
      const ann = browser();
      await ann.login('yii', 1);
      for (let visit = 0; visit < 3; visit++) {
        ann.cookies.delete('sid');
        expect(await ann.idOn('nest')).toBe(1);
      }
      expect(await app.get(DeviceService).list(1)).toHaveLength(1);
    });

    it('takes a device off the list once it has seen its logout on Yii', async () => {
      const { app, browser } = await withDevices();
      const ann = browser();
      await ann.login('nest', 1);
      await ann.logout('yii');
      expect(await ann.idOn('nest')).toBeNull();
      expect(await app.get(DeviceService).list(1)).toEqual([]);
    });

    it.each([true, false])('takes a new login on Yii for a new device (HTTP session lost: %s)', async (isLost) => {
      const { app, browser } = await withDevices();
      const ann = browser();
      await ann.login('nest', 1);
      await app.get(DeviceService).endAll(1);
      await ann.post('yii', 'login', { id: 1, asksFirst: true });
      if (isLost) ann.cookies.delete('sid');
      expect(await ann.ids()).toEqual(both(1));
    });
  });
});
