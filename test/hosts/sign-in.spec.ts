import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, Injectable } from '@nestjs/common';
import { GraphQLModule, Mutation, Query, ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import { MercuriusDriver } from '@nestjs/mercurius';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { createClient } from 'graphql-ws';
import { AccessRules, ActiveUser, Permission, RouteAudit, type WebUser } from 'nest-security-suite';
import { SecurityTester } from 'nest-security-suite/testing';
import { once } from 'node:events';
import { firstValueFrom } from 'rxjs';
import WebSocket from 'ws';
import { adapters, closeApps, startApp } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);

const members = () => AccessRules([{ allow: true, roles: ['@'] }]);

@Resolver('User')
class UserResolver {
  @Mutation() async login(@ActiveUser() user: WebUser) {
    await user.login({ id: 1, authKey: 'auth-key_1' });
    return {};
  }
  @Mutation() async logout(@ActiveUser() user: WebUser) {
    await user.logout();
    return {};
  }
  @Mutation() @members() save() {
    return {};
  }
  @Query() @members() me() {
    return {};
  }
  @Subscription() @members() async *feed() {
    yield { feed: 'secret' };
  }
  @ResolveField() id(@ActiveUser() user: WebUser) {
    return user.id;
  }
}

const graphql = (driver: any, more = {}) => ({
  providers: [UserResolver],
  imports: [
    GraphQLModule.forRoot({
      driver,
      fieldResolverEnhancers: ['guards'],
      typeDefs: `type User { id: Int } type Query { me: User } type Subscription { feed: String }
        type Mutation { login: User logout: User save: User }`,
      ...more,
    }),
  ],
});

describe.each(adapters)('GraphQL on %s', (adapter) => {
  it.each([{}, { storage: 'session' as const }, { bindTo: () => null }])(
    'goes on to fields and mutations after a login and a logout, with %j',
    async (csrf) => {
      const client = (await startSite({ adapter, security: { csrf }, ...graphql(ApolloDriver) })).client();
      const ask = async (query: string) => (await client.submit('/graphql', { query })).body;
      expect(await ask('mutation { login { id } save { id } }')).toEqual({
        data: { login: { id: 1 }, save: { id: 1 } },
      });
      expect(await ask('mutation { logout { id } }')).toEqual({ data: { logout: { id: null } } });
    },
  );

  it('takes a tester’s user with Nest’s default context', async () => {
    let tester!: SecurityTester;
    const prepare = (app: any) => (tester = new SecurityTester(app));
    const { client } = await startSite({ adapter, prepare, ...graphql(ApolloDriver) });
    const ask = (query: string) => client().post('/graphql', { query }, tester.as({ id: 7 }));
    await ask('{ me { id } }').expect({ data: { me: { id: 7 } } });
    await ask('mutation { save { id } }').expect({ data: { save: { id: 7 } } });
  });
});

it.each([
  [undefined, undefined],
  [() => ({ id: 1 }), 'secret'],
])(
  'takes a Mercurius subscription for a message, whatever its handshake’s cookies (%#)',
  async (identifyMessage, feed) => {
    const site = await startSite({
      adapter: 'fastify',
      user: { identifyMessage },
      ...graphql(MercuriusDriver, { subscription: true }),
    });
    const client = await site.signedIn(1, 60);
    await client.post('/graphql', { query: '{ me { id } }' }).expect({ data: { me: { id: 1 } } });
    const cookie = [...client.cookies].map((pair) => pair.join('=')).join('; ');
    class WithCookies extends WebSocket {
      constructor(url: string, protocol: string) {
        super(url, protocol, { headers: { cookie } });
      }
    }
    const socket = createClient({ url: `${site.url.replace('http', 'ws')}/graphql`, webSocketImpl: WithCookies });
    const first = await socket
      .iterate({ query: 'subscription { feed }' })
      .next()
      .catch(() => undefined);
    await socket.dispose();
    expect(first?.value.data?.feed).toBe(feed);
  },
);

it('serves one method as a route and as a message, also before the app has started', async () => {
  @Injectable()
  class Load {
    resolve() {
      return {};
    }
  }
  @Controller()
  class Both {
    @Get('both') @MessagePattern('both') @Permission('admin', Load) both() {
      return 'ok';
    }
  }
  let early: unknown;
  async function prepare(app: any) {
    const server = app.connectMicroservice({ transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } });
    await app.startAllMicroservices();
    const options = { host: '127.0.0.1', port: server.unwrap().address().port };
    const client = ClientProxyFactory.create({ transport: Transport.TCP, options });
    const ask = (id: string) => firstValueFrom(client.send('both', { id })).catch((error) => error.code);
    early = [await ask('1'), await ask('2')];
    await client.close();
  }
  const security = { rbac: await blogPolicy(), user: { identifyMessage: (context: any) => context.getArgByIndex(0) } };
  const { app, client } = await startApp({ controllers: [Both], security, prepare, userHeader: true });
  expect(early).toEqual(['ok', 'ACCESS_DENIED']);
  await client().get('/both', { 'x-user': '1' }).expect(200);
  await client().get('/both', { 'x-user': '2' }).expect(403);
  expect(app.get(RouteAudit).routes()).toMatchObject([{ transport: 'http' }, { transport: 'rpc' }]);
});

it('gives the user to a gateway’s handler that a decorator has wrapped in a function without a name', async () => {
  const wrap = (inner: any) => (user: unknown) => inner(user);
  const wrapped: MethodDecorator = (_, __, descriptor: any) => ({ ...descriptor, value: wrap(descriptor.value) });
  @WebSocketGateway()
  class Chat {
    @SubscribeMessage('who') @members() @wrapped who(@ActiveUser() user: WebUser) {
      return { event: 'who', data: user.id };
    }
  }
  const prepare = (app: any) => app.useWebSocketAdapter(new WsAdapter(app));
  const { url } = await startApp({
    providers: [Chat],
    prepare,
    security: { user: { identifyMessage: () => ({ id: 7 }) } },
  });
  const socket = new WebSocket(url.replace('http', 'ws'));
  await once(socket, 'open');
  socket.send(JSON.stringify({ event: 'who', data: 'text' }));
  expect(JSON.parse((await once(socket, 'message'))[0]).data).toBe(7);
  socket.close();
});
