import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { posix } from 'node:path';
import { OwnRoutes } from '../own-routes.js';

/** Fastify tells `/rbac-admin/` from `/rbac-admin`, and Nest can declare only the second. This redirects the first. */
@Injectable()
export class TrailingSlash implements OnModuleInit {
  constructor(
    @Inject(HttpAdapterHost) private readonly host: HttpAdapterHost,
    @Inject(OwnRoutes) private readonly routes: OwnRoutes,
  ) {}

  onModuleInit(): void {
    const adapter = this.host.httpAdapter as HttpAdapterHost['httpAdapter'] | undefined;
    if (adapter?.getType() !== 'fastify') return;
    for (const { path } of this.routes.all.filter(({ action }) => action === 'adminPage')) {
      try {
        adapter.get(`${path}/`, (_: unknown, response: unknown) => {
          adapter.redirect(response, 302, `../${posix.basename(path)}`);
        });
      } catch (error) {
        // With `ignoreTrailingSlash`, the page is there already.
        if ((error as { code?: string }).code !== 'FST_ERR_DUPLICATED_ROUTE') throw error;
      }
    }
  }
}
