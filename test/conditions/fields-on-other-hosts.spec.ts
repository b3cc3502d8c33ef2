import { ApolloDriver } from '@nestjs/apollo';
import { Field, GraphQLModule, ObjectType, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { memoryStore, RbacService, VisibleWith } from 'nest-security-suite';
import { once } from 'node:events';
import WebSocket from 'ws';
import { permission } from '../rbac/support.js';
import { type AppSetup, closeApps, startApp } from '../support/app.js';
import { taskRule } from './support.js';

afterEach(closeApps);

@ObjectType()
class Task {
  @Field(() => Number, { nullable: true })
  @VisibleWith('readBudget')
  budget = 100;

  constructor(readonly ownerId: number) {}
}

const tasks = [new Task(7), new Task(8)];

@ObjectType()
class Page {
  @Field(() => [Task])
  items = Promise.resolve(tasks);

  @Field(() => Page)
  self = Promise.resolve(this);
}

@Resolver(() => Task)
class TaskResolver {
  @Query(() => [Task]) tasks() {
    return tasks;
  }

  @Query(() => [Task]) loaded() {
    return tasks.map((task) => Promise.resolve(task));
  }

  @Query(() => Page) page() {
    return new Page();
  }

  @ResolveField(() => [Task]) related() {
    return tasks;
  }
}

@WebSocketGateway()
class TaskGateway {
  @SubscribeMessage('tasks') list() {
    return { event: 'tasks', data: tasks };
  }
}

async function start(setup: AppSetup) {
  const rules = [taskRule('isOwner', ({ userId }) => ({ ownerId: userId }))];
  const rbac = { store: memoryStore(), rules, signedInRoles: ['readBudget'] };
  const user = { identifyMessage: () => ({ id: 7 }) };
  const site = await startApp({ ...setup, userHeader: true, security: { rbac, user, csrf: false } });
  await site.app.get(RbacService).add(permission('readBudget', 'isOwner'));
  return site;
}

const withGraphql = (...fieldResolverEnhancers: 'interceptors'[]) =>
  start({
    imports: [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, fieldResolverEnhancers })],
    providers: [TaskResolver],
  });

it('gives null for a hidden field in GraphQL, from a query and from a field resolver', async () => {
  const { client } = await withGraphql('interceptors');
  const { body } = await client({ 'x-user': '7' }).post('/graphql', {
    query: '{ tasks { budget related { budget } } }',
  });
  const budgets = [{ budget: 100 }, { budget: null }];
  expect(body).toEqual({ data: { tasks: budgets.map((task) => ({ ...task, related: budgets })) } });
});

it('hides fields in GraphQL behind the promises that it waits for, as those of a data loader', async () => {
  const { client } = await withGraphql('interceptors');
  const { body } = await client({ 'x-user': '7' }).post('/graphql', {
    query: '{ loaded { budget } page { self { items { budget } } } }',
  });
  const budgets = [{ budget: 100 }, { budget: null }];
  expect(body).toEqual({ data: { loaded: budgets, page: { self: { items: budgets } } } });
});

it('will not start with a field resolver whose records it would not see', async () => {
  await expect(withGraphql()).rejects.toMatchObject({ code: 'CONFIG_FIELD_INTERCEPTORS_OFF' });
});

it('hides a field in the answer to a message', async () => {
  const { url } = await start({
    providers: [TaskGateway],
    prepare: (app) => app.useWebSocketAdapter(new WsAdapter(app)),
  });
  const socket = new WebSocket(url.replace('http', 'ws'));
  await once(socket, 'open');
  socket.send(JSON.stringify({ event: 'tasks', data: {} }));
  const [answer] = await once(socket, 'message');
  socket.close();
  expect(JSON.parse(String(answer)).data).toEqual([{ ownerId: 7, budget: 100 }, { ownerId: 8 }]);
});
