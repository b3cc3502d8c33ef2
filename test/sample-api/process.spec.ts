import request from 'supertest';
import { runRequests, startProcess } from '../support/app-process.js';

type Headers = Record<string, string>;

let api: Awaited<ReturnType<typeof startProcess>>;
let owner: Headers, manager: Headers, member: Headers, outsider: Headers;

const send = (as: Headers, method: 'get' | 'post' | 'put' | 'patch' | 'delete', path: string, body?: object) =>
  request(api.url)[method](path).set(as).send(body);

const password = () => /"password":"(.+?)"/.exec(api.output)![1];

async function logIn(name: string) {
  const { body } = await send({}, 'post', '/auth/login', { email: `${name}.example`, password: password() });
  return { Authorization: `Bearer ${body.token}` };
}

/** A new organization of the user 1, so that no test depends on another. */
async function newOrg() {
  const path = `/orgs/${(await send(owner, 'post', '/orgs').expect(201)).body.id}`;
  const invite = async (by: Headers, role: string) => ({
    code: (await send(by, 'post', `${path}/invitations`, { role }).expect(201)).body.code,
  });
  const add = async (user: Headers, role: string) =>
    send(user, 'post', '/invitations/accept', await invite(owner, role)).expect(201);
  return { path, invite, add };
}

beforeAll(async () => {
  api = await startProcess('sample-api/dist/main.js', /The API is at (\S+),/);
  owner = await logIn('owner@acme');
  manager = await logIn('manager@acme');
  member = await logIn('member@acme');
  outsider = await logIn('owner@globex');
}, 120_000);

afterAll(() => api?.stop());

it('answers the requests that it prints as it says', async () => {
  const { promised, statuses, bodies } = await runRequests(api.output);
  expect(statuses).toEqual(promised);

  const lists = bodies.filter((body) => body?.[0]?.title);
  expect(lists.map((tasks) => tasks.map(({ id, budget }: any) => `${id}:${budget ?? 'hidden'}`).join(' '))).toEqual([
    '1:100 2:200 3:300',
    '3:hidden',
    '2:hidden',
    '1:100 2:200 3:300',
  ]);
});

it('lets in only those with a password, a token or a key of its own', async () => {
  await send({}, 'post', '/auth/login', { email: 'member@acme.example', password: 'wrong' }).expect(401);
  await send({}, 'post', '/auth/login').expect(401);
  const strangers: Headers[] = [{}, { Authorization: 'Bearer forged' }, { 'X-API-Key': 'forged' }];
  for (const stranger of strangers) await send(stranger, 'get', '/orgs/acme/tasks').expect(401);

  await send({}, 'post', '/auth/signup', { email: 'OWNER@acme.example', password: password() }).expect(409);
  const { body } = await send({}, 'post', '/auth/signup', { email: 'new@acme.example', password: password() });
  await send({ Authorization: `Bearer ${body.token}` }, 'get', '/orgs/acme/tasks').expect(403);
});

it('keeps a task in its organization, and a shared one read-only until it is taken back', async () => {
  const { path } = await newOrg();
  const { body } = await send(owner, 'post', `${path}/tasks`, { title: 'Plan', orgId: 'globex' }).expect(201);
  const task = `${path}/tasks/${body.id}`;
  await send(outsider, 'get', `/orgs/globex/tasks/${body.id}`).expect(404);
  await send(outsider, 'get', task).expect(403);

  await send(owner, 'post', `${task}/readers/4`).expect(204);
  await send(owner, 'patch', task, { done: true }).expect(204);
  expect((await send(outsider, 'get', task).expect(200)).body).toMatchObject({ title: 'Plan', done: true });
  await send(outsider, 'patch', task, { done: false }).expect(403);

  await send(owner, 'delete', `${task}/readers/4`).expect(204);
  await send(outsider, 'get', task).expect(403);
});

it('refuses a title that PostgreSQL could not store', async () => {
  await send(owner, 'post', '/orgs/acme/tasks', { title: 'a\0b' }).expect(422);
});

it('accepts an invitation once, and only while the inviter could still make it', async () => {
  const { path, invite, add } = await newOrg();
  await add(manager, 'manager');
  await send(manager, 'post', `${path}/invitations`, { role: 'owner' }).expect(403);

  await send(owner, 'put', `${path}/roles/Reader`, { children: ['task.read'] }).expect(200);
  const toGrownRole = await invite(manager, 'Reader');
  await send(owner, 'put', `${path}/roles/Reader`, { children: ['task.read', 'task.budget'] }).expect(200);
  const refused = await send(outsider, 'post', '/invitations/accept', toGrownRole).expect(403);
  expect(refused.body.code).toBe('RBAC_ESCALATION');

  const [first, second] = [await invite(manager, 'member'), await invite(manager, 'member')];
  await send(member, 'post', '/invitations/accept', first).expect(201);
  await send(outsider, 'post', '/invitations/accept', first).expect(410);
  await send(owner, 'delete', `${path}/members/2`).expect(204);
  await send(outsider, 'post', '/invitations/accept', second).expect(410);
  await send(outsider, 'get', `${path}/tasks`).expect(403);
});

it('does not let the owner leave an organization without one', async () => {
  const { path } = await newOrg();
  await send(owner, 'delete', `${path}/members/1`).expect(409);
});

it('keeps a key to its items and its organization, until it is deleted', async () => {
  const { path } = await newOrg();
  for (const items of [['key.manage'], [null], []]) await send(owner, 'post', `${path}/keys`, { items }).expect(422);
  const { body } = await send(owner, 'post', `${path}/keys`, { items: ['task.read'] }).expect(201);
  const key = { 'X-API-Key': body.key };

  await send(key, 'get', `${path}/tasks`).expect(200);
  await send(key, 'get', '/orgs/acme/tasks').expect(403);
  await send(key, 'post', `${path}/keys`, { items: ['task.update'] }).expect(403);
  await send(key, 'post', '/orgs').expect(403);

  await send(owner, 'delete', `${path}/keys/${body.id}`).expect(204);
  await send(key, 'get', `${path}/tasks`).expect(401);
});

it('shows bodies and permissions in Swagger', async () => {
  await send({}, 'get', '/docs').expect(200);
  const { paths } = (await send({}, 'get', '/docs-json').expect(200)).body;
  expect(paths['/orgs/{org}/tasks'].post).toMatchObject({
    'x-permissions': ['task.create'],
    requestBody: { content: { 'application/json': { schema: { required: ['title'] } } } },
  });
  expect(paths['/orgs/{org}/tasks/{id}'].patch.parameters.map(({ name }: any) => name)).toEqual(['org', 'id']);
  expect(Object.keys(paths['/auth/signup'].post.responses)).toEqual(['201', '422']);
});
