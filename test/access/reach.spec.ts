import { setTimeout } from 'node:timers/promises';
import { Controller, Get, UseGuards } from '@nestjs/common';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { WsAdapter } from '@nestjs/platform-ws';
import { AccessRules, RouteAudit, type AccessRule } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';

afterEach(closeApps);

/** A new class each time, because a handler keeps the guards that an earlier app gave it. */
function plainController() {
  @Controller()
  class PlainController {
    @Get() index() {}
  }
  return PlainController;
}

it('denies a controller that has no decorator of ours, when unprotected routes are denied', async () => {
  const security = { access: { unprotectedRoutes: 'deny' as const } };
  await (await startApp({ controllers: [plainController()], security })).client().get('/').expect(401);
});

it('matches a rule to the very class that it names, and to no other', async () => {
  const Named = plainController();
  const security = { access: { rules: [{ allow: false, controllers: [Named] }, { allow: true }] } };
  await (await startApp({ controllers: [Named], security })).client().get('/').expect(401);
  await (await startApp({ controllers: [plainController()], security })).client().get('/').expect(200);
});

it.each<AccessRule>([
  { allow: false },
  { allow: true, verbs: ['GET'] },
  { allow: true, ips: ['10.*'] },
  { allow: true, matchCallback: () => true },
])('takes the app-wide rule %j for protection', async (rule) => {
  const { app } = await startApp({ controllers: [plainController()], security: { access: { rules: [rule] } } });
  expect(app.get(RouteAudit).routes()).toMatchObject([{ access: 'protected' }]);
});

it('refuses a handler that has lost our guard but kept one of the app’s', async () => {
  const lenient = { canActivate: () => true };
  @Controller()
  class Tampered {
    @Get() @UseGuards(lenient) @AccessRules([{ allow: false }]) index() {}
  }
  const handler = Object.getOwnPropertyDescriptor(Tampered.prototype, 'index')!.value;
  const prepare = () => Reflect.defineMetadata('__guards__', [lenient], handler);
  await (await startApp({ controllers: [Tampered], prepare })).client().get('/').expect(500);
});

it.each([{ rules: [{ allow: false }] }, { unprotectedRoutes: 'deny' as const }])(
  'will not start with a gateway that a factory hides from %j',
  async (access) => {
    @WebSocketGateway()
    class Hidden {
      @SubscribeMessage('ping') ping() {}
    }
    const providers = [{ provide: 'gateway', useFactory: () => setTimeout(50, new Hidden()) }];
    const prepare = (app: any) => app.useWebSocketAdapter(new WsAdapter(app));
    await expect(startApp({ providers, prepare, security: { access } })).rejects.toThrow('Hidden comes from a factory');
  },
);
