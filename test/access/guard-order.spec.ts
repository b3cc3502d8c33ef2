import { Controller, Get, Injectable, Module, Scope, UseGuards, UseInterceptors } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AuthGuard, PassportModule, PassportStrategy } from '@nestjs/passport';
import jwt from 'jsonwebtoken';
import { AccessRules, ActiveUser, Permission, type WebUser } from 'nest-security-suite';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { of } from 'rxjs';
import { closeApps, SECRET, startApp, type AppSetup } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';

afterEach(closeApps);

@Injectable()
class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: SECRET });
  }
  validate(payload: object) {
    return payload;
  }
}

async function expectAdminsOnly({ providers = [], imports = [], ...setup }: AppSetup, path = '/') {
  const { client } = await startApp({
    imports: [PassportModule.register({}), ...imports],
    providers: [JwtStrategy, ...providers],
    security: { rbac: await blogPolicy() },
    ...setup,
  });
  const bearer = (sub: string) => ({ authorization: `Bearer ${jwt.sign({ sub }, SECRET)}` });
  await client().get(path, bearer('1')).expect(200, { id: '1' });
  await client().get(path, bearer('2')).expect(403);
  await client().get(path).expect(401);
}

describe.each([
  ['@Permission', () => Permission('admin')],
  ['@AccessRules', () => AccessRules([{ allow: true, roles: ['admin'] }])],
])('%s sees Passport’s user', (_, protect) => {
  const places = ['class', 'handler'];
  const cases = places.flatMap((ours) =>
    places.flatMap((theirs) => [true, false].map((first) => ({ ours, theirs, first }))),
  );

  function controllerWith(decorators: [string, any][], scope = Scope.DEFAULT) {
    @Controller({ scope })
    class Target {
      @Get() index(@ActiveUser() user: WebUser) {
        return { id: user.id };
      }
    }
    for (const [place, decorate] of decorators) {
      if (place === 'class') decorate(Target);
      else decorate(Target.prototype, 'index', Object.getOwnPropertyDescriptor(Target.prototype, 'index'));
    }
    return Target;
  }

  it.each(cases)(
    'on the $ours, with the guard on the $theirs, applied first: $first',
    async ({ ours, theirs, first }) => {
      const decorators: [string, any][] = [
        [ours, protect()],
        [theirs, UseGuards(AuthGuard('jwt'))],
      ];
      await expectAdminsOnly({ controllers: [controllerWith(first ? decorators : decorators.reverse())] });
    },
  );

  it.each(places)('on the %s, with a global guard', async (place) => {
    const controllers = [controllerWith([[place, protect()]])];
    await expectAdminsOnly({ controllers, providers: [{ provide: APP_GUARD, useClass: AuthGuard('jwt') }] });
    await expectAdminsOnly({ controllers, prepare: (app) => app.useGlobalGuards(new (AuthGuard('jwt'))()) });
  });

  it('on a request-scoped controller', async () => {
    const decorators: [string, any][] = [
      ['class', protect()],
      ['handler', UseGuards(AuthGuard('jwt'))],
    ];
    await expectAdminsOnly({ controllers: [controllerWith(decorators, Scope.REQUEST)] });
  });

  it.each(places)('inherited from a base %s, also by an override and under looser rules', async (place) => {
    const Base = controllerWith([
      [place, protect()],
      ['class', UseGuards(AuthGuard('jwt'))],
    ]);
    @Controller('plain')
    class Plain extends Base {}
    @Controller('loose')
    @AccessRules([{ allow: true }])
    class Loose extends Base {
      @Get() override index(@ActiveUser() user: WebUser) {
        return super.index(user);
      }
    }
    for (const path of ['/plain', '/loose']) await expectAdminsOnly({ controllers: [Plain, Loose] }, path);
  });
});

it('keeps a subclass’s rules off its siblings', async () => {
  class Base {
    @Get() index() {}
  }
  @Controller('shut')
  @AccessRules([{ allow: false }])
  class Shut extends Base {}
  @Controller('open')
  class Open extends Base {}
  const { client } = await startApp({ controllers: [Shut, Open] });
  await client().get('/shut').expect(401);
  await client().get('/open').expect(200);
});

it('denies behind an interceptor that answers from a cache, and behind a decorator that replaces the method', async () => {
  const replace: MethodDecorator = (_, __, descriptor: any) => ({ ...descriptor, value: () => 'replaced' });
  @Controller()
  class Wrapped {
    @Get('cached') @UseInterceptors({ intercept: () => of('cached') }) @AccessRules([{ allow: false }]) cached() {}
    @Get('replaced') @replace @AccessRules([{ allow: false }]) replaced() {}
  }
  const { client } = await startApp({ controllers: [Wrapped] });
  await client().get('/cached').expect(401);
  await client().get('/replaced').expect(401);
});

it('refuses a handler that lost its guard after start-up checks', async () => {
  @Controller()
  class Tampered {
    @Get() @AccessRules([{ allow: false }]) index() {}
  }
  const prepare = () =>
    Reflect.deleteMetadata('__guards__', Object.getOwnPropertyDescriptor(Tampered.prototype, 'index')!.value);
  const { client, logs } = await startApp({ controllers: [Tampered], prepare });
  await client().get('/').expect(500);
  expect(logs.join()).toContain('Tampered.index was refused');
});

it('will not start without SecurityModule', async () => {
  @Controller()
  class Orphan {
    @Get() @Permission('admin') index() {}
  }
  @Module({ controllers: [Orphan] })
  class OrphanModule {}
  await expect(startApp({ imports: [OrphanModule], security: null })).rejects.toThrow(
    'Import SecurityModule.forRoot()',
  );
});
