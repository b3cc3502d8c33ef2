import { jest } from '@jest/globals';
import { Controller, Get, Req } from '@nestjs/common';
import fc from 'fast-check';
import { ActiveUser, type WebUser } from 'nest-security-suite';
import { adapters, closeApps } from '../support/app.js';
import type { Client } from '../support/client.js';
import { Gates } from '../support/gates.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);
afterEach(() => void jest.restoreAllMocks());

const IDLE = 100;
const REMEMBERED = 1000;

const user = fc.constantFrom(1, 2);
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ do: fc.constant('login'), id: user, remember: fc.boolean() }) },
  { weight: 2, arbitrary: fc.record({ do: fc.constant('logout') }) },
  {
    weight: 4,
    arbitrary: fc.record({
      do: fc.constant('open a slow tab'),
      path: fc.constantFrom('/slow/read', '/slow/write', '/slow/open'),
      waitsIn: fc.constantFrom('handler', 'provider'),
    }),
  },
  { weight: 3, arbitrary: fc.record({ do: fc.constant('finish a slow tab'), which: fc.nat(3) }) },
  { weight: 3, arbitrary: fc.record({ do: fc.constant('wait'), seconds: fc.constantFrom(15, 60, 120, 1100) }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constant('change the key'), id: user }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constant('restart the browser') }) },
  { weight: 2, arbitrary: fc.record({ do: fc.constant('look') }) },
);

/** The login that the browser may be under. It surely is while `isSure`: nothing since could have ended it. */
type Model = { id: number; remember: boolean; isSure: boolean; idle: number } | null;

it.each(adapters)('never revives or mixes up a login on %s, whatever overtakes what', async (adapter) => {
  const gates = new Gates();

  @Controller('slow')
  class SlowController {
    @Get('read') async read(@ActiveUser() _: WebUser) {
      await gates.pass('handler');
    }
    @Get('write') async write(@ActiveUser() user: WebUser, @Req() request: any) {
      await gates.pass('handler');
      if (user.id) request.session.cart = `of ${user.id}`;
    }
    @Get('open') open() {
      return gates.pass('handler');
    }
  }

  const findIdentity = async (id: number) => (await gates.pass('provider'), site.accounts.get(id));
  const site = await startSite({
    adapter,
    controllers: [SlowController],
    user: { authTimeout: IDLE, identityProvider: { findIdentity } },
  });
  let now = Date.now();
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  const idOf = async (client: Client) => (await client.get('/me').expect(200)).body.id;

  const property = fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 16 }), async (steps) => {
    const browser = site.client();
    const slow: { open(): void; done: Promise<unknown> }[] = [];
    const replaced: string[] = [];
    let model = null as Model;
    now += 1000;

    async function look() {
      const id = await idOf(browser);
      expect(model?.isSure ? [model.id] : [model?.id, null]).toContain(id);
      expect([undefined, `of ${id}`]).toContain((await browser.get('/cart')).body.cart);
      if (model) model.idle = 0;
    }
    async function finish(which: number) {
      const [tab] = slow.splice(which % (slow.length || 1), 1);
      tab?.open();
      await tab?.done;
    }
    async function submit(path: string, body?: object) {
      const token = await browser.token();
      const sid = browser.cookies.get('sid');
      await browser.post(path, body, { 'x-csrf-token': token }).expect(201);
      if (sid) replaced.push(sid);
    }

    try {
      for (const next of steps) {
        if (next.do === 'login') {
          await submit('/login', { id: next.id, duration: next.remember ? REMEMBERED : 0 });
          // A tab from before may yet replace the session's cookie with a dead one.
          model = { id: next.id, remember: next.remember, isSure: slow.length === 0, idle: 0 };
          expect(await idOf(browser)).toBe(next.id);
        } else if (next.do === 'logout') {
          await submit('/logout');
          model = null;
        } else if (next.do === 'open a slow tab') {
          const gate = gates.close(next.waitsIn);
          const done = Promise.resolve(browser.get(next.path).expect(200));
          await gate.holds(done);
          slow.push({ open: gate.open, done });
        } else if (next.do === 'finish a slow tab') await finish(next.which);
        else if (next.do === 'wait') {
          now += next.seconds * 1000;
          if (model && (model.idle += next.seconds) >= 0.9 * (model.remember ? REMEMBERED : IDLE)) model.isSure = false;
        } else if (next.do === 'change the key') {
          site.accounts.set(next.id, { id: next.id, authKey: `key at ${now++}` });
          if (model?.id === next.id) model = null;
        } else if (next.do === 'restart the browser') {
          while (slow.length > 0) await finish(0);
          for (const name of ['sid', '_csrf']) browser.cookies.delete(name);
          if (!model?.remember) model = null;
        } else await look();
      }
    } finally {
      while (slow.length > 0) await finish(0);
    }
    await look();
    for (const sid of replaced) expect(await idOf(site.client({ cookie: `sid=${sid}` }))).toBeNull();
  });
  await fc.assert(property, { numRuns: 80 });
});
