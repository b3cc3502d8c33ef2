import { ApolloDriver } from '@nestjs/apollo';
import {
  Args,
  Field,
  GraphQLModule,
  Mutation,
  ObjectType,
  Query,
  ResolveField,
  ResolveReference,
  Resolver,
} from '@nestjs/graphql';
import { AccessParams, AccessRules, ActiveUser, Permission, RouteAudit, type WebUser } from 'nest-security-suite';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { closeApps, startApp, type AppSetup } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';
import { PAGE, type Client } from '../support/client.js';
import { startSite } from '../support/site.js';

afterEach(closeApps);

@ObjectType()
class Article {
  @Field() title!: string;
}

@Resolver(() => Article)
@AccessRules([
  { allow: true, actions: ['article', 'slug'] },
  { allow: true, roles: ['@'] },
])
class ArticleResolver {
  @Query(() => Article) article() {
    return { title: 'open' };
  }

  @Query(() => String) me(@ActiveUser() user: WebUser) {
    return String(user.id);
  }

  @Mutation(() => String)
  @Permission('updatePost', ({ input }) => ({ owner: input.owner }))
  update(@Args('owner') _: string, @AccessParams('owner') owner: string) {
    return owner;
  }

  @Mutation(() => Boolean) logout(@ActiveUser() user: WebUser) {
    return user.logout();
  }

  @ResolveField(() => String) slug() {
    return 'slug';
  }

  @ResolveField(() => String, { nullable: true }) @Permission('admin') notes() {
    return 'notes';
  }
}

const fieldGuards = { fieldResolverEnhancers: ['guards'] };

async function start(graphql: object = fieldGuards, access = {}, setup: AppSetup & { user?: object } = {}) {
  const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, ...graphql })];
  return startSite({ ...setup, imports, providers: [ArticleResolver], security: { rbac: await blogPolicy(), access } });
}

async function ask(client: Client, query: string, headers = {}) {
  const { body } = await client.post('/graphql', { query }, headers);
  return body.errors?.[0].extensions.originalError.code ?? body.data;
}

it('protects queries and fields, and never redirects', async () => {
  const { client, signedIn } = await start();
  expect(await ask(client(), '{ article { title slug } }')).toEqual({ article: { title: 'open', slug: 'slug' } });
  expect(await ask(client(), '{ me }', { ...PAGE, accept: 'application/json,text/html' })).toBe('LOGIN_REQUIRED');
  expect(await ask(await signedIn(2), '{ me }')).toEqual({ me: '2' });
  expect(await ask(await signedIn(2), '{ article { notes } }')).toBe('ACCESS_DENIED');
  expect(await ask(await signedIn(1), '{ article { notes } }')).toEqual({ article: { notes: 'notes' } });
});

it('needs the token for a mutation, and checks each with its own arguments', async () => {
  const { signedIn, loads } = await start();
  const [admin, author] = [await signedIn(1), await signedIn(2)];
  const both = 'mutation { a: update(owner: "2") b: update(owner: "9") }';
  expect(await ask(admin, both)).toBe('CSRF_TOKEN_MISSING');
  expect(await ask(author, both, { 'x-csrf-token': await author.token() })).toBe('ACCESS_DENIED');
  const _csrf = await admin.token();
  loads.length = 0;
  await admin.post('/graphql', { query: both, _csrf }).expect({ data: { a: '2', b: '9' } });
  expect(loads).toEqual([1]);
});

it('applies app-wide rules to root fields', async () => {
  const { client } = await start(undefined, { rules: [{ allow: false, controllers: ['Article*'] }, { allow: true }] });
  expect(await ask(client(), '{ article { title } }')).toBe('LOGIN_REQUIRED');
});

it('will not start with a protected field whose guards would not run', async () => {
  await expect(start({})).rejects.toThrow(
    "ArticleResolver.slug resolves a GraphQL field, where Nest runs no guards. Add fieldResolverEnhancers: ['guards']",
  );
});

it('lists resolvers in the audit', async () => {
  const routes = (await start()).app
    .get(RouteAudit)
    .routes()
    .filter(({ controller }) => controller === 'ArticleResolver');
  expect(routes.map(({ method, path, csrf }) => `${method} ${path} ${csrf}`)).toEqual([
    ...[
      'Query article safe',
      'Query me safe',
      'Mutation update checked',
      'Mutation logout checked',
      'Field slug safe',
      'Field notes safe',
    ],
  ]);
});

it('refuses a mutation whose context hides the request', async () => {
  const context = ({ req }: any) => ({ req: { headers: req.headers } });
  const client = (await start({ ...fieldGuards, context })).client();
  const { body } = await client.post('/graphql', { query: 'mutation { logout }' });
  expect(body.errors[0].message).toContain('Put the request itself in the context');
});

it('logs out on Fastify, whether or not the context has the reply', async () => {
  for (const context of [undefined, (req: object, res: object) => ({ req, res })]) {
    const client = await (await start({ ...fieldGuards, context }, {}, { adapter: 'fastify' })).signedIn(1, 60);
    const { body } = await client.submit('/graphql', { query: 'mutation { logout }' });
    expect(body).toEqual({ data: { logout: true } });
    await client.get('/members').expect(401);
  }
});

it.each([undefined, (context: any) => ({ req: context.req ?? context.extra.request })])(
  'takes an operation over a WebSocket for a message (context %#)',
  async (context) => {
    const graphql = { ...fieldGuards, context, subscriptions: { 'graphql-ws': true } };
    const { url, client } = await start(graphql, {}, { user: { identifyMessage: () => ({ id: 2 }) } });
    const socket = createClient({ url: `${url.replace('http', 'ws')}/graphql`, webSocketImpl: WebSocket });
    const { value } = await socket.iterate({ query: 'mutation { update(owner: "2") }' }).next();
    await socket.dispose();
    expect(value).toEqual({ data: { update: '2' } });
    expect(await ask(client(), 'mutation { logout }', { upgrade: 'websocket' })).toBe('CSRF_TOKEN_MISSING');
  },
);

it('takes a federation’s reference resolver for an entry point', async () => {
  @Resolver('Account')
  class AccountResolver {
    @ResolveReference() reference() {}
    @ResolveField() email() {}
  }
  const { app } = await startApp({ providers: [AccountResolver], security: { access: { unprotectedRoutes: 'deny' } } });
  expect(
    app
      .get(RouteAudit)
      .routes()
      .map(({ access }) => access),
  ).toEqual(['denied', 'unprotected']);
});
