// How soon another instance denies a revoked user. Both run in this process, with the policy in PostgreSQL.
import assert from 'node:assert/strict';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { figure, milliseconds, printTable, quantile, spread } from '../measure.mjs';
import { A_DAY, toImport } from '../policy.mjs';
import { connectOrSkip, inNewDatabase } from '../postgres.mjs';
import { postgresPush, RbacService, redisPush, typeOrmStore } from '../suite.mjs';
import { company } from '../workloads.mjs';

const ROUNDS = 200;
const channel = `nss_test_bench_${process.pid}`;

async function untilAnswer(rbac, userId, expected) {
  const deadline = performance.now() + 5000;
  while ((await rbac.checkAccess(userId, 'perm0')) !== expected) {
    assert(performance.now() < deadline, 'A change was not pushed.');
    await setImmediate();
  }
}

async function measure(dataSource, newPush) {
  const newService = () =>
    new RbacService({ store: typeOrmStore({ dataSource }), push: newPush(), maxStalenessMs: A_DAY });
  const [writer, reader] = [newService(), newService()];
  try {
    await Promise.all([writer.getRoles(), reader.getRoles()]);
    // They subscribe in the background.
    await setTimeout(500);
    const samples = [];
    while (samples.length < ROUNDS) {
      await writer.assign('role0', 'newcomer');
      await untilAnswer(reader, 'newcomer', true);
      // Lets the message about the assignment arrive, so that the reader holds the grant in its cache.
      await setTimeout(5);
      await untilAnswer(reader, 'newcomer', true);
      await writer.revoke('role0', 'newcomer');
      samples.push(await milliseconds(() => untilAnswer(reader, 'newcomer', false)));
    }
    return [spread(samples), figure(quantile(samples, 0.99))];
  } finally {
    await Promise.all([writer.close(), reader.close()]);
  }
}

const server = await connectOrSkip('the delay of pushed changes');
const redisUrl = process.env.TEST_REDIS_URL ?? 'redis://127.0.0.1:6379';
const redis = new Redis(redisUrl, { lazyConnect: true, retryStrategy: null, connectTimeout: 3000 });
redis.on('error', () => undefined);
await redis.connect().catch(() => console.log('Skipped redisPush(): no Redis. Set TEST_REDIS_URL.'));
try {
  await inNewDatabase(server, {}, async (dataSource) => {
    await new RbacService({ store: typeOrmStore({ dataSource }) }).import(toImport(company(1)));
    await dataSource.query('ANALYZE');
    const rows = [['from revoke() to the denial elsewhere', 'ms', '99th percentile']];
    rows.push(['postgresPush()', ...(await measure(dataSource, () => postgresPush({ dataSource, channel })))]);
    if (redis.status === 'ready')
      rows.push(['redisPush()', ...(await measure(dataSource, () => redisPush(redis, { channel })))]);
    printTable(rows);
  });
} finally {
  redis.disconnect();
  await server.destroy();
}
