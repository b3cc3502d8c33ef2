import { Controller, Get, Injectable, Module, Post, Scope } from '@nestjs/common';
import {
  AccessRules,
  ActiveUser,
  Permission,
  RbacService,
  SecurityModule,
  SecurityService,
  type WebUser,
} from 'nest-security-suite';
import { closeApps, SECRET, startApp } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';

afterEach(closeApps);

async function startWith(decorate: ClassDecorator, security = {}) {
  @Controller('post')
  class PostController {
    @Get() index() {}
    @Post() update() {}
    helper() {}
  }
  decorate(PostController);
  return startApp({ controllers: [PostController], security: { rbac: await blogPolicy(), ...security } });
}

describe('a mistake in a decorator stops start-up', () => {
  const unknown = (name: string) =>
    `PostController: @AccessRules names the action "${name}", but its handlers are index, update.`;

  it.each<[any, any, string]>([
    [[{ allow: true, actions: ['updte'] }], {}, unknown('updte')],
    [[{ allow: true, actions: ['helper'] }], {}, unknown('helper')],
    [[{ allow: true, actions: ['*'] }], {}, unknown('*')],
    [[{ allow: true }], { only: ['Index'] }, unknown('Index')],
    [[{ allow: true }], { except: ['view*'] }, unknown('view*')],
    [[{ allow: true, role: ['@'] }], {}, 'PostController: @AccessRules rules[0] has the unknown key "role"'],
    [[{ allow: true }], { onyl: [] }, 'PostController: @AccessRules options has the unknown key "onyl"'],
    [[{ roles: ['@'] }], {}, 'PostController: @AccessRules rules[0].allow must be true or false'],
    [[{ allow: 'false' }], {}, 'rules[0].allow must be true or false'],
    [[{ allow: true, roles: '@' }], {}, 'rules[0].roles must be an array'],
    [[{ allow: true, roles: [undefined] }], {}, 'rules[0].roles[0] must be a string'],
    [[{ allow: true, verbs: ['GTE'] }], {}, 'rules[0].verbs[0] must be an HTTP method'],
    [[{ allow: true, controllers: [undefined] }], {}, 'circular import'],
    [[{ allow: true, ips: ['10.0.0.0/33'] }], {}, 'PostController: @AccessRules rules[0].ips[0] must be an address'],
    [{ allow: true }, {}, 'rules must be an array'],
  ])('%j with %j', async (rules, options, message) => {
    await expect(startWith(AccessRules(rules, options))).rejects.toThrow(message);
  });

  it('a permission without a name, with bad params, or with RBAC off', async () => {
    await expect(startWith(Permission(undefined as any))).rejects.toThrow('PostController: @Permission name must be');
    await expect(startWith(Permission('admin', 5 as any))).rejects.toThrow('@Permission params must be');
    await expect(startWith(Permission('admin'), { rbac: false })).rejects.toThrow('names "admin", but RBAC is off');
  });

  it('a resolver that cannot be built or does not resolve', async () => {
    class Missing {}
    @Injectable()
    class Needy {
      constructor(readonly missing: Missing) {}
      resolve() {
        return {};
      }
    }
    await expect(startWith(Permission('admin', Needy))).rejects.toThrow('cannot get an instance of Needy');
    await expect(startWith(Permission('admin', Missing as any))).rejects.toThrow(
      'Missing needs a resolve(context) method',
    );
  });

  it('a decorator where no guard runs', async () => {
    @Injectable()
    class PostService {
      @Permission('admin') remove() {}
    }
    @Injectable()
    @AccessRules([{ allow: false }])
    class WholeService {}
    await expect(startApp({ providers: [PostService] })).rejects.toThrow(
      'PostService.remove: @Permission would never run',
    );
    await expect(startApp({ providers: [WholeService] })).rejects.toThrow('WholeService: @AccessRules would never run');
    const late = {
      provide: 'late',
      useFactory: () => new Promise((resolve) => setTimeout(resolve, 50, new PostService())),
    };
    await expect(startApp({ providers: [late] })).rejects.toThrow('PostService');
    expect(() => Permission('admin')(PostService, 'staticMethod', {})).toThrow('is static');
  });

  it('a handler’s own rules that leave it out', async () => {
    @Controller()
    class Misplaced {
      @Get() @AccessRules([{ allow: false }], { only: ['remove'] }) index() {}
      @Post() remove() {}
    }
    await expect(startApp({ controllers: [Misplaced] })).rejects.toThrow(
      'Misplaced.index: @AccessRules leaves out its own handler',
    );
  });

  it('an app-wide rule that names no handler', async () => {
    const access = { rules: [{ allow: true, actions: ['nope'] }] };
    await expect(startWith(() => undefined, { access })).rejects.toThrow('access.rules names the action "nope"');
  });
});

it('lets a base class name an action that only some of its subclasses have', async () => {
  @AccessRules([
    { allow: true, actions: ['index'] },
    { allow: false, actions: ['remove'] },
  ])
  class Crud {
    @Get() index() {}
  }
  @Controller('a')
  class A extends Crud {}
  @Controller('b')
  class B extends Crud {
    @Get('remove') remove() {}
  }
  await (await startApp({ controllers: [A, B] })).client().get('/b/remove').expect(401);
  await expect(startApp({ controllers: [A] })).rejects.toThrow(
    'Crud (inherited by A): @AccessRules names the action "remove"',
  );
});

it.each<[ClassDecorator, string]>([
  [
    AccessRules([{ allow: true, roles: [] }]),
    'PostController: @AccessRules rules[0] has an empty "roles", which matches everything',
  ],
  [AccessRules([{ allow: true, ips: undefined }]), 'has an empty "ips"'],
  [AccessRules([{ allow: true }], { only: [] }), 'has an empty "only"'],
  [AccessRules([]), 'has no rules, so it denies every request'],
  [AccessRules([{ allow: true, controllers: ['Post'] }]), 'names the controller "Post"'],
  [AccessRules([{ allow: true, roles: ['@', 'admn'] }]), 'PostController names "admn", which the RBAC store lacks'],
  [Permission('updtePost'), 'PostController names "updtePost", which the RBAC store lacks'],
])('warns of a likely mistake (%#)', async (decorate, message) => {
  expect((await startWith(decorate)).logs.filter((line) => line.startsWith('warn'))).toEqual([
    expect.stringContaining(message),
  ]);
});

it('warns of nothing when all is well', async () => {
  const { logs } = await startWith(
    AccessRules([{ allow: true, roles: ['?', 'admin'], controllers: ['post'] }], { only: ['*'] }),
  );
  expect(logs.filter((line) => !line.startsWith('log'))).toEqual([]);
});

describe('options', () => {
  @Injectable({ scope: Scope.REQUEST })
  class PerRequest {
    findIdentity() {}
  }

  it.each<[any, string]>([
    [{ secret: undefined }, 'options.secret must be a string of 32 characters or more'],
    [{ secret: 'hunter2' }, 'npx nest-security secret'],
    [{ secret: [] }, 'options.secret'],
    [{ secret: [SECRET, 'hunter2'] }, 'options.secret'],
    [{ csfr: false }, 'has the unknown key "csfr"'],
    [{ crypto: { cipher: 'rot13' } }, 'options.crypto.cipher'],
    [{ csrf: { storage: 'redis' } }, 'options.csrf.storage must be one of "cookie", "session"'],
    [{ csrf: { safeMethods: ['post'] } }, 'cannot hold POST'],
    [{ csrf: { header: 'Content-Type' } }, 'must be a header of your own'],
    [{ csrf: { headerOnly: true, xsrfCookie: true } }, 'xsrfCookie does nothing with headerOnly'],
    ...[
      '*',
      'null',
      'app.example',
      'https://app.example/',
      'https://*.example',
      'https://App.example',
      'https://app.example:443',
    ].map((origin): [any, string] => [{ csrf: { trustedOrigins: [origin] } }, 'trustedOrigins[0] must be an origin']),
    [{ csrf: { cookie: { name: 'a b' } } }, 'cookie.name must be a valid cookie name'],
    [{ csrf: { cookie: { sameSite: 'none', secure: false } } }, 'cookie.secure cannot be false'],
    [{ csrf: { cookie: { name: '__Host-a', path: '/app' } } }, 'cannot start with __Host-'],
    [{ csrf: { bindTo: () => 1 }, yii: { cookieValidationKey: 'k' } }, 'bindTo cannot work with "yii"'],
    [{ yii: {} }, 'options.yii.cookieValidationKey'],
    [{ user: { loginUrl: 'login' } }, 'options.user.loginUrl must be a path'],
    [{ user: { enableAutoLogin: true } }, 'needs SecurityModule options.user.identityProvider'],
    [{ user: { identityProvider: {} } }, 'findIdentity(id)'],
    [{ user: { identityProvider: class Empty {} } }, 'findIdentity(id)'],
    [{ user: { identityProvider: PerRequest } }, 'with the default scope'],
    [{ access: { unprotectedRoutes: 'block' } }, 'options.access.unprotectedRoutes'],
    [{ rbac: { maxStalenessMs: -1 } }, 'options.rbac.maxStalenessMs'],
    [{ rbac: undefined }, 'DataSource'],
  ])('stops start-up on %j', async (security, message) => {
    const error = await startApp({ security, providers: [PerRequest] }).catch((error: unknown) => error);
    expect(error).toMatchObject({ code: expect.any(String), message: expect.stringContaining(message) });
    expect(String(error)).not.toContain('hunter2');
  });

  it('stops start-up if the module is imported twice', async () => {
    const imports = [SecurityModule.forRoot({ secret: `other-${SECRET}`, rbac: false })];
    await expect(startApp({ imports })).rejects.toThrow('Import SecurityModule once');
  });

  it('takes options from a factory, and checks them too', async () => {
    const withSecret = (secret: string) => {
      @Module({ providers: [{ provide: 'secret', useValue: secret }], exports: ['secret'] })
      class Settings {}
      const useFactory = async (secret: string) => ({
        secret,
        rbac: false as const,
        crypto: { passwordHashCost: 5 },
        csrf: { tokenRoute: 'token' },
      });
      return startApp({
        security: null,
        imports: [SecurityModule.forRootAsync({ imports: [Settings], inject: ['secret'], useFactory })],
      });
    };
    const { app, client } = await withSecret(SECRET);
    expect(await app.get(SecurityService).generatePasswordHash('a')).toMatch(/^\$2y\$05\$/);
    expect(await client().token()).toHaveLength(88);
    await expect(withSecret('short')).rejects.toThrow('options.secret');
  });

  it('says that RBAC is off to code that uses it', async () => {
    @Controller()
    class Asking {
      @Get() index(@ActiveUser() user: WebUser) {
        return user.can('admin');
      }
    }
    const { app, client, logs } = await startApp({ controllers: [Asking] });
    expect(() => app.get(RbacService).getRoles()).toThrow('RBAC is off');
    await client().get('/').expect(500);
    expect(logs.join()).toContain('RBAC is off');
  });
});
