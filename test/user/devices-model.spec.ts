// The model of sign-in-model.spec.ts with the record on, two instances, two browsers, and copies of their cookies.
import { jest } from '@jest/globals';
import { Controller, Get, Post, Req } from '@nestjs/common';
import session from 'express-session';
import fc from 'fast-check';
import { ActiveUser, DeviceService, memorySignInStore, type SignInStore, type WebUser } from 'nest-security-suite';
import { adapters, closeApps, SECRET } from '../support/app.js';
import { Client } from '../support/client.js';
import { Gates } from '../support/gates.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);
afterEach(() => void jest.restoreAllMocks());

const IDLE = 100;
const REMEMBERED = 1000;
const BOUND = 5;

const user = fc.constantFrom(1, 2);
/** Which instance answers, and which browser or copy asks. */
const where = { on: fc.nat(1), by: fc.nat(5) };
const act = <const Name extends string, More extends object>(
  weight: number,
  name: Name,
  more: { [K in keyof More]: fc.Arbitrary<More[K]> },
) => ({
  weight,
  arbitrary: fc.record({ do: fc.constant(name), ...where, ...more }) as fc.Arbitrary<
    { do: Name; on: number; by: number } & More
  >,
});
const step = fc.oneof(
  act(3, 'login', { id: user, remember: fc.boolean() }),
  act(3, 'logout', {}),
  act(1, 'end the others', {}),
  act(1, 'an administrator ends all', { id: user }),
  act(2, 'copy the cookies', { only: fc.constantFrom('sid', '_identity', undefined) }),
  act(5, 'open a slow tab', {
    waitsIn: fc.constantFrom('handler', 'provider', 'record read', 'record touch', 'session write'),
  }),
  act(3, 'finish a slow tab', {}),
  act(4, 'wait', { seconds: fc.constantFrom(1, BOUND, 70, 120, 1100) }),
  act(1, 'change the key', { id: user }),
  act(3, 'look', {}),
);

interface Device {
  userId: number;
  ended?: { at: number; on?: number };
  /** Until when nothing but an ending could sign its browser out. */
  sureUntil: number;
  browser: Client;
}

async function startInstances(adapter: (typeof adapters)[number], gates: Gates) {
  @Controller()
  class ModelController {
    @Get('slow') async slow(@ActiveUser() user: WebUser, @Req() request: any) {
      await gates.pass('handler');
      if (user.id) request.session.cart = `of ${user.id} at ${Date.now()}`;
    }
    @Get('device') device(@ActiveUser() user: WebUser, @Req() request: any) {
      return { id: user.id, device: user.id && JSON.parse(request.session.securityUser)[4] };
    }
    @Post('end-others') endOthers(@ActiveUser() user: WebUser) {
      return user.devices.endOthers();
    }
  }

  const record = memorySignInStore();
  const store: SignInStore = {
    ...record,
    readDevices: (...args) => record.readDevices(...args).then(async (rows) => (await gates.pass('record read'), rows)),
    touchDevice: (row) => gates.pass('record touch').then(() => record.touchDevice(row)),
  };
  // A write that is held here has passed every check, and does bring a destroyed session back.
  const sessions = new session.MemoryStore();
  const write = sessions.set.bind(sessions);
  sessions.set = (id, data, done) => void gates.pass('session write').then(() => write(id, data, done));

  const keys = new Map([1, 2].map((id) => [id, 'first key']));
  const findIdentity = async (id: number) => (await gates.pass('provider'), { id, authKey: keys.get(id) });
  const start = () =>
    startSite({
      adapter,
      session: false,
      controllers: [ModelController],
      security: { csrf: false, events: { log: 'none' } },
      user: { authTimeout: IDLE, identityProvider: { findIdentity }, store, devices: { maxStalenessMs: BOUND * 1000 } },
      async prepare(app) {
        const settings = { secret: SECRET, saveUninitialized: false, store: sessions };
        if (adapter === 'express') return app.use(session({ ...settings, name: 'sid', resave: false }));
        await app.register((await import('@fastify/cookie')).default);
        await app.register((await import('@fastify/session')).default, {
          ...settings,
          cookieName: 'sid',
          cookie: { secure: false },
        });
      },
    });
  return { sites: [await start(), await start()], keys };
}

it.each(adapters)('leaves no signed-out device in on %s, whatever overtakes what on two instances', async (adapter) => {
  const gates = new Gates();
  const { sites, keys } = await startInstances(adapter, gates);
  let now = Date.now();
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  jest.spyOn(performance, 'now').mockImplementation(() => now);
  let refusals = 0;

  const property = fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 18 }), async (steps) => {
    const jars = [sites[0]!.client(), sites[0]!.client()];
    const devices = new Map<string, Device>();
    const slow: { open(): void; done: Promise<unknown>; waitsIn: string }[] = [];
    const via = (jar: Client, on: number) => new Client(sites[on]!.url, {}, jar.cookies);
    const end = (test: (device: Device, id: string) => boolean, on?: number) =>
      devices.forEach((device, id) => test(device, id) && (device.ended ??= { at: now, on }));

    /** Gives the device that the jar is signed in on. */
    async function look(jar: Client, on: number): Promise<string | null> {
      const { id, device } = (await via(jar, on).get('/device').expect(200)).body;
      const sure = [...devices].find(([, each]) => each.browser === jar && !each.ended && now < each.sureUntil);
      if (sure) expect(device).toBe(sure[0]);
      if (id === null) return null;
      const { userId, ended } = devices.get(device)!;
      expect(id).toBe(userId);
      if (ended)
        expect({ elsewhere: ended.on === 1 - on, withinBound: now - ended.at < BOUND * 1000 }).toEqual({
          elsewhere: true,
          withinBound: true,
        });
      return device;
    }
    async function finish(tab: (typeof slow)[number] | undefined) {
      if (tab) slow.splice(slow.indexOf(tab), 1);
      tab?.open();
      await tab?.done;
    }
    async function login(jar: Client, on: number, id: number, remember: boolean) {
      const before = await look(jar, on);
      sites[on]!.accounts.set(id, { id, authKey: keys.get(id) });
      await via(jar, on)
        .post('/login', { id, duration: remember ? REMEMBERED : 0 })
        .expect(201);
      end((_, each) => each === before, on);
      const { device } = (await via(jar, on).get('/device')).body;
      expect([typeof device, devices.has(device)]).toEqual(['string', false]);
      // A tab from before may yet replace the browser's cookies with dead ones.
      devices.set(device, { userId: id, browser: jar, sureUntil: slow.length > 0 ? 0 : now + 0.9 * IDLE * 1000 });
    }

    try {
      await login(jars[0]!, 0, 1, true);
      for (const next of steps) {
        const { on } = next;
        const jar = jars[next.by % jars.length]!;
        // Other requests share a read that is under way, and would wait for it.
        if (next.do !== 'an administrator ends all' && next.do !== 'wait')
          for (const tab of slow.filter(({ waitsIn }) => waitsIn.startsWith('record'))) await finish(tab);
        if (next.do === 'login') await login(jar, on, next.id, next.remember);
        else if (next.do === 'logout') {
          const device = await look(jar, on);
          jars.push(jar.copy());
          await via(jar, on).post('/logout').expect(201);
          end((_, id) => id === device, on);
        } else if (next.do === 'end the others') {
          const device = await look(jar, on);
          await via(jar, on)
            .post('/end-others')
            .expect(device ? 201 : 401);
          if (device) end(({ userId }, id) => userId === devices.get(device)!.userId && id !== device, on);
        } else if (next.do === 'an administrator ends all') {
          await sites[on]!.app.get(DeviceService).endAll(next.id);
          end(({ userId }) => userId === next.id, on);
        } else if (next.do === 'copy the cookies') {
          jars.push(
            new Client(jar.url, {}, new Map([...jar.cookies].filter(([name]) => name === (next.only ?? name)))),
          );
        } else if (next.do === 'open a slow tab') {
          const gate = gates.close(next.waitsIn);
          const done = Promise.resolve(via(jar, on).get('/slow').expect(200));
          await gate.holds(done);
          slow.push({ open: gate.open, done, waitsIn: next.waitsIn });
        } else if (next.do === 'finish a slow tab') await finish(slow[next.by % slow.length]);
        else if (next.do === 'wait') now += next.seconds * 1000;
        else if (next.do === 'change the key') {
          keys.set(next.id, `key at ${now++}`);
          end(({ userId }) => userId === next.id);
        } else await look(jar, on);
      }
    } finally {
      while (slow.length > 0) await finish(slow[0]);
    }
    now += BOUND * 1000;
    for (const jar of jars) {
      const [hadCookies, copy] = [jar.cookies.size > 0, jar.copy()];
      if ((await look(jar, 0)) === null && hadCookies) refusals++;
      await look(copy, 1);
    }
    for (const id of keys.keys()) await sites[0]!.app.get(DeviceService).endAll(id);
  });
  await fc.assert(property, { numRuns: 50 });
  expect(refusals).toBeGreaterThan(20);
});
