import { Inject, Module, Optional, type DynamicModule } from '@nestjs/common';
import { ConfigurationError } from '../index.js';
import { ADMIN_SETTINGS, toSettings, type AdminSettings, type RbacAdminOptions } from './admin.options.js';
import { RbacAdminApiController } from './api/api.controller.js';
import { PolicyChanges } from './api/policy-changes.js';
import { PolicyChecks } from './api/policy-checks.js';
import { PolicyViews } from './api/policy-views.js';
import { LockoutProtection } from './api/lockout-protection.js';
import { mount } from './mount.js';
import { OwnRoutes } from './own-routes.js';
import { RbacAdminPageController } from './page/page.controller.js';
import { PageFiles } from './page/page-files.js';
import { PageRoutes } from './page/page-routes.js';
import { Replies } from './replies.js';

/**
 * A page, and the JSON API behind it, on which administrators see and change who may do what.
 *
 * @example
 * imports: [SecurityModule.forRoot({ secret }), RbacAdminModule.forRoot({ permission: 'manageAccess' })]
 */
@Module({})
export class RbacAdminModule {
  static forRoot(options: RbacAdminOptions): DynamicModule {
    const settings = toSettings(options);
    const guarded = settings.bearerToken ? [RbacAdminApiController] : [RbacAdminPageController, RbacAdminApiController];
    return {
      module: RbacAdminModule,
      imports: options.imports,
      controllers: guarded.map((base) => mount(base, settings)),
      providers: [
        { provide: ADMIN_SETTINGS, useValue: settings },
        OwnRoutes,
        PolicyChanges,
        PolicyChecks,
        PolicyViews,
        Replies,
        LockoutProtection,
        PageFiles,
        PageRoutes,
      ],
    };
  }

  /** @internal */
  constructor(@Optional() @Inject(ADMIN_SETTINGS) settings?: AdminSettings) {
    if (settings) return;
    const message = 'Import RbacAdminModule through forRoot({ permission }), naming the permission that guards it.';
    throw new ConfigurationError('CONFIG_MODULE_IMPORT', message);
  }
}
