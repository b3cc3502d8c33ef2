import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { posix } from 'node:path';
import { ADMIN_SETTINGS, type AdminSettings } from '../admin.options.js';
import { OwnRoutes } from '../own-routes.js';
import type { AdminRequest } from '../replies.js';
import { PageFiles } from './page-files.js';

/** The routes that a controller cannot declare. */
@Injectable()
export class PageRoutes implements OnModuleInit {
  constructor(
    @Inject(HttpAdapterHost) private readonly host: HttpAdapterHost,
    @Inject(OwnRoutes) private readonly routes: OwnRoutes,
    @Inject(PageFiles) private readonly files: PageFiles,
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
  ) {}

  onModuleInit(): void {
    const adapter = this.host.httpAdapter as HttpAdapterHost['httpAdapter'] | undefined;
    const { base } = this.routes;
    if (!adapter || base === undefined) return;
    // A navigation carries no token, so any guard or rule that asks for a user would keep everybody from the prompt.
    if (this.settings.bearerToken) {
      adapter.get(base, (request: AdminRequest, response: object) => this.files.sendPage(request, response));
      adapter.get(`${base}/assets/:file`, (request: AdminRequest, response: object) =>
        this.files.sendAsset(request, response),
      );
    }
    if (adapter.getType() !== 'fastify') return;
    // Fastify tells `/rbac-admin/` from `/rbac-admin`, and Nest can declare only the second.
    try {
      adapter.get(`${base}/`, (_: unknown, response: unknown) => {
        adapter.redirect(response, 302, `../${posix.basename(base)}`);
      });
    } catch (error) {
      // With `ignoreTrailingSlash`, the page is there already.
      if ((error as { code?: string }).code !== 'FST_ERR_DUPLICATED_ROUTE') throw error;
    }
  }
}
