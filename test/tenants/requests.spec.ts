import { Body, Controller, Get, NotFoundException, Param, Patch, Post } from '@nestjs/common';
import { Args, Mutation, Query, Resolver } from '@nestjs/graphql';
import {
  type AccessContext,
  AccessRules,
  ActiveUser,
  AllowAnyone,
  memoryStore,
  Permission,
  RbacService,
  RouteAudit,
  type WebUser,
  WebUserService,
} from 'nest-security-suite';
import { adapters, closeApps, startApp, type AppSetup } from '../support/app.js';
import { outcome } from '../support/client.js';
import { startGraphqlApp } from './graphql-app.js';
import { codeOf, createApp, isAuthor } from './support.js';

afterEach(closeApps);

const tasks: Record<string, object> = {
  1: { id: 1, tenant: 'acme', authorId: 'max' },
  2: { id: 2, tenant: 'globex', authorId: 'max' },
  3: { id: 3, authorId: 'max' },
};

function loadTask({ input }: AccessContext) {
  if (!tasks[input.id]) throw new NotFoundException();
  return { task: tasks[input.id] };
}

const ofTask = { scope: ({ task }: any) => task.tenant && [task.tenant, `task:${task.id}`] };

@Controller()
class TaskController {
  @Patch('tasks/:id') @Permission('update', loadTask, ofTask) update() {}

  @Post('tasks/:id/share')
  @Permission('read', loadTask, ofTask)
  share(@ActiveUser() user: WebUser, @Body() { item, userId }: any) {
    return user.rbac.assign(item, userId);
  }

  @Post('tasks/:id/a') @Permission('read', loadTask, ofTask) @Permission('invite') before() {}
  @Post('tasks/:id/b') @Permission('invite') @Permission('read', loadTask, ofTask) after() {}

  @Post('ask')
  @Permission('read', {}, { scope: (_params, { request }) => request.query.in ?? request.body.deep[0].in })
  ask() {}

  @Get('t/:tenant/tasks') @Permission('read') async list(@ActiveUser() user: WebUser) {
    return { delete: await user.can('delete'), condition: await user.condition('update') };
  }

  @Post('t/:tenant/roles/:name')
  @AllowAnyone()
  define(@ActiveUser() user: WebUser, @Param('name') name: string, @Body() body: any) {
    return user.rbac.defineRole(name, body);
  }

  @Post('roles') @AccessRules([{ allow: true, roles: ['@'] }]) withoutTenant(@ActiveUser() user: WebUser) {
    return user.rbac.removeAll();
  }

  @Get('t/:tenant/report')
  @AccessRules([
    { allow: false, roles: ['recruiter'] },
    { allow: true, roles: ['viewer'] },
  ])
  report() {}

  // No shared item has either name.
  @Get('t/:tenant/refunds') @Permission('refund') refunds() {}
  @Get('t/:tenant/desk') @AccessRules([{ allow: true, roles: ['Desk'] }]) desk() {}
}

describe.each(adapters)('on %s', (adapter) => {
  /** A token is a user's id, and for an API key a colon and the JSON of its limit. */
  async function start(prepare?: AppSetup['prepare']) {
    const store = memoryStore();
    const { rbac, acme } = await createApp({ store, history: true });
    const findIdentityByAccessToken = (token: string) => {
      const [id, limit] = Buffer.from(token, 'base64url').toString().split(':');
      return { id, limit: limit && JSON.parse(limit) };
    };
    const { app, client } = await startApp({
      adapter,
      prepare,
      controllers: [TaskController],
      security: {
        csrf: false,
        rbac: { store, rules: [isAuthor], maxStalenessMs: 0, scopeOf: (request) => request.params.tenant },
        user: {
          identityProvider: { findIdentity: () => null, findIdentityByAccessToken },
          limitOf: async ({ limit }) => limit,
        },
      },
    });
    const as = (token: string) => client({ authorization: `Bearer ${Buffer.from(token).toString('base64url')}` });
    return { app, rbac, acme, as, guest: client() };
  }

  it("checks in the route's scope after a middleware has asked without one", async () => {
    const { rbac, acme, as } = await start((app) =>
      app.use(async (request: object, _: unknown, next: () => void) => {
        await (await app.get(WebUserService).get(request)).can('read');
        next();
      }),
    );
    await rbac.assign('viewer', 7);
    await acme.assign('recruiter', 7);
    await as('7').get('/t/acme/report').expect(403);
    await as('7').get('/t/globex/report').expect(200);
    await as('max').get('/t/acme/report').expect(200);
  });

  it("lets a tenant's role through the guards of that tenant only", async () => {
    const { acme, as } = await start();
    await as('ann')
      .post('/t/acme/roles/Support', { children: ['read'] })
      .expect(201);
    await acme.assign('Support', 7);
    await as('7').get('/t/acme/tasks').expect(200, { delete: false, condition: false });
    await as('7').get('/t/globex/tasks').expect(403);
    expect(await acme.getHistory({ item: 'Support', type: 'itemAdded' })).toMatchObject([{ actor: 'ann' }]);
  });

  it('lets only the application define a role under a name that a route tests', async () => {
    const { app, acme, as } = await start();
    for (const name of ['refund', 'Desk'])
      expect(outcome(await as('ann').post(`/t/acme/roles/${name}`, {}))).toBe('403 RBAC_ESCALATION');
    const rbac = app.get(RbacService);
    const imports = [
      { tenantRoles: [{ tenant: 'acme', name: 'refund' }] },
      {
        items: [{ name: 'refund', type: 'permission' as const, ruleName: 'isAuthor' }],
        children: [{ parent: 'refund', child: 'read' }],
      },
    ];
    for (const data of imports) expect(await codeOf(rbac.as('root').import(data))).toBe('RBAC_ESCALATION');

    await rbac.in('acme').defineRole('Desk');
    await as('ann')
      .post('/t/acme/roles/Desk', { children: ['read'] })
      .expect(201);
    await acme.as('ann').assign('Desk', 7);
    await as('7').get('/t/acme/desk').expect(200);
    await as('7').get('/t/globex/desk').expect(403);
  });

  it('takes the scope from the record that @Permission loads, also for the handler', async () => {
    const { as } = await start();
    const update = async (user: string, id: number) => (await as(user).request('PATCH', `/tasks/${id}`)).status;
    expect([await update('max', 1), await update('max', 2), await update('gus', 1), await update('ann', 9)]).toEqual([
      200, 403, 403, 404,
    ]);
    const { body } = await as('ann').post('/tasks/1/share', { item: 'update', userId: 'gus' }).expect(201);
    expect(body).toMatchObject({ tenant: 'acme', scope: 'task:1' });
    expect(await update('gus', 1)).toBe(200);
    await as('gus').get('/t/acme/tasks').expect(403);
  });

  it("checks a route's other permissions in the request's scope, whichever comes first", async () => {
    const { as } = await start();
    for (const path of ['/tasks/1/a', '/tasks/1/b']) {
      await as('ann').post(path).expect(403);
      await as('root').post(path).expect(201);
    }
  });

  it('takes no path from the client', async () => {
    const { as } = await start();
    await as('gus').post('/ask?in=globex').expect(201);
    expect(outcome(await as('gus').post('/ask?in=acme&in=globex'))).toBe('400 RBAC_INVALID_SCOPE');
    expect(outcome(await as('gus').post('/ask', { deep: [{ in: ['acme', 'globex'] }] }))).toBe(
      '400 RBAC_INVALID_SCOPE',
    );
  });

  it('refuses a record without a scope, also for a user who holds the permission everywhere', async () => {
    const { as } = await start();
    await as('root').request('PATCH', '/tasks/3').expect(500);
  });

  it('answers an escalation with 403, and bad input with 4xx', async () => {
    const { as, guest } = await start();
    const answers = [
      await as('max').post('/tasks/1/share', { item: 'update', userId: 'max' }),
      await as('gus').post('/t/acme/roles/Spy', { children: ['read'] }),
      await guest.post('/t/acme/roles/Empty', {}),
      await as('ann').post('/t/acme/roles/owner', {}),
      await as('ann').post('/t/acme/roles/Odd', { children: 'read' }),
      await as('ann').post(`/t/${'a'.repeat(65)}/roles/Long`, {}),
      await as('root').post('/roles'),
    ];
    expect(answers.map(outcome)).toEqual([
      ...Array(3).fill('403 RBAC_ESCALATION'),
      '409 RBAC_DUPLICATE_ITEM',
      '400 RBAC_INVALID_ARGUMENT',
      '400 RBAC_INVALID_SCOPE',
      '400 RBAC_INVALID_SCOPE',
    ]);
  });

  it('holds an API key to its limit in guards, can(), conditions and delegation', async () => {
    const { as } = await start();
    const key = as('ann:["viewer"]');
    await as('ann').get('/t/acme/tasks').expect(200, { delete: true, condition: true });
    await key.get('/t/acme/tasks').expect(200, { delete: false, condition: false });
    await key.request('PATCH', '/tasks/1').expect(403);
    await as('ann:["updateOwn"]').request('PATCH', '/tasks/1').expect(403);
    await as('max:["owner"]').request('PATCH', '/tasks/1').expect(200);
    await as('ann:[]').get('/t/acme/tasks').expect(403);
    await as('ann:null').get('/t/acme/tasks').expect(500);
    expect(outcome(await key.post('/tasks/1/share', { item: 'update', userId: 7 }))).toBe('403 RBAC_ESCALATION');
    await key.post('/tasks/1/share', { item: 'read', userId: 7 }).expect(201);
  });

  it('does not let a narrow key escape a rule that denies its user', async () => {
    const { acme, as } = await start();
    await as('max:["viewer"]').get('/t/acme/report').expect(200);
    await acme.assign('recruiter', 'max');
    await as('max:["viewer"]').get('/t/acme/report').expect(403);
  });

  it('marks in the audit the routes that a limited identity passes', async () => {
    const { app } = await start();
    const marked = app
      .get(RouteAudit)
      .routes()
      .filter((route) => route.ignoresLimit);
    expect(marked.map((route) => route.action).sort()).toEqual(['define', 'withoutTenant']);
  });
});

it("does not let one GraphQL field's record set the scope of the next", async () => {
  @Resolver()
  class TaskResolver {
    @Query(() => Boolean) ready() {
      return true;
    }

    @Mutation(() => Boolean) @Permission('update', loadTask, ofTask) update(@Args('id') _id: string) {
      return true;
    }

    @Mutation(() => Boolean) mayInvite(@ActiveUser() user: WebUser) {
      return user.can('invite');
    }
  }
  const { client } = await startGraphqlApp(TaskResolver);
  const query = 'mutation { update(id: "1") mayInvite }';
  await client({ 'x-user': 'ann' })
    .post('/graphql', { query })
    .expect({ data: { update: true, mayInvite: false } });
});
