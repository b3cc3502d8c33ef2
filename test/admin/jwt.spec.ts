import { UseGuards } from '@nestjs/common';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { AllowAnyone, RouteAudit } from 'nest-security-suite';
import { createRequire } from 'node:module';
import { adapters, closeApps, SECRET } from '../support/app.js';
import { outcome, PAGE } from '../support/client.js';
import { bearer, globalJwtGuard, jwt, JwtGuard, jwtModule, Public } from './jwt.js';
import { startAdmin, type AdminSetup } from './support.js';

afterEach(closeApps);

const role = { name: 'reviewer', type: 'role' };
const identityProvider = {
  findIdentity: (id: unknown) => ({ id }),
  findIdentityByAccessToken: (token: string) => ({ id: jwt.verify(token).sub }),
};
const { ExtractJwt, Strategy } = createRequire(import.meta.url)('passport-jwt');

class JwtStrategy extends PassportStrategy(Strategy, 'jwt') {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: SECRET });
  }

  validate({ sub }: { sub: string }) {
    return { id: sub };
  }
}

const signIns: [string, AdminSetup][] = [
  ['a global guard', { providers: [globalJwtGuard] }],
  ['a guard in decorators', { admin: { decorators: [UseGuards(JwtGuard)], imports: [jwtModule()] } }],
  ['Passport', { providers: [JwtStrategy], admin: { decorators: [UseGuards(AuthGuard('jwt'))] } }],
  ['findIdentityByAccessToken', { security: { user: { identityProvider } } }],
];

describe.each(adapters)('on %s', (adapter) => {
  it.each(signIns)('opens the files and guards every API route, with %s', async (_, setup) => {
    const access = { unprotectedRoutes: 'deny', rules: [{ allow: true, roles: ['@'] }] } as const;
    const { app, client, rbac } = await startAdmin({
      ...setup,
      adapter,
      admin: { bearerToken: true, ...setup.admin },
      security: { csrf: { authCookies: [] }, access, ...setup.security },
      prepare: (app) => app.setGlobalPrefix('v1'),
    });
    expect((await client().get('/v1/rbac-admin', PAGE).expect(200)).text).toContain('<html data-bearer-token');
    await client().get('/v1/rbac-admin/assets/main.js').expect(200);
    expect(outcome(await client().get('/v1/rbac-admin/assets/none.js'))).toBe('404 ADMIN_NOT_FOUND');

    const routes = app.get(RouteAudit).routes();
    const own = routes.filter(({ path }) => path.startsWith('/v1/rbac-admin/api/'));
    expect(own.length).toBeGreaterThan(14);
    for (const { method, path } of own) {
      const statuses = [];
      for (const headers of [{}, { authorization: 'Bearer wrong' }, bearer('2')]) {
        const request = client(headers).request(method, path);
        statuses.push((await (method === 'POST' ? request.send({}) : request)).status);
      }
      expect([path, statuses]).toEqual([path, [401, 401, 403]]);
    }
    await client({ ...bearer('1'), cookie: 'balancer=a' })
      .post('/v1/rbac-admin/api/items/add', role)
      .expect(200);
    expect(await rbac.getRole('reviewer')).not.toBeNull();
  });

  it('lets a cookie’s user past a global guard with Public(), in that app alone', async () => {
    const providers = [globalJwtGuard];
    const open = await startAdmin({ adapter, providers, admin: { decorators: [Public(), AllowAnyone()] } });
    const closed = await startAdmin({ adapter, providers });
    await open.admin.client.get('/rbac-admin').expect(200);
    expect(outcome(await open.admin.post('items/add', role))).toBe('200');
    await open.client().get('/rbac-admin').expect(401);
    await open.as('2').get('items').expect(403);
    await closed.admin.get('items').expect(401);
  });
});

it('keeps the page’s files guarded without bearerToken', async () => {
  const { client } = await startAdmin({ admin: { decorators: [UseGuards(JwtGuard)], imports: [jwtModule()] } });
  await client().get('/rbac-admin/assets/main.js').expect(401);
  await client(bearer('1')).get('/rbac-admin/assets/main.js').expect(200);
});

it('answers at api/session as at api/context', async () => {
  const { admin } = await startAdmin();
  expect((await admin.get('session')).body).toMatchObject({ userId: '1', permission: 'manageAccess' });
});
