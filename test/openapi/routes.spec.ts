import { All, Controller, Delete, Get, Headers, Param, Post, Put, UseGuards } from '@nestjs/common';
import { ApiHeader, ApiParam, ApiUnauthorizedResponse, SwaggerModule } from '@nestjs/swagger';
import { AccessRules, CsrfGuard, SkipCsrf } from 'nest-security-suite';
import { closeApps, startApp, type AppSetup } from '../support/app.js';
import { operationsOf } from './support.js';

afterEach(closeApps);

@Controller('posts')
class PostController {
  @Get() list() {}
  @Post() create() {}
  @Delete() @UseGuards(CsrfGuard) clear() {}
  @Post('hook') @SkipCsrf() hook() {}
}

const start = async (security: AppSetup['security'], controllers: any[] = [PostController]) =>
  (await startApp({ controllers, security })).app;

/** Each operation's headers; a `?` marks one that is optional. */
const headersIn = (operations: Record<string, any>) =>
  Object.entries(operations).flatMap(([route, { parameters }]) =>
    parameters
      .filter((parameter: any) => parameter.in === 'header')
      .map(({ name, required }: any) => `${route} ${name}${required ? '' : '?'}`),
  );

const statusesIn = (operations: Record<string, any>) =>
  Object.values(operations).map(({ responses }) => Object.keys(responses).join(' '));

describe('the CSRF header', () => {
  const onBoth = (header: string) => [`POST /posts ${header}`, `DELETE /posts ${header}`];

  it.each([
    [true, onBoth('X-CSRF-Token')],
    [{ header: 'X-Guard', headerOnly: true }, onBoth('X-Guard')],
    [false, ['DELETE /posts X-CSRF-Token']],
    [{ safeMethods: ['GET', 'DELETE'] }, ['POST /posts X-CSRF-Token']],
    [{ authCookies: [] }, []],
    [{ authCookies: ['sid'] }, onBoth('X-CSRF-Token?')],
    [{ reportOnly: true }, onBoth('X-CSRF-Token?')],
    [{ skip: () => false }, onBoth('X-CSRF-Token?')],
  ])('under csrf: %j is on %j', async (csrf, expected) => {
    expect(headersIn(operationsOf(await start({ csrf })))).toEqual(expected);
  });

  it('is optional where only the remember-me cookie can call for it', async () => {
    const user = { enableAutoLogin: true, identityProvider: { findIdentity: () => null, getAuthKey: () => 'key' } };
    expect(headersIn(operationsOf(await start({ csrf: { authCookies: [] }, user })))).toEqual(onBoth('X-CSRF-Token?'));
  });

  it('is optional where one description serves requests that need it and requests that do not', async () => {
    class Base {
      @Post() save() {}
    }
    @Controller('a')
    class Checked extends Base {
      @All('any') any() {}
    }
    @Controller('b')
    @SkipCsrf()
    class Skipped extends Base {}
    const headers = headersIn(operationsOf(await start({}, [Checked, Skipped])));
    expect(headers).toEqual(expect.arrayContaining(['POST /a X-CSRF-Token?', 'GET /a/any X-CSRF-Token?']));
  });

  it('is left to an app that describes it', async () => {
    @Controller('a')
    class OnHandlers {
      @Post() @ApiHeader({ name: 'x-csrf-token', required: false }) described() {}
      @Put() read(@Headers('x-csrf-token') _token: string) {}
    }
    @Controller('b')
    @ApiHeader({ name: 'X-CSRF-Token', required: false })
    class OnClass {
      @Post() save() {}
    }
    expect(headersIn(operationsOf(await start({}, [OnHandlers, OnClass])))).toEqual([
      'POST /a x-csrf-token?',
      'PUT /a x-csrf-token',
      'POST /b X-CSRF-Token?',
    ]);
  });
});

describe('401 and 403', () => {
  @Controller()
  class SiteController {
    @Get() read() {}
    @Post() write() {}
  }
  const everyone = { allow: true };

  it.each([
    [
      'a blocklist',
      [{ allow: false, ips: ['192.0.2.1'] }, { allow: false, matchCallback: () => false }, everyone],
      '200',
      '201',
    ],
    [
      'guests and users',
      [
        { allow: true, roles: ['?'] },
        { allow: true, roles: ['@'] },
      ],
      '200',
      '201',
    ],
    ['users', [{ allow: true, roles: ['@'] }], '200 401', '201 401'],
    ['guests', [{ allow: true, roles: ['?'] }], '200 403', '201 403'],
    [
      'open reads',
      [
        { allow: true, verbs: ['GET'] },
        { allow: true, roles: ['@'] },
      ],
      '200',
      '201 401',
    ],
    ['no writes by guests', [{ allow: false, roles: ['?'], verbs: ['POST'] }, everyone], '200', '201 401'],
    [
      'one guarded action',
      [{ allow: false, actions: ['write'], matchCallback: () => false }, everyone],
      '200',
      '201 401 403',
    ],
    ['an allowlist', [{ allow: true, ips: ['127.0.0.1'] }], '200 401 403', '201 401 403'],
  ])('follow app-wide rules for %s', async (_, rules, read, write) => {
    expect(statusesIn(operationsOf(await start({ access: { rules } }, [SiteController])))).toEqual([read, write]);
  });

  it("count a route's own blocklist, and give way to what its class says", async () => {
    @Controller()
    @AccessRules([{ allow: false, ips: ['192.0.2.1'] }, everyone])
    @ApiUnauthorizedResponse({ description: 'Mine.' })
    class OwnController {
      @Get() read() {}
    }
    expect(operationsOf(await start({}, [OwnController]))['GET /'].responses).toEqual({
      200: { description: '' },
      401: { description: 'Mine.' },
      403: { description: 'Access denied.' },
    });
  });
});

it('lists the parameters of a protected path that its handler does not take', async () => {
  @Controller('orgs/:org')
  @AccessRules([{ allow: true, roles: ['@'] }])
  class TaskController {
    @Get('a/:id') untaken() {}
    @Get('b/:id') @ApiParam({ name: 'org', example: 'acme' }) taken(@Param('id') _id: number) {}
  }
  const operations = operationsOf(await start({}, [TaskController]));
  const text = { in: 'path', required: true, schema: { type: 'string' } };
  expect(operations['GET /orgs/{org}/a/{id}'].parameters).toEqual([
    { name: 'org', ...text },
    { name: 'id', ...text },
  ]);
  expect(operations['GET /orgs/{org}/b/{id}'].parameters).toMatchObject([
    { name: 'id', schema: { type: 'number' } },
    { name: 'org', schema: { example: 'acme' } },
  ]);
});

it("keeps the response that Swagger's plugin has found in a build with SWC", async () => {
  class Base {
    @Get('inherited') inherited() {}
  }
  @Controller()
  class TitleController extends Base {
    @Get('own') own() {}
    @Get('summed-up') summedUp() {}
  }
  const app = await start({ access: { rules: [{ allow: true, roles: ['@'] }] } }, [TitleController]);
  const found = {
    Base: { inherited: { type: String } },
    TitleController: { own: { type: String }, summedUp: { summary: 'No type' } },
  };
  await SwaggerModule.loadPluginMetadata(async () => ({
    '@nestjs/swagger': { controllers: [[Promise.resolve({ Base, TitleController }), found]] },
  }));
  for (let documents = 0; documents < 2; documents++) {
    const operations = operationsOf(app);
    expect(statusesIn(operations)).toEqual(['200 401', '200 401', '200 401']);
    for (const route of ['GET /own', 'GET /inherited'])
      expect(operations[route].responses[200].content).toEqual({ 'application/json': { schema: { type: 'string' } } });
    await Promise.resolve();
  }
});

it('gives each app of a process a document of its own, in any order', async () => {
  const site = await start({ csrf: { header: 'X-Site' }, access: { rules: [{ allow: true, roles: ['@'] }] } });
  const api = await start({ csrf: { authCookies: [] } });
  for (const app of [site, api, site, site, api]) {
    const operations = operationsOf(app);
    expect(headersIn(operations)).toEqual(app === site ? ['POST /posts X-Site', 'DELETE /posts X-Site'] : []);
    expect(statusesIn(operations)[0]).toBe(app === site ? '200 401' : '200');
  }
});

it('leaves nothing behind for an app without SecurityModule', async () => {
  @Controller()
  class SharedController {
    @Post() save() {}
  }
  const [plain, secured] = [await start(null, [SharedController]), await start({}, [SharedController])];
  expect(headersIn(operationsOf(secured))).toEqual(['POST / X-CSRF-Token']);
  await Promise.resolve();
  expect(headersIn(operationsOf(plain))).toEqual([]);
});
