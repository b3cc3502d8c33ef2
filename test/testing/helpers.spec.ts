import { ApolloDriver } from '@nestjs/apollo';
import {
  Controller,
  Get,
  Injectable,
  Post,
  UseGuards,
  type INestApplication,
  type ModuleMetadata,
} from '@nestjs/common';
import { GraphQLModule, Mutation, Query, Resolver } from '@nestjs/graphql';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import session from 'express-session';
import {
  ActiveUser,
  CsrfGuard,
  definePolicy,
  memoryStore,
  Permission,
  RbacService,
  SecurityModule,
  WebUser,
  type SecurityOptions,
} from 'nest-security-suite';
import { SecurityTester, withMemoryRbac, type MemoryRbacOptions } from 'nest-security-suite/testing';
import request from 'supertest';
import { adapters, closeApps, SECRET, startApp } from '../support/app.js';
import { outcome } from '../support/client.js';

const policy = definePolicy({
  permissions: { write: { rule: 'isActive' }, read: {} },
  roles: { writer: { children: ['write'] }, reader: { children: ['read'] } },
});
const [writer, stranger] = [{ id: 1 }, { id: 2 }];

@Injectable()
class ActiveRule {
  name = 'isActive';
  execute(_id: unknown, _item: unknown, _params: unknown, { identity }: any) {
    return !identity.blocked;
  }
}

@Controller()
class NotesController {
  @Post('write')
  @Permission('write')
  @UseGuards(CsrfGuard)
  write(@ActiveUser() user: WebUser) {
    return { id: user.id };
  }

  @Get('read')
  @Permission('read')
  read() {}

  @Post('open')
  open(@ActiveUser() user: WebUser) {
    return { id: user.id };
  }
}

@Resolver()
class NotesResolver {
  @Query(() => Boolean)
  ping() {
    return true;
  }

  @Mutation(() => Number)
  @Permission('write')
  write(@ActiveUser() user: WebUser) {
    return user.id;
  }
}

const apps: INestApplication[] = [];
afterEach(() => Promise.all([closeApps(), ...apps.splice(0).map((app) => app.close())]));

interface Setup extends ModuleMetadata {
  adapter?: (typeof adapters)[number];
  options?: Partial<SecurityOptions>;
  seed?: MemoryRbacOptions;
}

/** The app's own store is the default one, which has no database here. */
async function start({ adapter = 'express', options, seed, imports = [], providers }: Setup = {}) {
  const rbac = { rules: [ActiveRule], signedInRoles: ['reader'] };
  const module = SecurityModule.forRootAsync({ useFactory: async () => ({ secret: SECRET, rbac, ...options }) });
  const builder = Test.createTestingModule({
    imports: [module, ...imports],
    controllers: [NotesController],
    providers,
  });
  const compiled = await withMemoryRbac(builder, seed ?? { policy, assignments: { 1: ['writer'] } }).compile();
  const app: any =
    adapter === 'express'
      ? compiled.createNestApplication({ logger: false })
      : compiled.createNestApplication(new FastifyAdapter(), { logger: false });
  apps.push(app);
  if (adapter === 'express') app.use(session({ secret: SECRET, resave: false, saveUninitialized: false }));
  else {
    await app.register((await import('@fastify/cookie')).default);
    await app.register((await import('@fastify/session')).default, { secret: SECRET, cookie: { secure: false } });
  }
  const security = new SecurityTester(app);
  await app.listen(0, '127.0.0.1');
  return { app: app as INestApplication, security, http: request(app.getHttpServer()) };
}

const csrfSetups: Record<string, Partial<SecurityOptions>> = {
  'the defaults': {},
  'session storage': { csrf: { storage: 'session' } },
  'other names': { csrf: { header: 'X-Mine', param: 'mine', cookie: { name: 'mine', secure: true, path: '/x' } } },
  bindTo: { csrf: { bindTo: (incoming) => incoming.user?.id } },
  'bindTo in the session': { csrf: { storage: 'session', bindTo: (incoming) => incoming.user?.id } },
  xsrfCookie: { csrf: { xsrfCookie: true } },
  headerOnly: { csrf: { headerOnly: true } },
  'no safe methods': { csrf: { safeMethods: [] } },
  'the guard on one route': { csrf: false },
  'Yii’s cookie': { yii: { cookieValidationKey: SECRET } },
};

describe.each(adapters)('on %s', (adapter) => {
  it.each(Object.keys(csrfSetups))('acts as a user, with the guards running, under %s', async (name) => {
    const { http, security } = await start({ adapter, options: csrfSetups[name] });
    const asWriter = security.as(writer);
    await http.post('/write').set(asWriter).expect(201, writer);
    await http.post('/write').set(asWriter).set('cookie', 'a=1; _csrf=stale').expect(201, writer);
    await http.post('/write').set(security.as(stranger)).expect(403);
    await http
      .post('/write')
      .set(security.as({ id: 1, blocked: true }))
      .expect(403);
    await http.post('/write').set(security.asGuest()).expect(401);
    await http.post('/open').set(security.asGuest()).expect(201, { id: null });
    await http.get('/read').set(security.as(stranger)).expect(200);
    expect(outcome(await http.post('/write').set(security.as(writer, { csrf: false })))).toMatch(
      /^400 CSRF_\w+_MISSING/,
    );
    expect(outcome(await http.post('/write').set(asWriter).set('origin', 'http://other.test'))).toBe(
      '400 CSRF_ORIGIN_MISMATCH',
    );
  });

  it('leaves no trace on a safe request, nor on the next one of the same agent', async () => {
    const { app, security } = await start({ adapter });
    const agent = request.agent(app.getHttpServer());
    const { headers } = await agent.get('/read').set(security.as(writer)).expect(200);
    expect(String(headers['set-cookie'])).not.toContain('_csrf');
    await agent.post('/write').set(security.as(writer)).expect(201);
    await agent.post('/write').set(security.as(writer)).expect(201);
    await agent.get('/read').expect(401);
  });
});

it('acts as a user in every field of a GraphQL mutation', async () => {
  const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })];
  const { http, security } = await start({ imports, providers: [NotesResolver] });
  const run = async (headers: Record<string, string>) =>
    (await http.post('/graphql').set(headers).send({ query: 'mutation { a: write, b: write }' })).body.data;
  expect(await run(security.as(writer))).toEqual({ a: 1, b: 1 });
  expect(await run(security.as(stranger))).toBeNull();
  expect(await run(security.as(writer, { csrf: false }))).toBeNull();
});

it('gives its headers no meaning in any other app', async () => {
  const headers = (await start()).security.as(writer);
  expect(outcome(await (await start()).http.get('/read').set(headers))).toBe('400 TESTING_UNKNOWN_TICKET');

  const plain = await startApp({ controllers: [NotesController], security: { rbac: { store: memoryStore() } } });
  await plain.client(headers).get('/read').expect(401);
  expect(outcome(await plain.client(headers).post('/open'))).toBe('400 CSRF_TOKEN_MISSING');
});

it('sees a change made in a transaction that names a manager', async () => {
  const { app, http, security } = await start();
  await http.post('/write').set(security.as(stranger)).expect(403);
  await app.get(RbacService).transaction((rbac) => rbac.assign('writer', stranger.id), { manager: {} as any });
  await http.post('/write').set(security.as(stranger)).expect(201);
});

it('refuses to run in production', async () => {
  const { app } = await start();
  const before = process.env.NODE_ENV;
  process.env.NODE_ENV = 'production';
  try {
    const refusal = expect.objectContaining({ code: 'TESTING_IN_PRODUCTION' });
    expect(() => new SecurityTester(app)).toThrow(refusal);
    expect(() => withMemoryRbac(Test.createTestingModule({}))).toThrow(refusal);
  } finally {
    process.env.NODE_ENV = before;
  }
});

it('names each mistake in its use', async () => {
  const { app, security } = await start();
  expect(() => new SecurityTester(app)).toThrow('before app.init()');
  expect(() => security.as(7 as any)).toThrow('takes an identity');
  expect(() => security.as(writer, { crsf: false } as any)).toThrow('unknown key "crsf"');
  await expect(start({ seed: { assignments: {} } })).rejects.toThrow('assignments need a policy');
  await expect(start({ seed: { policy, assignments: { 1: ['writter'] } } })).rejects.toThrow('writter');
  await expect(start({ options: { rbac: false } })).rejects.toThrow('rbac: false');
});
