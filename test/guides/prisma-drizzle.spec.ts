import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { rbacTablesSql, signInTablesSql } from 'nest-security-suite';
import pg from 'pg';
import { runRequests } from '../support/app-process.js';
import { createDatabase, type TestDatabase } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { blocksIn, filesIn, GuideProject, readGuide } from './guide-project.js';

const guide = readGuide('prisma-drizzle');
const [shared, withPrisma, withDrizzle] = guide.split(/^## (?:With Prisma|With Drizzle|Try it)$/m);

const PRISMA = resolve('node_modules/prisma/build/index.js');
/** Keeps `npx` from asking a registry. */
const NPX = `npx() {
  case $1 in prisma) node '${PRISMA}' "\${@:2}";; nest-security) node '${resolve('dist/esm/cli/main.js')}' "\${@:2}";; *) return 1;; esac
}`;
/** Prisma downloads the program that makes its migrations when it is installed, if it can. */
const hasSchemaEngine = readdirSync('node_modules/@prisma/engines').some((name) => name.startsWith('schema-engine'));

const APP_TABLES = `
  CREATE TABLE "Member" ("orgId" text, "userId" text, PRIMARY KEY ("orgId", "userId"));
  CREATE TABLE "Task" (id serial PRIMARY KEY, "orgId" text NOT NULL, "assigneeId" text NOT NULL, title text NOT NULL);`;

describeWith('postgres')('the guide to Prisma and Drizzle', () => {
  let database: TestDatabase;
  let client: pg.Client;
  let project: GuideProject;
  let env: Record<string, string>;

  beforeEach(async () => {
    database = await createDatabase('postgres');
    client = new pg.Client(database.url);
    await client.connect();
    const [APP_SECRET, JWT_SECRET] = [randomBytes(32).toString('hex'), randomBytes(32).toString('hex')];
    env = { APP_SECRET, JWT_SECRET, DATABASE_URL: database.url, CHECKPOINT_DISABLE: '1' };
  });

  afterEach(async () => {
    await project.remove();
    await client.end();
    await database.drop();
  });

  const inProject = (script: string) =>
    [
      `cd '${project.path}'`,
      ...Object.entries(env).map(([name, value]) => `export ${name}='${value}'`),
      NPX,
      script,
    ].join('\n');
  const shell = (script: string) =>
    execFileSync('bash', ['-ec', inProject(script)], { encoding: 'utf8', stdio: 'pipe' });

  async function expectToAnswerAsItSays() {
    await client.query(APP_TABLES + shell(/^npx nest-security migrate [^>]*/m.exec(guide)![0]));
    project.compile();
    const app = await project.start(env);
    const script = blocksIn(guide, 'bash')[0]!.replace('localhost:3000', app.url);
    const { promised, statuses, bodies } = await runRequests(inProject(script));
    expect(statuses).toEqual(promised);
    expect(bodies.filter(Array.isArray).map((tasks) => tasks.map((task) => task.title))).toEqual([
      ['Buy chairs'],
      ['Sign the lease', 'Buy chairs'],
    ]);
    expect((await client.query('SELECT * FROM "Member"')).rows).toEqual([{ orgId: 'acme', userId: 'bob' }]);
  }

  it('builds an app on Prisma that answers its requests as it says', async () => {
    project = new GuideProject(filesIn(shared! + withPrisma!));
    // Generating asks for the schema engine, and does not run it.
    project.node([PRISMA, 'generate'], { ...env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath });
    await expectToAnswerAsItSays();
  }, 180_000);

  it('builds an app on Drizzle that answers its requests as it says', async () => {
    project = new GuideProject(filesIn(shared! + withDrizzle!));
    await expectToAnswerAsItSays();
  }, 180_000);

  (hasSchemaEngine ? it : it.skip)(
    "makes the tables in a migration of Prisma's, which then drops none of them (needs Prisma's schema engine)",
    async () => {
      project = new GuideProject(filesIn(withPrisma!));
      shell(blocksIn(withPrisma!, 'sh').find((block) => block.includes('migrate'))!);
      expect((await client.query('SELECT * FROM auth_tenant_role, "Task"')).rows).toEqual([]);

      await client.query(
        rbacTablesSql('postgres', { scoped: true, tenants: true, history: true }) + signInTablesSql('postgres'),
      );
      const diff = 'npx prisma migrate diff --from-config-datasource --to-schema prisma/schema.prisma --script';
      expect(shell(diff)).toContain('This is an empty migration');
    },
    180_000,
  );
});
