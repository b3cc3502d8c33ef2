// Looks once, before the tests, for the servers and the browser that some of them need.
import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';

const { env } = process;

async function findMysql(url) {
  const { createConnection } = await import('mysql2/promise');
  await (await createConnection({ uri: url, connectTimeout: 3000 })).end();
  return url;
}

const finders = {
  async postgres() {
    const url = env.TEST_POSTGRES_URL ?? `postgres://${userInfo().username}@127.0.0.1:5432/postgres`;
    const { default: pg } = await import('pg');
    const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 3000 });
    await client.connect();
    await client.end();
    return url;
  },
  mariadb: () => findMysql(env.TEST_MARIADB_URL ?? 'mysql://root@127.0.0.1:3306/mysql'),
  mysql: async () => env.TEST_MYSQL_URL && findMysql(env.TEST_MYSQL_URL),
  async redis() {
    const url = env.TEST_REDIS_URL ?? 'redis://127.0.0.1:6379';
    const { Redis } = await import('ioredis');
    const client = new Redis(url, { lazyConnect: true, retryStrategy: null, connectTimeout: 3000 });
    client.on('error', () => undefined);
    await client.connect();
    await client.quit();
    return url;
  },
  async chromium() {
    const onPath = (env.PATH ?? '')
      .split(delimiter)
      .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)));
    return (env.TEST_CHROMIUM ? [env.TEST_CHROMIUM] : onPath).find((path) => existsSync(path));
  },
};

/** Yii is no dependency, so it is never required. A variable that is set has to be right, though. */
function findYii(variable, file) {
  const folder = env[variable];
  if (folder && !existsSync(join(folder, file))) throw new Error(`${variable} is set, but has no ${file}.`);
  return folder || undefined;
}

export default async function findServices() {
  const found = {};
  for (const [name, find] of Object.entries(finders)) found[name] = await find().catch(() => undefined);
  const missing = Object.keys(found).filter((name) => !found[name]);
  if (missing.length > 0 && env.TEST_REQUIRE_SERVICES) {
    throw new Error(`TEST_REQUIRE_SERVICES is set, but these were not found: ${missing.join(', ')}.`);
  }
  found.yii = findYii('YII2_DIR', 'Yii.php');
  found.yiiRedis = findYii('YII2_REDIS_DIR', 'Session.php');
  if (!found.yii) missing.push('Yii (YII2_DIR)');
  else if (!found.yiiRedis) missing.push("Yii's Redis extension (YII2_REDIS_DIR)");
  env.TEST_SERVICES = JSON.stringify(found);
  env.TEST_SERVICES_MISSING = missing.join(', ');
}
