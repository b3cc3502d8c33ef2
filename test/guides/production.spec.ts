import { Controller, Get } from '@nestjs/common';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { memoryStore, Permission, RbacService, SecurityService } from 'nest-security-suite';
import pg from 'pg';
import { DataSource } from 'typeorm';
import { startProcess } from '../support/app-process.js';
import { closeApps, startApp } from '../support/app.js';
import { createDatabase, type TestDatabase } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { blocksIn, filesIn, GuideProject, readGuide } from './guide-project.js';

const guide = readGuide('production');
const PASSWORD = 'plum kettle on a hill';
const [OLD, NEW] = ['old', 'new'].map((age) => `the-${age}-secret-with-enough-characters`) as [string, string];
const secrets = (...list: string[]) => ({ APP_SECRETS: list.join(), SESSION_SECRETS: list.join('-2,') + '-2' });

/** The arguments that the guide gives to a command. */
const argumentsOf = (command: string) =>
  new RegExp(`npx (${command} .*)`).exec(blocksIn(guide, 'sh').join(''))![1]!.split(' ').slice(1);

/** A browser on HTTPS, as the app sees it through the proxy. It takes its cookies to whichever instance it is sent to. */
class Visitor {
  readonly cookies = new Map<string, string>();

  constructor(private readonly address = '203.0.113.7') {}

  async send(app: { url: string }, path: string, body?: URLSearchParams | FormData): Promise<Response> {
    if (body) body.set('_csrf', ((await (await this.send(app, '/csrf-token')).json()) as any).token);
    const response = await fetch(app.url + path, {
      ...(body && { method: 'POST', body }),
      headers: {
        'x-forwarded-proto': 'https',
        'x-forwarded-for': this.address,
        cookie: [...this.cookies.values()].map((line) => line.split(';')[0]).join('; '),
      },
    });
    for (const line of response.headers.getSetCookie()) this.cookies.set(line.split('=')[0]!, line);
    return response;
  }

  async status(app: { url: string }, path: string, fields?: Record<string, string>) {
    return (await this.send(app, path, fields && new URLSearchParams(fields))).status;
  }
}

async function signedIn(app: { url: string }, name: string) {
  const visitor = new Visitor();
  expect(await visitor.status(app, '/login', { name, password: PASSWORD })).toBe(201);
  return visitor;
}

it('takes two users with one id for one person, as the guide warns', async () => {
  @Controller()
  class Refunds {
    @Get()
    @Permission('order.refund')
    refund() {}
  }
  const asCustomer = (request: any, _: unknown, next: () => void) => {
    request.user = { kind: 'customer', id: 7 };
    next();
  };
  const { app, url } = await startApp({
    controllers: [Refunds],
    security: { rbac: { store: memoryStore() } },
    prepare: (app) => app.use(asCustomer),
  });
  await app.get(RbacService).sync({ permissions: { 'order.refund': {} } });
  const staff = { kind: 'staff', id: 7 };
  await app.get(RbacService).assign('order.refund', staff.id);
  expect((await fetch(url)).status).toBe(200);
  await closeApps();
});

describeWith('postgres')("the guide's shop", () => {
  let project: GuideProject;
  let database: TestDatabase;
  let db: DataSource;
  let env: NodeJS.ProcessEnv;
  // Between the first two steps of a rotation, so that each instance signs with another secret.
  let first: Awaited<ReturnType<GuideProject['start']>>;
  let second: typeof first;

  const typeorm = (...args: string[]) => project.node([resolve('node_modules/typeorm/cli.js'), ...args], env);
  const cli = (...args: string[]) =>
    project.node([resolve('dist/esm/cli/main.js'), ...args], { ...env, NEST_SECURITY_URL: database.url });
  const migrationsRun = async () =>
    (await db.query('SELECT name FROM migrations ORDER BY id')).map(({ name }: any) => name.replace(/\d+$/, ''));

  beforeAll(async () => {
    project = new GuideProject(filesIn(guide));
    database = await createDatabase('postgres');
    db = await new DataSource(database.options).initialize();
    env = { DATABASE_URL: database.url, ...secrets(OLD, NEW) };
    project.compile();
    typeorm(...argumentsOf('typeorm'));

    const hash = await new SecurityService().generatePasswordHash(PASSWORD);
    for (const table of ['staff', 'customer']) {
      await db.query(`INSERT INTO ${table} VALUES (7, 'kim@example.com', $1), (8, 'lee@example.com', $1)`, [hash]);
    }
    [first, second] = await Promise.all([project.start(env), project.start({ ...env, ...secrets(NEW, OLD) })]);
    cli(...argumentsOf('nest-security assign'));
  }, 240_000);

  afterAll(async () => {
    await project.remove();
    await db.destroy();
    await database.drop();
  });

  it("runs our migrations in the order of its table, then the app's, and leaves nothing to generate", async () => {
    const listed = [...guide.matchAll(/^\| `(Create\w+)`/gm)].map(([, name]) => name);
    expect(await migrationsRun()).toEqual([...listed, 'CreateShop']);
    expect(typeorm('migration:generate', 'next', '--check', '-d', 'dist/data-source.js')).toContain('No changes');
  }, 60_000);

  it("takes a migration of ours that is added after the app's own have run", async () => {
    await db.query("DROP TABLE auth_history; DELETE FROM migrations WHERE name LIKE 'CreateHistoryTable%'");
    typeorm(...argumentsOf('typeorm'));
    expect((await migrationsRun()).slice(-2)).toEqual(['CreateShop', 'CreateHistoryTable']);
  }, 60_000);

  it('keeps staff member 7 and customer 7 apart, on either instance', async () => {
    const answers: Record<string, number[]> = {};
    for (const name of ['staff:kim', 'customer:kim', 'staff:lee', 'customer:lee']) {
      const visitor = await signedIn(first, `${name}@example.com`);
      answers[name] = [await visitor.status(second, '/order'), await visitor.status(second, '/order/refund', {})];
    }
    expect(answers).toEqual({
      'staff:kim': [200, 201],
      'customer:kim': [200, 403],
      'staff:lee': [403, 403],
      'customer:lee': [403, 403],
    });
  }, 60_000);

  it('sets only secure cookies behind the proxy, and records the address of the client', async () => {
    const { cookies } = await signedIn(first, 'customer:kim@example.com');
    expect([...cookies.keys()]).toContain('__Host-sid');
    for (const line of cookies.values()) expect(line).toMatch(/^__Host-(?=.*; Secure)(?=.*; HttpOnly)(?=.*=Lax)/);
    expect(await db.query('SELECT DISTINCT address FROM auth_device')).toEqual([{ address: '203.0.113.7' }]);
  });

  it('announces a change to the other instances', async () => {
    const listener = new pg.Client(database.url);
    await listener.connect();
    try {
      await listener.query('LISTEN nest_security_rbac');
      const heard = once(listener, 'notification');
      cli('assign', 'support', 'staff:9', '--app', 'dist/app.module.js');
      expect((await heard)[0].payload).toContain('staff:9');
    } finally {
      await listener.end();
    }
  }, 60_000);

  it('finds no unprotected route', () => {
    expect(cli(...argumentsOf('nest-security routes'))).toContain('/order/refund');
  }, 60_000);

  describe('in a bundle, with only the new secrets', () => {
    const server = mkdtempSync(join(tmpdir(), 'nss-bundle-'));
    const start = () => startProcess('main.js', /Listening on (\S+)\n/, { ...env, ...secrets(NEW) }, server);
    let bundled: typeof first;

    beforeAll(async () => {
      project.node(['bundle.mjs']);
      cpSync(join(project.path, 'bundle'), server, { recursive: true });
      mkdirSync(join(server, 'node_modules'));
      symlinkSync(resolve('node_modules/@node-rs'), join(server, 'node_modules/@node-rs'));
      bundled = await start();
    }, 120_000);

    afterAll(async () => {
      await bundled?.stop();
      rmSync(server, { recursive: true });
    });

    it('signs in and serves the admin page with no package but the native ones', async () => {
      const admin = await signedIn(bundled, 'staff:kim@example.com');
      const page = await (await admin.send(bundled, '/rbac-admin')).text();
      const script = /src="\.(\S+\.js)"/.exec(page)![1]!;
      expect((await admin.send(bundled, script)).headers.get('content-type')).toContain('text/javascript');
    });

    it('has the parts that load on first use, such as the reader of multipart forms', async () => {
      const admin = await signedIn(bundled, 'staff:kim@example.com');
      expect((await admin.send(bundled, '/order/refund', new FormData())).status).toBe(201);
    });

    it("stops start-up, and names the fix, if the admin page's files were not copied", async () => {
      rmSync(join(server, 'assets'), { recursive: true });
      await expect(start()).rejects.toThrow('copy nest-security-suite/dist/cjs/admin/assets there');
    }, 60_000);

    it('keeps the sessions of the new secret, and ends those of the old', async () => {
      const name = 'customer:kim@example.com';
      expect(await (await signedIn(second, name)).status(bundled, '/order')).toBe(200);
      expect(await (await signedIn(first, name)).status(bundled, '/order')).toBe(401);
    });

    it('counts wrong passwords across instances, and for each kind of user apart', async () => {
      const guess = { name: 'customer:lee@example.com', password: 'a guess' };
      const statuses = [];
      for (const app of [second, bundled, second, bundled, second, bundled]) {
        statuses.push(await new Visitor('203.0.113.8').status(app, '/login', guess));
      }
      expect(statuses).toEqual([401, 401, 401, 401, 401, 429]);
      await signedIn(bundled, 'staff:lee@example.com');
    }, 60_000);
  });
});
