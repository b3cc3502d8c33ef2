// One app in one variant, as a child process: app.mjs ADAPTER SIGN_IN PROTECTION
import { Body, Controller, Get, Module, Post, Req, Res } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { usersOf } from '../policy.mjs';
import { protections, SECRET, workload } from './protections.mjs';

const [adapter, signIn, protectionName] = process.argv.slice(2);
const hasSession = signIn === 'session';
const users = new Map(usersOf(workload).map((id) => [id, { id, authKey: id.padEnd(32, 'k') }]));
const findUser = async (id) => users.get(id);
const protection = await protections[protectionName]({ adapter, hasSession, findUser });

class PostController {
  index() {
    return { posts: [] };
  }

  create(body) {
    return { title: body.title };
  }

  async login(request, response) {
    if (hasSession) await protection.login(request, response, await findUser(request.headers['x-user']));
    return { token: await protection.token(request, response) };
  }
}

// Plain JavaScript has no syntax for decorators.
function route(name, decorators, parameters = []) {
  const { prototype } = PostController;
  parameters.forEach((decorate, index) => decorate(prototype, name, index));
  Reflect.decorate(decorators, prototype, name, Object.getOwnPropertyDescriptor(prototype, name));
}
route('index', [Get('posts')]);
route('create', [Post('posts'), ...(protection.decorators ?? [])], [Body()]);
route('login', [Get('login')], [Req(), Res({ passthrough: true })]);
Controller()(PostController);

class AppModule {}
Module({ imports: protection.imports ?? [], controllers: [PostController] })(AppModule);

/** The cheapest sign-in there can be, which leaves the protection the largest share of the time. */
function userFromHeader(request, _response, next) {
  request.user = users.get(request.headers['x-user']);
  next();
}

const options = { logger: ['error'] };
let app;
if (adapter === 'express') {
  app = await NestFactory.create(AppModule, options);
  const { default: session } = await import('express-session');
  app.use(hasSession ? session({ secret: SECRET, resave: false, saveUninitialized: false }) : userFromHeader);
} else {
  const { FastifyAdapter } = await import('@nestjs/platform-fastify');
  app = await NestFactory.create(AppModule, new FastifyAdapter(), options);
  if (hasSession) {
    await app.register(import('@fastify/cookie'));
    const settings = { secret: SECRET, saveUninitialized: false, rolling: false, cookie: { secure: false } };
    await app.register(import('@fastify/session'), settings);
  } else {
    app.getHttpAdapter().getInstance().decorateRequest('user', null).addHook('onRequest', userFromHeader);
  }
}
await protection.install?.(app);
// The process is stopped while the others have their turns, and must keep its connections.
app.getHttpServer().keepAliveTimeout = 3_600_000;
await app.listen(0, '127.0.0.1');

process.on('message', () => process.send(process.cpuUsage()));
process.on('disconnect', () => process.exit());
process.send(await app.getUrl());
