import {
  All,
  Controller,
  Get,
  GoneException,
  HttpCode,
  Inject,
  Injectable,
  Module,
  NotFoundException,
  Query,
} from '@nestjs/common';
import {
  AccessParams,
  AccessRules,
  ActiveUser,
  AllowAnyone,
  memoryStore,
  Permission,
  RbacService,
  SecurityService,
  type AccessContext,
  type AccessDenial,
  type AccessRule,
  type AccessRulesOptions,
  type WebUser,
} from 'nest-security-suite';
import { resolve } from 'node:path';
import { adapters, closeApps, startApp, type AppSetup } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';
import { outcome } from '../support/client.js';

afterEach(closeApps);

const as = (id: string) => ({ 'x-user': id });

describe.each(adapters)('on %s', (adapter) => {
  async function start({ security, ...setup }: AppSetup) {
    const rbac = await blogPolicy(security?.rbac || {});
    const app = await startApp({
      adapter,
      userHeader: true,
      trustProxy: true,
      ...setup,
      security: { csrf: false, ...security, rbac },
    });
    return { ...app, get: app.client().get.bind(app.client()) };
  }

  async function guarded(rules: AccessRule[], options?: AccessRulesOptions, setup: AppSetup = {}) {
    const runs: string[] = [];
    @Controller('/admin/post/')
    @AccessRules(rules, options)
    class PostController {
      @All() @HttpCode(200) index() {
        runs.push('index');
      }
    }
    return { ...(await start({ controllers: [PostController], ...setup })), runs };
  }

  it('covers HEAD with a rule about GET', async () => {
    const { client } = await guarded([{ allow: false, verbs: ['get'] }, { allow: true }]);
    await client().request('HEAD', '/admin/post').expect(401);
    await client().post('/admin/post').expect(200);
  });

  it('takes an unreadable address for one that is denied, and never for one that is allowed', async () => {
    const unknown = { 'x-forwarded-for': 'unknown' };
    await (
      await guarded([{ allow: false, ips: ['192.0.2.1'] }, { allow: true }])
    )
      .get('/admin/post', unknown)
      .expect(401);
    await (await guarded([{ allow: true, ips: ['0.0.0.0/0'] }])).get('/admin/post', unknown).expect(401);
  });

  it('ignores X-Forwarded-For unless the adapter trusts a proxy', async () => {
    const { get } = await guarded([{ allow: true, ips: ['192.0.2.1'] }], {}, { trustProxy: false });
    await get('/admin/post', { 'x-forwarded-for': '192.0.2.1' }).expect(401);
  });

  it('gives matchCallback the context, and waits for it', async () => {
    let seen!: AccessContext;
    const rule = { allow: true, matchCallback: async (context: AccessContext) => (seen = context).user.id === '1' };
    const { get } = await guarded([rule]);
    await get('/admin/post', as('2')).expect(403);
    await get('/admin/post', as('1')).expect(200);
    expect([seen.action, seen.controller, seen.rule, seen.request.url]).toEqual([
      'index',
      'admin/post',
      rule,
      '/admin/post',
    ]);
  });

  it('waits for a matchCallback that answers with another library’s promise', async () => {
    const matchCallback = ({ user }: AccessContext) =>
      ({ then: (resolve: (matches: boolean) => void) => resolve(user.id === '1') }) as Promise<boolean>;
    const { get } = await guarded([{ allow: true, matchCallback }]);
    await get('/admin/post', as('2')).expect(403);
    await get('/admin/post', as('1')).expect(200);
  });

  it.each<AccessRule>([
    { allow: false, roles: ['?'], verbs: ['POST'] },
    { allow: false, roles: ['?'], ips: ['192.0.2.1'] },
    { allow: true },
  ])('loads no identity for a request that %j does not ask it of', async (rule) => {
    const tokens: string[] = [];
    const findIdentityByAccessToken = (token: string) => (tokens.push(token), null);
    const user = { identityProvider: { findIdentity: () => null, findIdentityByAccessToken } };
    const { get } = await guarded([rule, { allow: true }], {}, { security: { user } });
    await get('/admin/post', { authorization: 'Bearer abc' }).expect(200);
    expect(tokens).toEqual([]);
  });

  it('computes roleParams once, and only if a named role is reached', async () => {
    let calls = 0;
    const roleParams = async () => (calls++, { owner: '2' });
    const { get } = await guarded([
      { allow: false, roles: ['?', 'admin'], roleParams },
      { allow: true, permissions: ['admin', 'updatePost'], roleParams },
    ]);
    await get('/admin/post').expect(401);
    expect(calls).toBe(0);
    await get('/admin/post', as('2')).expect(200);
    expect(calls).toBe(1);
  });

  it('does not pass over a deny rule whose check fails', async () => {
    const rules = [{ name: 'isOwner', execute: () => Promise.reject(new Error('broken')) }];
    const { get, runs } = await guarded(
      [{ allow: false, roles: ['updateOwnPost'] }, { allow: true }],
      {},
      { security: { rbac: { rules } } },
    );
    await get('/admin/post', as('2')).expect(500);
    expect(runs).toEqual([]);
  });

  it('calls the nearest denyCallback, and never the handler', async () => {
    const says = (who: string) => () => {
      throw new GoneException(who);
    };
    const rules = [
      { allow: false, verbs: ['PUT'], denyCallback: says('rule') },
      { allow: false, verbs: ['POST'] },
    ];
    const security = { access: { denyCallback: () => new GoneException('app') } };
    const near = await guarded(rules, { denyCallback: says('filter') }, { security });
    const messages = ['PUT', 'POST', 'GET'].map(
      async (verb) => (await near.client().request(verb, '/admin/post')).body.message,
    );
    expect(await Promise.all(messages)).toEqual(['rule', 'filter', 'filter']);
    expect((await (await guarded(rules, {}, { security })).get('/admin/post')).body.message).toBe('app');
    expect(near.runs).toEqual([]);
  });

  it('lets a denyCallback send the response, and denies as usual if it sends none', async () => {
    const denyCallback = ({ request, response }: AccessContext) => {
      if (request.query.do === 'redirect') response.redirect('/elsewhere');
      if (request.query.do === 'send') response.status(418).send('no');
      if (request.query.do === 'empty') response.status(204).send();
      if (request.query.do === 'later') (response.sendFile ?? response.send).call(response, resolve('LICENSE'));
      return request.query.do ? true : response.header('content-type', 'application/json');
    };
    const { get, runs, logs } = await guarded([{ allow: false }], { denyCallback }, { session: true });
    await get('/admin/post?do=redirect').expect(302).expect('location', '/elsewhere');
    await get('/admin/post?do=send').expect(418, 'no');
    await get('/admin/post?do=empty').expect(204);
    await get('/admin/post?do=later').expect(200);
    expect(outcome(await get('/admin/post', as('1')))).toBe('403 ACCESS_DENIED');
    expect(runs).toEqual([]);
    expect(logs.filter((line) => line.startsWith('error') || line.includes('already'))).toEqual([]);
  });

  it('needs the app’s rules, the class’s, the handler’s and each permission all to allow, and says which did not', async () => {
    const unless = (name: string): AccessRule[] => [
      { allow: false, matchCallback: ({ request }) => request.query.deny === name },
      { allow: true },
    ];
    @Controller()
    @AccessRules(unless('class'))
    class PostController {
      @Get()
      @AccessRules([{ allow: true, matchCallback: ({ request }) => request.query.deny !== 'handler' }])
      @Permission('createPost')
      @Permission('admin')
      @AllowAnyone()
      update() {}
    }
    const denials: AccessDenial[] = [];
    const onDenied = (denial: AccessDenial) => (denials.push(denial), Promise.reject(new Error('hook')));
    const { get, logs } = await start({
      controllers: [PostController],
      security: { access: { rules: unless('app'), onDenied } },
    });
    await get('/', as('1')).expect(200);
    const refused = {
      statusCode: 403,
      error: 'Forbidden',
      code: 'ACCESS_DENIED',
      message: 'You do not have access to this.',
    };
    for (const name of ['app', 'class', 'handler']) await get(`/?deny=${name}`, as('1')).expect(403, refused);
    for (const id of ['3', '2']) await get('/', as(id)).expect(403, refused);
    expect(denials.map(({ context, ...denial }) => denial)).toEqual([
      { kind: 'rule', ruleIndex: 0, reason: 'rules[0] of access.rules denies it' },
      { kind: 'rule', ruleIndex: 0, reason: 'rules[0] of PostController denies it' },
      { kind: 'no-rule-matched', reason: 'no rule of PostController.update matches' },
      {
        kind: 'permission',
        permission: 'createPost',
        reason: '@Permission("createPost") on PostController.update does not hold',
      },
      {
        kind: 'permission',
        permission: 'admin',
        reason: '@Permission("admin") on PostController.update does not hold',
      },
    ]);
    expect(logs).toContain('warn: Denied PostController.update to user "1": rules[0] of PostController denies it.');
    expect(logs).toContain('error: access.onDenied failed.');
  });

  it('applies app-wide rules to undecorated controllers, by path or by class, and to this app alone', async () => {
    class Base {
      @Get() index() {}
    }
    @Controller('a')
    class A extends Base {}
    @Controller(['b', 'admin/b'])
    class B {
      @Get() index() {}
    }
    @Controller('c')
    class C {
      @Get() index() {}
    }
    const rules = [{ allow: false, controllers: [Base, '/admin/*'] }, { allow: true }];
    const [strict, lax] = [
      await start({ controllers: [A, B, C], security: { access: { rules } } }),
      await start({ controllers: [A, B, C] }),
    ];
    for (const [path, status] of [
      ['/a', 401],
      ['/b', 401],
      ['/c', 200],
    ] as const) {
      await strict.get(path).expect(status);
      await lax.get(path).expect(200);
    }
  });

  it('hands the record that a resolver loaded to the handler', async () => {
    const loads: string[] = [];
    @Injectable()
    class LoadPost {
      constructor(@Inject('owners') private readonly owners: Record<string, string>) {}
      async resolve({ input }: AccessContext) {
        loads.push(input.id);
        if (!this.owners[input.id]) throw new NotFoundException();
        return { owner: this.owners[input.id], id: input.id };
      }
    }
    @Controller('post')
    class PostController {
      @Get(':id')
      @Permission('createPost', { fixed: true })
      @Permission('author', LoadPost)
      @Permission('updatePost', LoadPost)
      update(@AccessParams('owner') owner: string, @AccessParams() all: object) {
        return { owner, all };
      }
      @Get(':id/typo') @Permission('author', LoadPost) typo(@AccessParams('onwer') _: string) {}
    }
    @Module({ controllers: [PostController], providers: [{ provide: 'owners', useValue: { a: '2', b: '9' } }] })
    class PostModule {}
    const { get, logs } = await start({ imports: [PostModule] });
    await get('/post/a', as('2')).expect(200, { owner: '2', all: { fixed: true, owner: '2', id: 'a' } });
    await get('/post/b', as('2')).expect(403);
    await get('/post/b', as('1')).expect(200);
    await get('/post/c', as('1')).expect(404);
    expect(loads).toEqual(['a', 'b', 'b', 'c']);
    await get('/post/a/typo', as('1')).expect(500);
    expect(logs.join()).toContain('no check computed the param "onwer"');
  });

  it('gives each module its own instance of a resolver', async () => {
    @Injectable()
    class LoadOwner {
      constructor(@Inject('owner') private readonly owner: string) {}
      resolve() {
        return { owner: this.owner };
      }
    }
    const imports = ['2', '9'].map((owner) => {
      @Controller(owner)
      class Owned {
        @Get() @Permission('updatePost', LoadOwner) update() {}
      }
      @Module({ controllers: [Owned], providers: [LoadOwner, { provide: 'owner', useValue: owner }] })
      class OwnedModule {}
      return OwnedModule;
    });
    const { get } = await start({ imports });
    await get('/2', as('2')).expect(200);
    await get('/9', as('2')).expect(403);
  });

  it('checks in the scope of the request', async () => {
    @Controller()
    class TenantController {
      @Get() @Permission('createPost') async index(@ActiveUser() user: WebUser) {
        return [
          await user.can('author'),
          await user.can('author', {}, { scope: 'b' }),
          await user.can('author', {}, { scope: null }),
        ];
      }
    }
    let asked = 0;
    const { get, app } = await start({
      controllers: [TenantController],
      security: { rbac: { scopeOf: async ({ query }) => (asked++, query.tenant) } },
    });
    await app.get(RbacService).assign('author', 3, { scope: 'a' });
    await get('/?tenant=a', as('3')).expect(200, [true, false, false]);
    expect(asked).toBe(1);
    for (const query of ['?tenant=b', '']) await get(`/${query}`, as('3')).expect(403);
    await get('/?tenant=a&tenant=b', as('3')).expect(400);
  });

  it('reads a user’s assignments once for twenty checks, and denies a revoked user on the next request', async () => {
    @Controller()
    class MenuController {
      @Get() @Permission('author') async index(@ActiveUser() user: WebUser) {
        for (let i = 0; i < 20; i++) await user.can('createPost');
      }
    }
    const store = memoryStore();
    const { get, app } = await start({
      controllers: [MenuController],
      security: { rbac: { store, maxStalenessMs: 0 } },
    });
    let reads = 0;
    const read = store.readAssignments.bind(store);
    store.readAssignments = (...args) => (reads++, read(...args));
    await get('/', as('2')).expect(200);
    expect(reads).toBe(1);
    await app.get(RbacService).revoke('author', 2);
    await get('/', as('2')).expect(403);
  });

  it('maps a group on the identity to roles, through a rule on default roles', async () => {
    @Injectable()
    class GroupRule {
      name = 'inGroup';
      execute(_: unknown, item: { name: string }, __: unknown, { identity }: any) {
        return identity?.group === item.name;
      }
    }
    @Controller()
    class StaffController {
      @Get() @Permission('staff') index() {}
    }
    const setUser = {
      canActivate: (context: any) => (
        (context.getArgByIndex(0).user = { id: 5, ...context.getArgByIndex(0).query }),
        true
      ),
    };
    const security = { rbac: { store: memoryStore(), rules: [GroupRule], defaultRoles: ['staff'] } };
    const { app, client } = await startApp({
      adapter,
      controllers: [StaffController],
      security,
      prepare: (app) => app.useGlobalGuards(setUser),
    });
    const rbac = app.get(RbacService);
    await rbac.add({ ...rbac.createRole('staff'), ruleName: 'inGroup' });
    await client().get('/?group=staff').expect(200);
    await client().get('/?group=other').expect(403);
  });

  it('answers a coded 4xx when a handler passes bad input on, unless the app’s filter takes it', async () => {
    @Controller()
    class InputController {
      constructor(
        private readonly rbac: RbacService,
        private readonly security: SecurityService,
      ) {}
      @Get('assign') assign(@Query('role') role: string) {
        return this.rbac.assign(role, 3);
      }
      @Get('hash') hash(@Query('password') password: string) {
        return this.security.generatePasswordHash(password);
      }
      @Get('bug') bug() {
        return this.security.generateRandomKey(0);
      }
    }
    const { get } = await start({ controllers: [InputController] });
    expect(outcome(await get('/assign?role=nope'))).toBe('404 RBAC_UNKNOWN_ITEM');
    expect(outcome(await get(`/hash?password=${'a'.repeat(73)}`))).toBe('400 CRYPTO_PASSWORD_TOO_LONG');
    expect(outcome(await get('/bug'))).toBe('500');

    const catchAll = { catch: (_: unknown, host: any) => host.getArgByIndex(1).status(418).send() };
    const own = await start({
      controllers: [InputController],
      providers: [{ provide: 'APP_FILTER', useValue: catchAll }],
    });
    await own.get('/assign?role=nope').expect(418);
  });
});
