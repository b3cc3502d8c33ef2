import { Module, type INestApplication, type LoggerService, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { SecurityModule, type SecurityOptions } from 'nest-security-suite';
import { Client } from './client.js';

export const SECRET = 'a-secret-for-tests-with-enough-characters';
export const adapters = ['express', 'fastify'] as const;

export interface AppSetup extends ModuleMetadata {
  adapter?: (typeof adapters)[number];
  /** `null` leaves SecurityModule out. */
  security?: Partial<SecurityOptions> | null;
  session?: boolean;
  trustProxy?: boolean;
  /** Sets `request.user` from the header `x-user`, as an app's own middleware would. */
  userHeader?: boolean;
  prepare?: (app: any) => unknown;
}

const running: INestApplication[] = [];

export const closeApps = () => Promise.all(running.splice(0).map((app) => app.close()));

/** Starts a real app on loopback. Call `closeApps` after the test. */
export async function startApp(setup: AppSetup) {
  const { adapter = 'express', security, session, trustProxy, userHeader, prepare, imports = [], ...metadata } = setup;
  const securityModule =
    security === null ? [] : [SecurityModule.forRoot({ secret: SECRET, rbac: false, ...security })];
  @Module({ imports: [...securityModule, ...imports], ...metadata })
  class AppModule {}

  const logs: string[] = [];
  const record = (level: string) => (message: unknown) => void logs.push(`${level}: ${String(message)}`);
  const logger: LoggerService = { log: record('log'), warn: record('warn'), error: record('error') };
  const options = { logger, abortOnError: false, forceCloseConnections: true };
  const setUser = (request: any, _: unknown, next: () => void) => {
    if (request.headers['x-user']) request.user = { id: request.headers['x-user'] };
    next();
  };

  let app: INestApplication;
  if (adapter === 'express') {
    const express = (app = await NestFactory.create<NestExpressApplication>(AppModule, options));
    express.set('trust proxy', trustProxy ?? false);
    const { default: expressSession } = await import('express-session');
    if (session) express.use(expressSession({ name: 'sid', secret: SECRET, resave: false, saveUninitialized: false }));
    if (userHeader) express.use(setUser);
  } else {
    const { FastifyAdapter } = await import('@nestjs/platform-fastify');
    const fastify = (app = await NestFactory.create<NestFastifyApplication>(
      AppModule,
      new FastifyAdapter({ trustProxy }),
      options,
    ));
    if (session) {
      await fastify.register((await import('@fastify/cookie')).default);
      const settings = { cookieName: 'sid', secret: SECRET, saveUninitialized: false, cookie: { secure: false } };
      await fastify.register((await import('@fastify/session')).default, settings);
    }
    if (userHeader) fastify.getHttpAdapter().getInstance().addHook('onRequest', setUser);
  }
  running.push(app);
  await prepare?.(app);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return { app, url, logs, client: (headers?: Record<string, string>) => new Client(url, headers) };
}
