import { All, Controller, Delete, Get, HttpCode, Module, Post, UseGuards, VersioningType } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { ApiForbiddenResponse, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AccessRules, AllowAnyone, CsrfGuard, Permission, RouteAudit, SkipCsrf } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';

afterEach(closeApps);

class Throttle {
  canActivate() {
    return true;
  }
}

@Controller('post')
@AccessRules(
  [
    { allow: true, actions: ['index'] },
    { allow: true, roles: ['author'], permissions: ['admin'], verbs: ['post', 'delete'], ips: ['*'] },
  ],
  { except: ['feed'] },
)
class PostController {
  @Get() index() {}
  @Get('feed') feed() {}
  @Post() @UseGuards(CsrfGuard) @ApiForbiddenResponse({ description: 'Mine.' }) create() {}
  @Delete(':id') @HttpCode(204) @Permission('updatePost') remove() {}
}

@Controller({ version: '2' })
class SiteController {
  @Get(['health', 'ping']) @AllowAnyone() health() {}
  @All('hook') @SkipCsrf() @UseGuards(Throttle) hook() {}
}

@Module({ controllers: [PostController] })
class BlogModule {}

async function start(security = {}) {
  const imports = [BlogModule, RouterModule.register([{ path: 'blog', module: BlogModule }])];
  const prepare = (app: any) => app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI });
  const started = await startApp({
    imports,
    controllers: [SiteController],
    prepare,
    security: { rbac: await blogPolicy(), ...security },
  });
  return { ...started, routes: started.app.get(RouteAudit).routes() };
}

it('lists every route with what protects it', async () => {
  const { routes } = await start();
  expect(
    routes.map(({ method, path, access, csrf, otherGuards }) => [method, path, access, csrf, ...otherGuards].join(' ')),
  ).toEqual([
    'GET /api/v2/health open safe',
    'GET /api/v2/ping open safe',
    'ALL /api/v2/hook unprotected skipped Throttle',
    'GET /api/blog/post protected safe',
    'GET /api/blog/post/feed unprotected safe',
    'POST /api/blog/post protected checked',
    'DELETE /api/blog/post/:id protected checked',
  ]);
  const rules = [
    {
      index: 1,
      allow: true,
      roles: ['author', 'admin'],
      verbs: ['POST', 'DELETE'],
      ips: ['*'],
      hasMatchCallback: false,
    },
  ];
  expect(routes.at(-1)).toMatchObject({
    controller: 'PostController',
    action: 'remove',
    permissions: ['updatePost'],
    ruleLists: [{ declaredOn: 'PostController', rules }],
  });
});

it.each([
  [false, ['checked', 'off']],
  [{ reportOnly: true }, ['report-only', 'report-only']],
])('shows the CSRF state under %j', async (csrf, states) => {
  expect((await start({ csrf })).routes.slice(-2).map((route) => route.csrf)).toEqual(states);
});

it('denies and names the routes that declare nothing', async () => {
  const { client, logs, routes } = await start({ access: { unprotectedRoutes: 'deny' }, csrf: { tokenRoute: 'csrf' } });
  for (const path of ['/api/v2/hook', '/api/blog/post/feed']) await client().get(path).expect(401);
  for (const path of ['/api/v2/health', '/api/blog/post', '/api/csrf']) await client().get(path).expect(200);
  expect(routes.filter(({ access }) => access === 'denied').map(({ action }) => action)).toEqual(['hook', 'feed']);
  expect(logs.filter((line) => line.startsWith('warn'))).toEqual([
    expect.stringContaining('SiteController.hook declares no access'),
    expect.stringContaining('PostController.feed declares no access'),
  ]);
});

it('takes app-wide rules for protection only if they do not end by letting everyone in, and never for a declaration', async () => {
  const feedUnder = async (access: object) =>
    (await start({ access })).routes.find(({ action }) => action === 'feed')!.access;
  const blocklist = [{ allow: false, ips: ['192.0.2.1'] }, { allow: true }];
  expect(await feedUnder({ rules: blocklist })).toBe('unprotected');
  expect(await feedUnder({ rules: [{ allow: true, roles: ['@'] }] })).toBe('protected');
  expect(await feedUnder({ rules: blocklist, unprotectedRoutes: 'deny' })).toBe('denied');
});

it('shows 401, 403 and what is needed in the OpenAPI document', async () => {
  const { paths } = SwaggerModule.createDocument((await start()).app, new DocumentBuilder().build());
  expect(paths['/api/blog/post/{id}']!.delete).toMatchObject({
    'x-permissions': ['updatePost'],
    responses: {
      204: {},
      401: { description: 'Not signed in.' },
      403: { description: 'Access denied. Needs updatePost; and author or admin.' },
    },
  });
  expect(paths['/api/blog/post']!.post!.responses).toMatchObject({ 401: {}, 403: { description: 'Mine.' } });
  expect(Object.keys(paths['/api/blog/post']!.get!.responses)).toEqual(['200']);
});
