import { Controller, UseInterceptors, type ExecutionContext } from '@nestjs/common';
import { ClientProxyFactory, MessagePattern, Payload, Transport } from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { MessageBody, SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import {
  AccessParams,
  ActiveUser,
  Permission,
  RbacService,
  RouteAudit,
  type SecurityOptions,
  type WebUser,
} from 'nest-security-suite';
import { setTimeout } from 'node:timers/promises';
import { on, once } from 'node:events';
import { firstValueFrom } from 'rxjs';
import WebSocket from 'ws';
import { closeApps, startApp } from '../support/app.js';
import { blogPolicy } from '../support/blog-policy.js';

afterEach(closeApps);

const ofInput = ({ input }: any) => ({ owner: input.owner });

@WebSocketGateway()
class PostGateway {
  @SubscribeMessage('open') open() {
    return { data: 'open' };
  }
  @SubscribeMessage('update')
  @Permission('updatePost', ofInput)
  update(@MessageBody() _: unknown, @ActiveUser() user: WebUser, @AccessParams('owner') owner: string) {
    return { data: `${user.id} ${owner}` };
  }
}

@Controller()
class PostMessages {
  constructor(private readonly rbac: RbacService) {}
  @MessagePattern('open') open() {
    return 'open';
  }
  @MessagePattern('assign') assign() {
    return this.rbac.assign('nope', 1);
  }
  @MessagePattern('update')
  @Permission('updatePost', ofInput)
  update(@Payload() _: unknown, @ActiveUser() user: WebUser, @AccessParams('owner') owner: string) {
    return `${user.id} ${owner}`;
  }
}

const identifyMessage = async (context: ExecutionContext) => {
  const { as } = context.getArgByIndex(context.getType() === 'ws' ? 1 : 0);
  return as && { id: as };
};

const hosts = {
  async gateway(security: Partial<SecurityOptions>) {
    const prepare = (app: any) => app.useWebSocketAdapter(new WsAdapter(app));
    const { url, app } = await startApp({ providers: [PostGateway], security, prepare });
    const send = async (event: string, data: object) => {
      const socket = new WebSocket(url.replace('http', 'ws'));
      await once(socket, 'open');
      socket.send(JSON.stringify({ event, data }));
      const answer = JSON.parse(String((await once(socket, 'message'))[0])).data;
      socket.close();
      return answer;
    };
    return { app, send };
  },
  microservice: (security: Partial<SecurityOptions>) => startMicroservice(security, true),
  'microservice that does not inherit global guards': (security: Partial<SecurityOptions>) =>
    startMicroservice(security, false),
};

async function startMicroservice(security: Partial<SecurityOptions>, inheritAppConfig: boolean) {
  const { app } = await startApp({ controllers: [PostMessages], security });
  const service = app.connectMicroservice(
    { transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } },
    { inheritAppConfig },
  );
  await app.startAllMicroservices();
  const { port } = service.unwrap<any>().address();
  const send = async (pattern: string, data: object) => {
    const client = ClientProxyFactory.create({ transport: Transport.TCP, options: { host: '127.0.0.1', port } });
    return firstValueFrom(client.send(pattern, data))
      .catch((error: unknown) => error)
      .finally(() => client.close());
  };
  return { app, send };
}

describe.each(Object.entries(hosts))('on a %s', (_, start) => {
  it('checks the user that identifyMessage finds, with no CSRF token', async () => {
    const { send, app } = await start({ rbac: await blogPolicy(), user: { identifyMessage } });
    expect(await send('update', { as: '2', owner: '2' })).toBe('2 2');
    expect(await send('update', { as: '2', owner: '9' })).toMatchObject({ code: 'ACCESS_DENIED' });
    expect(await send('update', {})).toMatchObject({ code: 'LOGIN_REQUIRED' });
    expect(app.get(RouteAudit).routes().at(-1)).toMatchObject({ method: 'Message', path: 'update', csrf: 'safe' });
  });

  it('denies protected handlers with a clear message without identifyMessage', async () => {
    const { send } = await start({ rbac: await blogPolicy({ defaultRoles: ['admin'] }) });
    expect(await send('update', {})).toMatchObject({
      code: 'ACCESS_NO_IDENTITY_SOURCE',
      message: expect.stringContaining('user.identifyMessage'),
    });
    expect(await send('open', {})).toBe('open');
  });

  it('applies app-wide rules', async () => {
    const { send } = await start({
      rbac: await blogPolicy(),
      user: { identifyMessage },
      access: { rules: [{ allow: true, roles: ['@'] }] },
    });
    expect(await send('open', {})).toMatchObject({ code: 'LOGIN_REQUIRED' });
    expect(await send('open', { as: '3' })).toBe('open');
  });
});

it('answers with the code of an RBAC error on a microservice', async () => {
  const { send } = await hosts.microservice({ rbac: await blogPolicy() });
  expect(await send('assign', {})).toMatchObject({ code: 'RBAC_UNKNOWN_ITEM' });
});

it('keeps apart two messages with plain payloads on one socket', async () => {
  @WebSocketGateway()
  class Slow {
    @SubscribeMessage('remove')
    @UseInterceptors({ intercept: async (_, next) => setTimeout(20).then(() => next.handle()) })
    @Permission('updatePost', ({ input }) => ({ owner: input }))
    remove(@MessageBody() payload: string, @AccessParams('owner') owner: string) {
      return { event: 'removed', data: [payload, owner] };
    }
  }
  const security = { rbac: await blogPolicy(), user: { identifyMessage: () => ({ id: 2 }) } };
  const { url } = await startApp({
    providers: [Slow],
    security,
    prepare: (app) => app.useWebSocketAdapter(new WsAdapter(app)),
  });
  const socket = new WebSocket(url.replace('http', 'ws'));
  await once(socket, 'open');
  for (const data of ['2', '9']) socket.send(JSON.stringify({ event: 'remove', data }));
  const answers = [];
  for await (const [message] of on(socket, 'message')) if (answers.push(JSON.parse(String(message)).data) === 2) break;
  socket.close();
  expect(answers).toEqual(expect.arrayContaining([['2', '2'], expect.objectContaining({ code: 'ACCESS_DENIED' })]));
});
