import { Catch, ValidationPipe, VersioningType, type ArgumentsHost, type CallHandler } from '@nestjs/common';
import { memoryStore, RouteAudit, SecurityModule } from 'nest-security-suite';
import { RbacAdminModule } from 'nest-security-suite/admin';
import { map } from 'rxjs';
import supertest from 'supertest';
import { adapters, closeApps, SECRET, startApp } from '../support/app.js';
import { outcome, PAGE } from '../support/client.js';
import { startAdmin } from './support.js';

afterEach(closeApps);

const role = { name: 'reviewer', type: 'role' };

describe('start-up', () => {
  it.each([undefined, {}, { permission: '' }, { permission: ' ' }, { permission: 7 }])('refuses %j', (options) => {
    expect(() => RbacAdminModule.forRoot(options as any)).toThrow(/permission must be the name of the permission/);
  });

  it.each(['', '/', 'a//b', '../a', ':id', 'a/*', 'a"b'])('refuses the path %j', (path) => {
    expect(() => RbacAdminModule.forRoot({ permission: 'p', path })).toThrow(/path must be a path such as/);
  });

  it('refuses an unknown option', () => {
    expect(() => RbacAdminModule.forRoot({ permission: 'p', route: 'x' } as any)).toThrow(/unknown key "route"/);
  });

  it('refuses the module without forRoot', async () => {
    await expect(startApp({ imports: [RbacAdminModule] })).rejects.toMatchObject({ code: 'CONFIG_MODULE_IMPORT' });
  });

  it('refuses an app without RBAC', async () => {
    const imports = [RbacAdminModule.forRoot({ permission: 'p' })];
    await expect(startApp({ imports })).rejects.toMatchObject({ code: 'CONFIG_RBAC_OFF' });
  });

  it('keeps the permissions of two apps in one process apart', async () => {
    const first = await startAdmin();
    const second = await startAdmin({ imports: [RbacAdminModule.forRoot({ permission: 'createPost' })] });
    expect((await first.as('2').get('items')).status).toBe(403);
    expect((await second.as('2').get('items')).status).toBe(200);
  });
});

describe.each(adapters)('on %s', (adapter) => {
  it('keeps everyone else from every route', async () => {
    const { app, client } = await startAdmin({
      adapter,
      rbac: { scopeOf: (request) => request.headers['x-tenant'] },
      security: { csrf: { headerOnly: true } },
    });
    const routes = app.get(RouteAudit).routes();
    const own = routes.filter(({ path }) => path.startsWith('/rbac-admin'));
    expect(own).toHaveLength(22);
    for (const { method, path, permissions } of own) {
      const ask = async (headers: Record<string, string>) => {
        const request = client({ 'x-csrf-token': '1', ...headers }).request(method, path.replace(':file', 'main.js'));
        return (await (method === 'POST' ? request.send({}) : request)).status;
      };
      const statuses = [await ask({}), await ask({ 'x-user': '2' }), await ask({ 'x-user': '4', 'x-tenant': 'acme' })];
      expect([path, permissions, statuses]).toEqual([path, ['manageAccess'], [401, 403, 403]]);
    }
  });

  it('sends a guest to the login page, even if a default role has the permission', async () => {
    const security = { user: { loginUrl: '/login' } };
    const { client } = await startAdmin({ adapter, rbac: { defaultRoles: ['admin'] }, security });
    await client().get('/rbac-admin', PAGE).expect(302).expect('location', '/login');
  });

  it('works under a prefix, versioning, and the app’s pipes, interceptors, filters and headers', async () => {
    @Catch()
    class Teapot {
      catch(_: unknown, host: ArgumentsHost) {
        host.switchToHttp().getResponse().status(418).send('tea');
      }
    }
    const base = '/api/staff/access';
    const { admin, url, logs } = await startAdmin({
      adapter,
      path: '/staff/access/',
      base,
      security: { access: { unprotectedRoutes: 'deny' } },
      prepare(app) {
        app.setGlobalPrefix('api');
        app.enableVersioning({ type: VersioningType.URI, defaultVersion: '2' });
        app.useSecurityHeaders();
        app.useGlobalPipes(
          new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, validateCustomDecorators: true }),
        );
        app.useGlobalInterceptors({
          intercept: (_: unknown, next: CallHandler) => next.handle().pipe(map((data) => ({ data }))),
        });
        app.useGlobalFilters(new Teapot());
      },
    });
    for (const path of [base, `${base}/`, `${base}?from=/`]) {
      const page = await fetch(url + path, { headers: { 'x-user': '1' } });
      expect(page.headers.get('content-security-policy')).toMatch(/^default-src 'none'; script-src 'self';/);
      const links = [...(await page.text()).matchAll(/(?:src|href)="(\.[^"]+)"/g)].map(([, link]) => link!);
      expect(links.length).toBeGreaterThan(3);
      for (const link of links) await admin.client.get(new URL(link, page.url).pathname).expect(200);
    }
    expect((await admin.post('items/add', role)).body).toMatchObject(role);
    expect(outcome(await admin.post('items/add', role))).toBe('409 RBAC_DUPLICATE_ITEM');
    expect(logs.filter((line) => /^error|RbacAdmin.*declares no/.test(line))).toEqual([]);
  });

  it('serves only its own files', async () => {
    const { client } = (await startAdmin({ adapter })).admin;
    await client.get('/rbac-admin/assets/main.js').expect('content-type', 'text/javascript; charset=utf-8');
    for (const file of ['index.html', 'none.js', '..%2Fassets-folder.cjs', '__proto__'])
      expect(outcome(await client.get(`/rbac-admin/assets/${file}`))).toBe('404 ADMIN_NOT_FOUND');
  });

  it.each([
    ['the defaults', {}, '400 CSRF_TOKEN_MISSING'],
    ['csrf: false', false, '400 CSRF_TOKEN_MISSING'],
    ['another header', { header: 'X-Own', safeMethods: ['GET', 'PUT', 'DELETE'] }, '400 CSRF_TOKEN_MISSING'],
    ['session storage', { storage: 'session' }, '400 CSRF_TOKEN_MISSING'],
    ['bindTo', { bindTo: (request: any) => request.user?.id }, '400 CSRF_TOKEN_MISSING'],
    ['headerOnly', { headerOnly: true }, '400 CSRF_HEADER_MISSING'],
    ['reportOnly', { reportOnly: true }, '400 CSRF_HEADER_MISSING'],
  ] as const)('refuses forged changes with %s', async (_, csrf, refusal) => {
    const { admin, rbac } = await startAdmin({ adapter, session: true, security: { csrf } });
    await admin.get('context');
    expect(outcome(await admin.client.post('/rbac-admin/api/items/add', role))).toBe(refusal);
    expect(outcome(await admin.post('items/add', role, { 'sec-fetch-site': 'same-site' }))).toBe('400 CSRF_CROSS_SITE');
    expect(await rbac.getRole('reviewer')).toBeNull();
    expect(outcome(await admin.post('items/add', role))).toBe('200');
  });

  it('refuses what another site can send, even where the app skips its CSRF check', async () => {
    const { admin, rbac } = await startAdmin({ adapter, security: { csrf: { skip: () => true } } });
    const form = await admin.client.request('POST', '/rbac-admin/api/items/add').type('form').send(role);
    expect(outcome(form)).toBe('415 ADMIN_JSON_REQUIRED');
    const script = await admin.client.post('/rbac-admin/api/items/add', role, { 'sec-fetch-site': 'cross-site' });
    expect(outcome(script)).toBe('400 CSRF_CROSS_SITE');
    expect(await rbac.getRole('reviewer')).toBeNull();
  });
});

it('starts on a Fastify that ignores trailing slashes', async () => {
  const { FastifyAdapter } = await import('@nestjs/platform-fastify');
  const { Test } = await import('@nestjs/testing');
  const security = SecurityModule.forRoot({ secret: SECRET, rbac: { store: memoryStore() } });
  const imports = [security, RbacAdminModule.forRoot({ permission: 'p' })];
  const module = await Test.createTestingModule({ imports }).compile();
  const adapter = new FastifyAdapter({ routerOptions: { ignoreTrailingSlash: true } });
  const app = module.createNestApplication(adapter, { logger: false });
  await app.listen(0, '127.0.0.1');
  const status = await supertest(await app.getUrl())
    .get('/rbac-admin/')
    .then(({ status }) => status);
  await app.close();
  expect(status).toBe(401);
});
