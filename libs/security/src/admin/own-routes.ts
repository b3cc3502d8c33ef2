import { Inject, Injectable } from '@nestjs/common';
import { RouteAudit, type AuditedRoute } from '../index.js';
import { ADMIN_SETTINGS, type AdminSettings } from './admin.options.js';

/** What the audit knows of this module's routes: their full paths, and what the app's options add to them. */
@Injectable()
export class OwnRoutes {
  private found?: AuditedRoute[];

  constructor(
    @Inject(RouteAudit) private readonly audit: RouteAudit,
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
  ) {}

  get all(): AuditedRoute[] {
    return (this.found ??= this.audit
      .routes()
      .filter(({ controller }) => /^RbacAdmin(Page|Api)Controller$/.test(controller))
      .filter(({ path }) => `${path}/`.includes(`/${this.settings.path}/`)));
  }
}
