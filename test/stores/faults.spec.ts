import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import { Redis } from 'ioredis';
import { fileStore, redisPush } from 'nest-security-suite';
import { storeDatabaseKinds } from '../support/databases.js';
import { describeWith, services } from '../support/services.js';
import { startProxy } from './proxy.js';
import { addRoles, eventually, onCleanup, service, serviceOn, migratedStore, temporaryFolder } from './support.js';

let built: string;

// Compiled once, as a loader would do it again for each process. The package is a file apart, to be told in a stack.
beforeAll(async () => {
  built = mkdtempSync(join(tmpdir(), 'nss-test-'));
  symlinkSync(resolve('node_modules'), join(built, 'node_modules'), 'junction');
  await build({
    entryPoints: { instance: 'test/stores/instance.ts', 'nest-security-suite': 'libs/security/src/index.ts' },
    plugins: [
      {
        name: 'package',
        setup: (plugin) =>
          plugin.onResolve({ filter: /^nest-security-suite$/ }, () => ({
            path: './nest-security-suite.mjs',
            external: true,
          })),
      },
    ],
    outdir: built,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
  });
});
afterAll(() => rmSync(built, { recursive: true, force: true }));

async function startInstance(options: object) {
  const child = fork(join(built, 'instance.mjs'), [JSON.stringify(options)], { execArgv: [] });
  const exited = once(child, 'exit');
  const kill = () => [child.kill('SIGKILL'), exited][1];
  onCleanup(kill);

  const next = (wanted: (message: any) => boolean) =>
    new Promise<any>((resolve, reject) => {
      child.on('message', function listener(message: any) {
        if (!wanted(message)) return;
        child.off('message', listener);
        resolve(message.result);
      });
      void exited.then(() => reject(new Error('The instance ended.')));
    });
  let lastId = 0;
  const call = (command: string, ...args: unknown[]) => {
    const id = ++lastId;
    child.send({ id, command, args });
    return next((message) => message.id === id);
  };
  /** Closes the app, and expects the process to end by itself. */
  const close = async () => {
    expect(await call('close')).toEqual([]);
    child.disconnect();
    expect(await exited).toEqual([0, null]);
  };
  await next((message) => message.id === 0);
  return { call, next, kill, close };
}

const unavailable = '503 RBAC_STORE_UNAVAILABLE';

for (const kind of ['postgres', 'mariadb'] as const) {
  describeWith(kind)(`an instance that loses ${kind}`, () => {
    it('answers from its cache until the bound, then with 503, and recovers alone', async () => {
      const { database, dataSource } = await migratedStore(kind);
      const rbac = serviceOn(dataSource);
      await addRoles(rbac, 'cut', 'hang');
      const proxy = await startProxy(database.url);
      const maxStalenessMs = 2000;
      const instance = await startInstance({
        database: { type: kind, url: proxy.url, poolSize: 2, connectTimeoutMS: 1000, connectTimeout: 1000 },
        storeOptions: { statementTimeoutMs: 1000 },
        timeoutMs: 500,
        maxStalenessMs,
      });

      for (const fault of ['cut', 'hang'] as const) {
        await rbac.assign(fault, fault);
        await eventually(async () => expect(await instance.call('check', fault, fault)).toBe(true));
        proxy[fault]();
        expect(await instance.call('check', fault, fault)).toBe(true);
        await rbac.revoke(fault, fault);
        expect(await instance.call('check', 'not cached', fault)).toBe(unavailable);
        await Promise.all([
          sleep(maxStalenessMs),
          instance.call('assign', fault, 'writer').then((result) => expect(result).toBe(unavailable)),
        ]);
        expect(await instance.call('check', fault, fault)).toBe(unavailable);

        proxy.restore();
        await eventually(async () => expect(await instance.call('check', fault, fault)).toBe(false));
        await eventually(async () => expect(await instance.call('assign', fault, 'writer')).toBe('ok'));
      }
      await instance.close();
    });
  });
}

describeWith('redis')('an instance that loses Redis', () => {
  it('goes on changing the policy, and catches up when Redis is back', async () => {
    const { database, dataSource } = await migratedStore('sqlite');
    const channel = randomUUID();
    const redis = new Redis(services.redis!);
    onCleanup(() => redis.quit());
    const rbac = serviceOn(dataSource, { push: redisPush(redis, { channel }) });
    await addRoles(rbac, 'admin');
    const proxy = await startProxy(services.redis!);
    const options = { database: database.options, redisUrl: proxy.url, notify: channel };
    // The first can learn of a change by push alone; the second also by the bound.
    const [patient, bounded] = await Promise.all([
      startInstance({ ...options, maxStalenessMs: 3_600_000 }),
      startInstance({ ...options, maxStalenessMs: 300 }),
    ]);

    expect(await patient.call('check', 1, 'admin')).toBe(false);
    await rbac.assign('admin', 1);
    for (const instance of [patient, bounded])
      await eventually(async () => expect(await instance.call('check', 1, 'admin')).toBe(true));

    proxy.cut();
    await rbac.revoke('admin', 1);
    expect(await bounded.call('assign', 'admin', 2)).toBe('ok');
    await sleep(300);
    expect([await patient.call('check', 1, 'admin'), await bounded.call('check', 1, 'admin')]).toEqual([true, false]);

    proxy.restore();
    await eventually(async () => expect(await patient.call('check', 1, 'admin')).toBe(false));
    await Promise.all([patient.close(), bounded.close()]);
  });
});

describeWith('postgres')('an instance that listens to PostgreSQL', () => {
  it('leaves no timer and no connection when it is closed', async () => {
    const { database, dataSource } = await migratedStore('postgres');
    await addRoles(serviceOn(dataSource), 'admin');
    const proxy = await startProxy(database.url);
    const instance = await startInstance({ database: { type: 'postgres', url: proxy.url }, notify: true });
    expect([await instance.call('assign', 'admin', 1), await instance.call('check', 1, 'admin')]).toEqual(['ok', true]);
    await instance.close();
  });
});

describe('an instance that has changed a policy file', () => {
  it("leaves the app's signals alone", async () => {
    const file = join(temporaryFolder(), 'policy.json');
    await addRoles(service({ store: fileStore(file) }), 'admin');
    const instance = await startInstance({ file });
    const before = await instance.call('signalHandlers');
    expect([await instance.call('assign', 'admin', 1), await instance.call('signalHandlers')]).toEqual(['ok', before]);
    await instance.close();
  });
});

for (const kind of [...storeDatabaseKinds, 'file'] as const) {
  describeWith(kind === 'file' ? 'sqlite' : kind)(`a process that is killed while it writes to ${kind}`, () => {
    it('leaves the old policy or the new, and no lock', async () => {
      const file = join(temporaryFolder(), 'policy.json');
      const sql = kind === 'file' ? undefined : await migratedStore(kind);
      const rbac = service({ store: sql?.store ?? fileStore(file), maxStalenessMs: 0 });
      const instance = await startInstance(sql ? { database: sql.database.options } : { file });
      const size = 5000;
      void instance.call('rewriteForEver', size).catch(() => undefined);
      await instance.next(({ round }) => round === 3);
      await sleep(15);
      await instance.kill();

      const { items, assignments } = await rbac.export();
      expect(items).toMatchObject([{ name: expect.stringMatching(/^round/) }]);
      expect(assignments.filter(({ itemName }) => itemName === items[0]!.name)).toHaveLength(size);
      expect(assignments).toHaveLength(size);
      await addRoles(rbac, 'after');
      expect(readdirSync(dirname(file))).toEqual(sql ? [] : ['policy.json']);
    });
  });
}
