import { Inject, Injectable } from '@nestjs/common';
import { RouteAudit, type AuditedRoute } from '../index.js';
import { ADMIN_SETTINGS, type AdminSettings } from './admin.options.js';

const CONTEXT = '/api/context';

/** What the audit knows of this registration's routes: their full paths, and what the app's options add to them. */
@Injectable()
export class OwnRoutes {
  private found?: { base: string | undefined; all: AuditedRoute[] };

  constructor(
    @Inject(RouteAudit) private readonly audit: RouteAudit,
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
  ) {}

  /** The page's path, with the app's prefix. */
  get base(): string | undefined {
    return (this.found ??= this.find()).base;
  }

  get all(): AuditedRoute[] {
    return (this.found ??= this.find()).all;
  }

  private find(): NonNullable<OwnRoutes['found']> {
    const routes = this.audit
      .routes()
      .filter(({ controller }) => /^RbacAdmin(Page|Api|Operator)Controller$/.test(controller));
    // Another registration's path may end in this one's, as `orgs/:org/access` ends in `access`.
    const [base] = routes
      .filter(({ path }) => path.endsWith(`/${this.settings.path}${CONTEXT}`))
      .map(({ path }) => path.slice(0, -CONTEXT.length))
      .sort((a, b) => a.length - b.length);
    const isOwn = (path: string): boolean => /^(\/(api|assets)\/.*)?$/.test(path.slice(base?.length));
    return { base, all: routes.filter(({ path }) => base !== undefined && path.startsWith(base) && isOwn(path)) };
  }
}
