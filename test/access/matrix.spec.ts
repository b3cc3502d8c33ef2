import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, Scope, UseGuards } from '@nestjs/common';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { AccessRules, Permission, RouteAudit, type AccessOptions } from 'nest-security-suite';
import { EventEmitter, once } from 'node:events';
import { firstValueFrom } from 'rxjs';
import WebSocket from 'ws';
import { closeApps, startApp, type AppSetup } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';

afterEach(closeApps);

// Every gateway of an app listens to the one socket.
const { defaultMaxListeners } = EventEmitter;
beforeAll(() => void (EventEmitter.defaultMaxListeners = 50));
afterAll(() => void (EventEmitter.defaultMaxListeners = defaultMaxListeners));

type Decorate = (...args: any[]) => any;

/** `type` and `method` hold the host's decorators and the declaration's. */
interface Parts {
  type: Decorate[];
  method: Decorate[];
  answer: unknown;
}

const copyMetadata = (from: object, to: object) => {
  for (const key of Reflect.getMetadataKeys(from)) Reflect.defineMetadata(key, Reflect.getMetadata(key, from), to);
  return to;
};
const wrap = (inner: any) =>
  function (this: unknown, ...args: unknown[]) {
    return inner.apply(this, args);
  };
const replacing: Decorate = (_, __, descriptor) => ({ ...descriptor, value: wrap(descriptor.value) });
const proxying: Decorate = (type) => new Proxy(type, {});

function withMethod({ method, answer }: Parts, construct?: (self: any) => void, Base: any = Object) {
  class Target extends Base {
    constructor() {
      super();
      construct?.(this);
    }
    run() {
      return answer;
    }
  }
  const { prototype } = Target;
  Object.defineProperty(
    prototype,
    'run',
    Reflect.decorate(method, prototype, 'run', Object.getOwnPropertyDescriptor(prototype, 'run')),
  );
  return Target;
}
const finish = (parts: Parts, type: any): any => Reflect.decorate(parts.type, type);

function mixIn(parts: Parts, names: string[]) {
  const { prototype } = withMethod(parts);
  class Mixed {}
  for (const name of names)
    Object.defineProperty(Mixed.prototype, name, Object.getOwnPropertyDescriptor(prototype, name)!);
  return finish(parts, Mixed);
}

const builds: Record<string, (parts: Parts) => any> = {
  plain: (parts) => finish(parts, withMethod(parts)),
  inherited: (parts) => finish(parts, class extends withMethod(parts) {}),
  'copied by a mixin': (parts) => mixIn(parts, ['run']),
  'copied with its constructor': (parts) => mixIn(parts, ['run', 'constructor']),
  'in a Proxy, decorated outside': (parts) => finish(parts, proxying(withMethod(parts))),
  'in a Proxy, decorated inside': (parts) =>
    finish({ ...parts, type: [...parts.type.slice(0, 2), proxying, ...parts.type.slice(2)] }, withMethod(parts)),
  'replaced by a decorator': (parts) =>
    finish(parts, withMethod({ ...parts, method: [parts.method[0]!, replacing, ...parts.method.slice(1)] })),
  'bound in the constructor': (parts) =>
    finish(
      parts,
      withMethod(parts, (self) => (self.run = self.run.bind(self))),
    ),
  'wrapped in the constructor': (parts) =>
    finish(
      parts,
      withMethod(parts, (self) => (self.run = wrap(self.run))),
    ),
  'wrapped with its metadata': (parts) =>
    finish(
      parts,
      withMethod(parts, (self) => (self.run = copyMetadata(self.run, wrap(self.run)))),
    ),
};

/** As an app's own authentication guard would, so that a check which runs too early refuses the user. */
const authenticate = {
  canActivate(context: any) {
    const request = context.getType() === 'graphql' ? context.getArgByIndex(2).req : context.getArgByIndex(0);
    if (request.headers?.['x-who']) request.user = { id: request.headers['x-who'] };
    return true;
  },
};
const identifyMessage = (context: any) => {
  const { who } = context.getArgByIndex(context.getType() === 'ws' ? 1 : 0);
  return who && { id: who };
};
const admins = [{ allow: true, roles: ['admin'] }];
const refuse = () => UseGuards({ canActivate: () => false });

interface Way {
  type?: () => Decorate;
  method?: () => Decorate;
  access?: AccessOptions;
}

const ways: Record<string, Way> = {
  '@UseGuards on the method': { method: refuse },
  '@UseGuards on the class': { type: refuse },
  '@Permission on the method': { method: () => Permission('admin') },
  '@Permission on the class': { type: () => Permission('admin') },
  '@AccessRules on the method': { method: () => AccessRules(admins) },
  '@AccessRules on the class': { type: () => AccessRules([{ ...admins[0]!, actions: ['run'] }]) },
  nothing: {},
  'app-wide rules': { access: { rules: admins } },
  'unprotectedRoutes: deny': { access: { unprotectedRoutes: 'deny' } },
};

type Ask = (name: string, who?: string) => Promise<unknown>;

interface Host {
  type(name: string): Decorate;
  method(name: string): Decorate;
  answer?: unknown;
  start(types: any[], names: string[], setup: AppSetup): Promise<{ app: any; ask: Ask; end?: () => unknown }>;
}

const overHttp = (adapter: 'express' | 'fastify'): Host => ({
  type: (name) => Controller(name),
  method: () => Get(),
  async start(controllers, _, setup) {
    const { app, client } = await startApp({ ...setup, adapter, controllers });
    return { app, ask: async (name, who = '') => (await client().get(`/${name}`, { 'x-who': who })).text };
  },
});

const hosts: Record<string, Host> = {
  Express: overHttp('express'),
  Fastify: overHttp('fastify'),
  GraphQL: {
    type: () => Resolver(),
    method: (name) => Query(name),
    async start(providers, names, setup) {
      const typeDefs = `type Query { ${names.map((name) => `${name}: String`).join(' ')} }`;
      const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs })];
      const { app, client } = await startApp({ ...setup, imports, providers });
      const ask: Ask = async (name, who = '') =>
        (await client().post('/graphql', { query: `{ ${name} }` }, { 'x-who': who })).body.data[name];
      return { app, ask };
    },
  },
  'a gateway': {
    type: () => WebSocketGateway(),
    method: (name) => SubscribeMessage(name),
    answer: { event: 'answer', data: 'secret' },
    async start(providers, _, setup) {
      const prepare = (app: any) => app.useWebSocketAdapter(new WsAdapter(app));
      const { app, url } = await startApp({ ...setup, providers, prepare });
      const socket = new WebSocket(url.replace('http', 'ws'));
      await once(socket, 'open');
      const ask: Ask = async (event, who) => {
        socket.send(JSON.stringify({ event, data: { who } }));
        return JSON.parse((await once(socket, 'message'))[0]).data;
      };
      return { app, ask, end: () => socket.close() };
    },
  },
  'a hybrid app’s microservice': {
    type: () => Controller(),
    method: (name) => MessagePattern(name),
    async start(controllers, _, setup) {
      let server: any;
      const prepare = (app: any) => {
        server = app.connectMicroservice({ transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } });
        return app.startAllMicroservices();
      };
      const { app } = await startApp({ ...setup, controllers, prepare });
      const options = { host: '127.0.0.1', port: server.unwrap().address().port };
      const client = ClientProxyFactory.create({ transport: Transport.TCP, options });
      const ask: Ask = (name, who) => firstValueFrom(client.send(name, { who })).catch(() => 'refused');
      return { app, ask, end: () => client.close() };
    },
  },
};

describe.each(Object.entries(hosts))('on %s', (_, host) => {
  it.each(Object.entries(ways))('holds %s however the handler is built, as the audit says', async (wayName, way) => {
    const names = Object.keys(builds).map((_, index) => `h${index}`);
    const types = Object.values(builds).map((build, index) =>
      build({
        type: [host.type(names[index]!), UseGuards(authenticate), ...(way.type ? [way.type()] : [])],
        method: [host.method(names[index]!), ...(way.method ? [way.method()] : [])],
        answer: host.answer ?? 'secret',
      }),
    );
    const security = { rbac: await blogPolicy(), access: way.access, user: { identifyMessage } };
    const { app, ask, end } = await host.start(types, names, { security });
    const routes = app.get(RouteAudit).routes();

    const seen: Record<string, string> = {};
    const audited: Record<string, string> = {};
    for (const [index, build] of Object.keys(builds).entries()) {
      const name = names[index]!;
      const admitted = [];
      for (const who of [undefined, '2', '1']) if ((await ask(name, who)) === 'secret') admitted.push(who ?? 'guest');
      seen[build] = admitted.join();
      audited[build] = routes.find(({ path }: any) => path.replace('/', '') === name).access;
    }
    await end?.();

    const all = (value: string) => Object.fromEntries(Object.keys(builds).map((build) => [build, value]));
    if (wayName.startsWith('@UseGuards')) {
      // The control: these are the ways that Nest supports. Ours hold in all the others too.
      expect(seen).toMatchObject({
        plain: '',
        inherited: '',
        'copied by a mixin': '',
        'wrapped with its metadata': '',
      });
    } else if (wayName === 'nothing') expect([seen, audited]).toEqual([all('guest,2,1'), all('unprotected')]);
    else if (way.access?.unprotectedRoutes) expect([seen, audited]).toEqual([all(''), all('denied')]);
    else expect([seen, audited]).toEqual([all('1'), all('protected')]);
  });
});

describe('a stand-in on the instance', () => {
  const security = { access: { rules: [{ allow: true, roles: ['@'] }] } };
  const controller = (construct: (self: any) => any, method: Decorate[] = [], scope = Scope.DEFAULT) => {
    @Controller({ scope })
    class Orders {
      constructor() {
        return construct(this);
      }
      @Get() list() {}
    }
    Reflect.decorate(method, Orders.prototype, 'list', Object.getOwnPropertyDescriptor(Orders.prototype, 'list'));
    return Orders;
  };
  const traced = (copy: (from: any, to: any) => unknown) => (self: any) =>
    new Proxy(self, { get: (target, key) => (key === 'list' ? copy(target.list, wrap(target.list)) : target[key]) });

  it.each([
    ['made for each read, with the metadata', traced(copyMetadata), Scope.DEFAULT],
    ['with the metadata', (self: any) => void (self.list = copyMetadata(self.list, wrap(self.list))), Scope.DEFAULT],
    ['in a request-scoped controller', traced(copyMetadata), Scope.REQUEST],
  ])('is checked after the method’s own guards, when %s', async (_, construct, scope) => {
    const { client } = await startApp({
      controllers: [controller(construct, [UseGuards(authenticate)], scope)],
      security,
    });
    await client().get('/').expect(401);
    await client().get('/', { 'x-who': '1' }).expect(200);
  });

  it('is known by its name when a request-scoped controller binds it', async () => {
    const bind = (self: any) => void (self.list = self.list.bind(self));
    const setup = { controllers: [controller(bind, [], Scope.REQUEST)], security, userHeader: true };
    const { client } = await startApp(setup);
    await client().get('/').expect(401);
    await client().get('/', { 'x-user': '1' }).expect(200);
  });

  it('stops start-up if nothing tells which handler it is, and is refused if start-up cannot see it', async () => {
    const nameless = traced((_, wrapper) => wrapper);
    await expect(startApp({ controllers: [controller(nameless)], security })).rejects.toMatchObject({
      code: 'CONFIG_HANDLER_REPLACED',
      message: expect.stringContaining('Orders.list'),
    });
    const { client } = await startApp({ controllers: [controller(nameless, [], Scope.REQUEST)], security });
    await client().get('/').expect(500);
    await (await startApp({ controllers: [controller(nameless)] })).client().get('/').expect(200);
  });

  it('is not taken for an open handler that happens to have its name', async () => {
    @Controller({ scope: Scope.REQUEST })
    class Orders {
      constructor() {
        this.list = function handler() {};
      }
      @Get() @AccessRules([{ allow: false }]) list() {}
      @Get('open') handler() {}
    }
    const { client } = await startApp({ controllers: [Orders] });
    await client().get('/').expect(500);
    await client().get('/open').expect(200);
  });

  it('stops start-up if it would be held to the laxer rules of the handler whose name it has', async () => {
    @Controller()
    class Orders {
      constructor() {
        Object.defineProperty(this, 'remove', { get: () => function list() {} });
      }
      @Get() @AccessRules([{ allow: true }]) list() {}
      @Get('remove') @AccessRules([{ allow: false }]) remove() {}
    }
    await expect(startApp({ controllers: [Orders] })).rejects.toMatchObject({
      code: 'CONFIG_HANDLER_REPLACED',
      message: expect.stringContaining('Orders.remove'),
    });
  });

  it('stops start-up if it brings rules that its handler does not declare', async () => {
    class Shut {
      @AccessRules([{ allow: false }]) list(this: void) {}
    }
    const borrow = (self: any) => void (self.list = Shut.prototype.list);
    await expect(startApp({ controllers: [controller(borrow)] })).rejects.toMatchObject({
      code: 'CONFIG_HANDLER_REPLACED',
    });
  });

  it('leaves the class open in another app that has no SecurityModule', async () => {
    const controllers = [controller(() => undefined)];
    await (await startApp({ controllers, security })).client().get('/').expect(401);
    await (await startApp({ controllers, security: null })).client().get('/').expect(200);
  });
});

it.each([[[]], [{ allowed: false }], [{ subscribe() {} }]])(
  'fails on a matchCallback that gives %j',
  async (answer) => {
    for (const allow of [true, false]) {
      @Controller()
      class Target {
        @Get() @AccessRules([{ allow, matchCallback: () => answer as any }, { allow: true }]) index() {}
      }
      const { client, logs } = await startApp({ controllers: [Target] });
      await client().get('/').expect(500);
      expect(logs.join()).toContain('Target.index: matchCallback must give true or false');
    }
  },
);
