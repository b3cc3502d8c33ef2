import { randomBytes } from 'node:crypto';
import { userInfo } from 'node:os';
import { DataSource } from 'typeorm';
import { CreateRbacTables, rbacEntities } from './suite.mjs';

const url = process.env.TEST_POSTGRES_URL ?? `postgres://${userInfo().username}@127.0.0.1:5432/postgres`;

/** Without a server, says what is `skipped` and ends the section. */
export async function connectOrSkip(skipped) {
  try {
    return await new DataSource({ type: 'postgres', url, connectTimeoutMS: 3000 }).initialize();
  } catch (error) {
    console.log(`Skipped ${skipped}: no PostgreSQL (${error.code ?? error.message}).`);
    console.log('Set TEST_POSTGRES_URL to a server on which this user may create databases.');
    process.exit(0);
  }
}

/** Runs `work` on the RBAC tables of a new database, which it then drops. */
export async function inNewDatabase(server, options, work) {
  const name = `nss_test_bench_${randomBytes(6).toString('hex')}`;
  await server.query(`CREATE DATABASE ${name}`);
  const dataSource = new DataSource({
    type: 'postgres',
    url: Object.assign(new URL(url), { pathname: `/${name}` }).href,
    entities: rbacEntities,
    migrations: [CreateRbacTables],
    migrationsRun: true,
    ...options,
  });
  try {
    return await work(await dataSource.initialize());
  } finally {
    if (dataSource.isInitialized) await dataSource.destroy();
    await server.query(`DROP DATABASE ${name} WITH (FORCE)`);
  }
}
