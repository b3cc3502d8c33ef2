import { Inject, Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { IncomingHttpHeaders } from 'node:http';

/** What Express's and Fastify's requests have in common. */
export interface AdminRequest {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  params: Record<string, string | undefined>;
  body?: unknown;
}

/** It replaces the app's policy, which may be looser, or may ask for nonces that this page cannot know. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

/** Writes responses directly, so that the app's interceptors can neither wrap nor cache them. */
@Injectable()
export class Replies {
  constructor(@Inject(HttpAdapterHost) private readonly host: HttpAdapterHost) {}

  send(response: object, type: string, body: string, status: number = 200): void {
    const adapter = this.host.httpAdapter;
    adapter.setHeader(response, 'Content-Type', `${type}; charset=utf-8`);
    adapter.setHeader(response, 'Cache-Control', 'private, no-store');
    adapter.setHeader(response, 'Content-Security-Policy', CONTENT_SECURITY_POLICY);
    adapter.setHeader(response, 'X-Content-Type-Options', 'nosniff');
    adapter.reply(response, body, status);
  }

  json(response: object, body: unknown, status?: number): void {
    this.send(response, 'application/json', JSON.stringify(body), status);
  }
}
