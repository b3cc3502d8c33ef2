// One instance of an app, in a process of its own, driven over IPC by faults.spec.ts.
import 'reflect-metadata';
import { createHook } from 'node:async_hooks';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Redis } from 'ioredis';
import { fileStore, postgresPush, RbacService, redisPush, SecurityModule, typeOrmStore } from 'nest-security-suite';

const { database, file, redisUrl, notify, storeOptions, ...rbacOptions } = JSON.parse(process.argv[2]!);

// Unlike the process's own list, this also sees timers that are unref'd.
const timers = new Map<number, string>();
createHook({
  init(id, type) {
    const stack = type === 'Timeout' ? new Error().stack! : '';
    if (stack.includes('nest-security-suite.mjs')) timers.set(id, stack);
  },
  destroy: (id) => void timers.delete(id),
}).enable();

const redis = redisUrl ? new Redis(redisUrl).on('error', () => undefined) : undefined;
const push = redis ? redisPush(redis, { channel: notify }) : notify ? postgresPush() : undefined;
const store = file ? fileStore(file) : typeOrmStore(storeOptions);

@Module({
  imports: [
    ...(database ? [TypeOrmModule.forRoot(database)] : []),
    SecurityModule.forRoot({ secret: 's'.repeat(32), rbac: { store, push, ...rbacOptions } }),
  ],
})
class AppModule {}

const app = await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
const rbac = app.get(RbacService);

const commands: Record<string, (...args: any[]) => Promise<unknown>> = {
  check: (user, item) => rbac.checkAccess(user, item),
  assign: (item, user) => rbac.assign(item, user).then(() => 'ok'),
  signalHandlers: async () =>
    ['SIGTERM', 'SIGINT', 'SIGHUP'].flatMap((name) => process.listeners(name as 'SIGTERM')).length,
  /** Replaces the whole policy again and again, and tells the parent of each round. */
  async rewriteForEver(size: number) {
    for (let round = 1; ; round++) {
      const itemName = `round${round}`;
      await rbac.transaction(async (inner) => {
        await inner.removeAll();
        process.send!({ round });
        const assignments = Array.from({ length: size }, (_, userId) => ({ itemName, userId }));
        await inner.import({ items: [{ name: itemName, type: 'role' }], assignments });
      });
    }
  },
  async close() {
    await app.close();
    await redis?.quit();
    await new Promise((resolve) => setTimeout(resolve, 20));
    return [...timers.values()];
  },
};

process.on('message', ({ id, command, args }: any) => {
  void commands[command]!(...args)
    .catch((error) => `${error.status ?? error.statusCode} ${error.code ?? error.message}`)
    .then((result) => process.send!({ id, result }));
});
process.send!({ id: 0 });
