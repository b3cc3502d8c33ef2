import { randomUUID } from 'node:crypto';
import { Redis } from 'ioredis';
import { postgresPush, redisPush, type RbacPush } from 'nest-security-suite';
import { describeWith, services } from '../support/services.js';
import { startProxy } from './proxy.js';
import {
  addRoles,
  connect,
  emptyDatabase,
  eventually,
  host,
  onCleanup,
  serviceOn,
  migratedStore,
  warnings,
} from './support.js';

async function listen(push: RbacPush) {
  const heard: (string | null)[] = [];
  await push.open(host, (message) => heard.push(message));
  onCleanup(() => push.close());
  return heard;
}

/** Each gives a server's URL, and a way to make a push channel that reaches it by some URL. */
const channels = {
  async redis() {
    const channel = randomUUID();
    const create = async (url: string) => {
      // A client that neither connects nor reconnects by itself, and queues nothing.
      const client = new Redis(url, {
        lazyConnect: true,
        enableOfflineQueue: false,
        retryStrategy: null,
        disconnectTimeout: 0,
      }).on('error', () => undefined);
      onCleanup(() => client.disconnect());
      return redisPush(client, { channel });
    };
    return { url: services.redis!, create };
  },
  async postgres() {
    const create = async (url: string) =>
      postgresPush({ dataSource: await connect({ options: { type: 'postgres', url, poolSize: 1 } }) });
    return { url: (await emptyDatabase('postgres')).url, create };
  },
};

for (const kind of ['redis', 'postgres'] as const) {
  describeWith(kind)(`push through ${kind}`, () => {
    it('delivers messages as they are, and says when some may have been missed', async () => {
      const { url, create } = await channels[kind]();
      const proxy = await startProxy(url);
      const sender = await create(url);
      await listen(sender);
      const heard = await listen(await create(proxy.url));
      const message = `'"\\; ö😀`.padEnd(3990, 'x');
      await sender.publish(message);
      await eventually(() => expect(heard).toEqual([message]));

      proxy.cut();
      await sender.publish('lost');
      await eventually(() => expect(warnings).toHaveLength(1));
      proxy.restore();
      await eventually(() => expect(heard).toEqual([message, null]));
      await sender.publish('again');
      await eventually(() => expect(heard).toEqual([message, null, 'again']));
      expect(warnings).toEqual([expect.stringContaining('maxStalenessMs')]);
    });

    it('starts while the server is away, and stops trying when it is closed', async () => {
      const { url, create } = await channels[kind]();
      const proxy = await startProxy(url);
      const push = await create(proxy.url);
      proxy.cut();
      const heard = await listen(push);
      await expect(push.publish('nobody')).rejects.toThrow();
      proxy.restore();
      await eventually(() => expect(heard).toEqual([null]));
      await push.close();
      await eventually(() => expect(proxy.connections()).toBe(0));
    });

    it("brings one instance's revocation to another long before the bound", async () => {
      const { url, create } = await channels[kind]();
      const { dataSource } = await migratedStore('sqlite');
      const here = serviceOn(dataSource, { push: await create(url) });
      const there = serviceOn(dataSource, { push: await create(url), maxStalenessMs: 3_600_000 });
      await addRoles(here, 'admin');
      await here.assign('admin', 1);
      await there.onModuleInit();
      expect(await there.checkAccess(1, 'admin')).toBe(true);
      await here.revoke('admin', 1);
      await eventually(async () => expect(await there.checkAccess(1, 'admin')).toBe(false));
    });
  });
}

describe('the set-up of push', () => {
  it('refuses what is no ioredis client, a bad channel, and another database', async () => {
    expect(() => redisPush('redis://127.0.0.1' as any)).toThrow(/an ioredis client/);
    expect(() => postgresPush({ channel: 'a"; --' })).toThrow(/channel/);
    const { dataSource } = await migratedStore('sqlite in memory');
    await expect(listen(postgresPush({ dataSource }))).rejects.toMatchObject({ code: 'RBAC_UNSUPPORTED_DATABASE' });
  });
});
