import { Controller, Get, Param, Post } from '@nestjs/common';
import {
  ActiveUser,
  FormFactory,
  FormModel,
  memoryStore,
  Model,
  type ModelRules,
  Permission,
  PermissionOnSome,
  RbacService,
  type WebUser,
} from 'nest-security-suite';
import { createAbilities } from 'nest-security-suite/client';
import { codeOf, links, permission, role } from '../rbac/support.js';
import { closeApps, startApp } from '../support/app.js';
import { outcome } from '../support/client.js';
import { taskRule } from './support.js';
import { idsOf, openTasks, type Tasks } from './tasks.js';

const scopeColumns = { tenant: 'orgId', within: [{ field: 'id', prefix: 'task:' }] };
let database: Tasks;

class TaskForm extends Model {
  title?: string;
  status?: unknown;
  task?: object;

  override rules(): ModelRules<this> {
    return [
      ['title', 'string'],
      ['status', 'default', { value: 'open' }],
      ['status', 'permission', { name: 'read', params: ({ task }) => ({ task }) }],
    ];
  }
}

@Controller(':tenant')
class TaskController {
  @Get('tasks')
  @PermissionOnSome('read', { scopeColumns })
  async list(@ActiveUser() user: WebUser) {
    const { tasks } = database;
    const query = await user.filterQuery(tasks.createQueryBuilder('task'), 'read', {}, { scopeColumns });
    const found = await tasks.findBy(await user.findWhere(tasks, 'read', { scopeColumns }));
    const abilities = await user.abilities({ scopeColumns: () => scopeColumns });
    return { query: idsOf(await query.getMany()), found: idsOf(found), abilities };
  }

  @Get('all')
  @Permission('read')
  all() {}

  @Get('condition')
  async condition(@ActiveUser() user: WebUser, @Param('tenant') tenant: string) {
    const widened: any = { limit: undefined, identity: { id: 1 } };
    const elsewhere = await user.condition('read', { scope: `not-${tenant}` });
    return { here: await user.condition('read', widened), elsewhere };
  }

  @Post('tasks/:owner')
  update(
    @FormModel({ prepare: (form: TaskForm, { params }) => (form.task = { ownerId: params.owner }) }) form: TaskForm,
  ) {
    return form.getAttributes();
  }
}

let site: Awaited<ReturnType<typeof startApp>>;
const as = (id: string) => site.client({ 'x-user': id });
const idsWhere = (test: (task: any) => boolean) => idsOf(database.records.filter(test));
let shared: number;

beforeAll(async () => {
  database = await openTasks('sqlite');
  const rules = [taskRule('isOwner', ({ userId }) => ({ ownerId: userId }))];
  site = await startApp({
    controllers: [TaskController],
    userHeader: true,
    security: {
      csrf: false,
      rbac: { store: memoryStore(), rules, scopeOf: (request) => request.params.tenant },
      user: { limitOf: ({ id }) => (id === '8' ? ['readOwn'] : undefined) },
    },
  });
  const rbac = site.app.get(RbacService);
  await rbac.import({
    items: [permission('read'), permission('readOwn', 'isOwner'), role('member'), role('admin')],
    children: links(['readOwn', 'read'], ['member', 'readOwn'], ['admin', 'read']),
  });
  await rbac.in('acme').assign('member', 7);
  for (const admin of [1, 8]) await rbac.in('acme').assign('admin', admin);
  shared = idsWhere((task) => task.orgId === 'acme')[0]!;
  const foreign = idsWhere((task) => task.orgId === 'globex')[0]!;
  for (const id of [shared, foreign]) await rbac.in(['acme', `task:${id}`]).assign('read', 9);
});
afterAll(async () => {
  await closeApps();
  await database.close();
});

describe('a list route', () => {
  it.each<[string, string, (task: any) => boolean]>([
    ['an admin the whole tenant', '1', () => true],
    ['a member their own tasks', '7', (task) => task.ownerId === 7],
    ['an admin’s limited key its own tasks', '8', (task) => task.ownerId === 8],
    ['an outsider what was shared, inside the tenant', '9', (task) => task.id === shared],
  ])('gives %s', async (_name, id, test) => {
    const { body } = await as(id).get('/acme/tasks').expect(200);
    const expected = idsWhere((task) => task.orgId === 'acme' && test(task));
    const abilities = createAbilities(body.abilities);
    expect(expected).not.toEqual([]);
    expect([body.query, body.found, idsWhere((task) => abilities.can('read', task)!)]).toEqual([
      expected,
      expected,
      expected,
    ]);
  });

  it('turns away those who have the item on no condition', async () => {
    await as('7').get('/globex/tasks').expect(403);
    await as('2').get('/acme/tasks').expect(403);
    await site.client().get('/acme/tasks').expect(401);
    await as('7').get('/acme/all').expect(403);
    expect(site.logs.join()).toContain('@PermissionOnSome("read") on TaskController.list');
  });

  it('names a mistake in its options at once', () => {
    expect(() => PermissionOnSome('read', { scopeColumn: {} } as any)).toThrow(/unknown key "scopeColumn"/);
  });
});

it('gives the condition of the request’s scope, within a limit that the caller cannot lift', async () => {
  expect((await as('8').get('/acme/condition')).body).toEqual({ here: { ownerId: '8' }, elsewhere: false });
  expect((await as('1').get('/acme/condition')).body).toEqual({ here: true, elsewhere: false });
  expect(outcome(await as('1').get(`/${'x'.repeat(65)}/condition`))).toBe('400 RBAC_INVALID_SCOPE');
});

describe('an attribute that needs a permission', () => {
  it('can be sent only by those who have it for the record', async () => {
    expect((await as('7').post('/acme/tasks/7', { status: 'done' })).body).toEqual({ status: 'done' });
    await as('7').post('/globex/tasks/7', { status: 'done' }).expect(422);
    await site.client().post('/acme/tasks/7', { status: 'done' }).expect(422);
  });

  it.each([['done'], [''], [null], [[]], [{ a: 1 }]])('is refused to others as %p', async (status) => {
    const { body } = await as('7').post('/acme/tasks/8', { status }).expect(422);
    expect(JSON.stringify(body)).toContain('FORM_NOT_PERMITTED');
  });

  it('asks for nothing when it is not sent', async () => {
    expect((await as('7').post('/acme/tasks/8', { title: 'a' })).body).toEqual({ title: 'a', status: 'open' });
  });

  it('fails without a request to tell who sends it', async () => {
    const form = site.app.get(FormFactory).create(TaskForm);
    form.load({ status: 'done' }, '');
    expect(await codeOf(form.validate())).toBe('FORM_NO_REQUEST');
  });
});
