import { Controller, Get, Injectable, type Type } from '@nestjs/common';
import { ExternalContextCreator } from '@nestjs/core';
import { SubscribeMessage } from '@nestjs/websockets';
import { type AccessOptions, type AccessRule, AccessRules, AllowAnyone } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';

afterEach(closeApps);

const DENY = [{ allow: false }];

async function start(controller: Type, access: AccessOptions = {}) {
  const security = { csrf: false, access };
  const { client } = await startApp({ controllers: [controller], trustProxy: true, security });
  return async (path: string, ip = '192.0.2.1') => (await client({ 'x-forwarded-for': ip }).get(path)).status;
}

function postController(...decorators: ClassDecorator[]) {
  @Controller('post')
  class PostController {
    @Get('index') index() {}
    @Get('view') view() {}
    @Get('update') update() {}
  }
  for (const decorate of decorators) decorate(PostController);
  return PostController;
}

it.each([
  [{ only: ['view', 'upd*'] }, [200, 401, 401]],
  [{ except: ['view', 'upd*'] }, [401, 200, 200]],
])('applies rules with %j to just those actions', async (options, statuses) => {
  const get = await start(postController(AccessRules(DENY, options)));
  expect([await get('/post/index'), await get('/post/view'), await get('/post/update')]).toEqual(statuses);
});

it('takes every character of a pattern but the star as it stands', async () => {
  @Controller('v1.0/post')
  class Dotted {
    @Get() index() {}
  }
  const get = await start(Dotted, { rules: [{ allow: false, controllers: ['v1.0/*'] }, { allow: true }] });
  expect(await get('/v1.0/post')).toBe(401);
});

it('opens with @AllowAnyone only the handler that has it', async () => {
  @Controller()
  @AccessRules([{ allow: true }], { only: ['other'] })
  class Mixed {
    @Get('open') @AllowAnyone() open() {}
    @Get('bare') bare() {}
    @Get('other') other() {}
  }
  const get = await start(Mixed, { unprotectedRoutes: 'deny' });
  expect([await get('/open'), await get('/bare')]).toEqual([200, 401]);
});

it('holds a function that has two names to the rules for both', async () => {
  @Controller()
  @AccessRules([
    { allow: true, actions: ['first'] },
    { allow: true, actions: ['second'], ips: ['10.*'] },
  ])
  class Twins {
    @Get() first() {}
    second() {}
  }
  Object.defineProperty(Twins.prototype, 'second', Object.getOwnPropertyDescriptor(Twins.prototype, 'first')!);
  const get = await start(Twins);
  expect([await get('/'), await get('/', '10.0.0.1')]).toEqual([401, 200]);
});

describe('an address pattern', () => {
  const allowing = (...ips: string[]): AccessRule[] => [{ allow: true, ips }];

  it.each(['x10.*', '2001:*:1', 'g2001:*', '10.0.0.0/8/192.0.2.1'])('is refused as %p', async (pattern) => {
    await expect(start(postController(), { rules: allowing(pattern) })).rejects.toThrow('ips');
  });

  it.each([
    ['::ffff:0.0.0.0/96', 200],
    ['::ffff:0.0.0.0/95', 401],
  ])('%p gives an IPv4 client %i, as only a range of mapped addresses stands for IPv4', async (pattern, status) => {
    const get = await start(postController(), { rules: allowing(pattern) });
    expect(await get('/post/index')).toBe(status);
  });
});

describe('a handler that another library runs, and that start-up did not see', () => {
  async function run(type: Type, access: AccessOptions | null, transport = 'rpc', controllers: Type[] = []) {
    const { app } = await startApp({ controllers, security: access && { csrf: false, access } });
    const instance = new type();
    const creator = app.get(ExternalContextCreator);
    const none = undefined;
    const handler = creator.create(
      instance,
      instance.run,
      'run',
      none,
      none,
      none,
      none,
      { filters: false, guards: true },
      transport,
    );
    return handler({}).catch((error) => error.code);
  }

  function lateClass(...decorators: ClassDecorator[]) {
    class Late {
      run() {
        return 'ran';
      }
    }
    for (const decorate of decorators) decorate(Late);
    return Late;
  }

  const REFUSED = 'CONFIG_MODULE_MISSING';

  it.each([{ rules: DENY }, { unprotectedRoutes: 'deny' as const }])('is refused under %j', async (access) => {
    expect(await run(lateClass(Controller()), access)).toBe(REFUSED);
  });

  it('is refused if it takes messages, under app-wide rules', async () => {
    class Late {
      @SubscribeMessage('run') run() {}
    }
    expect(await run(Late, { rules: DENY }, 'ws')).toBe(REFUSED);
  });

  it('is refused in a known controller of which the app denies some handlers', async () => {
    @Controller()
    class Known {
      @Get('bare') bare() {}
      run() {}
    }
    expect(await run(Known, { unprotectedRoutes: 'deny' }, 'rpc', [Known])).toBe('CONFIG_HANDLER_REPLACED');
  });

  it('is refused if its class has rules', async () => {
    expect(await run(lateClass(AccessRules(DENY)), {}, 'bot')).toBe(REFUSED);
  });

  it('is refused if its class has rules and the app has no SecurityModule', async () => {
    expect(await run(lateClass(AccessRules(DENY)), null)).toBe(REFUSED);
  });

  it('runs if no rule could be about it', async () => {
    expect(await run(lateClass(Controller()), {})).toBe('ran');
    expect(await run(lateClass(Injectable()), { rules: DENY })).toBe('ran');
    expect(await run(lateClass(Controller()), { rules: DENY }, 'bot')).toBe('ran');
  });
});
