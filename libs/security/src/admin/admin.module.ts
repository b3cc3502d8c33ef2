import { Inject, Module, Optional, type DynamicModule } from '@nestjs/common';
import { ConfigurationError } from '../index.js';
import { ADMIN_SETTINGS, toSettings, type AdminSettings, type RbacAdminOptions } from './admin.options.js';
import { ApiCalls } from './api/api-calls.js';
import { RbacAdminApiController } from './api/api.controller.js';
import { AssignmentViews } from './api/assignment-views.js';
import { HistoryViews } from './api/history-views.js';
import { ItemViews } from './api/item-views.js';
import { LockoutProtection } from './api/lockout-protection.js';
import { RbacAdminOperatorController } from './api/operator.controller.js';
import { PageContexts } from './api/page-context.js';
import { PolicyChanges } from './api/policy-changes.js';
import { RouteViews } from './api/route-views.js';
import { UserNames } from './api/user-names.js';
import { AppOptions } from './app-options.js';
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
    const { bearerToken, tenantOf, imports } = settings;
    const controllers = [
      ...(bearerToken ? [] : [RbacAdminPageController]),
      RbacAdminApiController,
      ...(tenantOf ? [] : [RbacAdminOperatorController]),
    ];
    return {
      module: RbacAdminModule,
      imports,
      controllers: controllers.map((base) => mount(base, settings)),
      providers: [
        { provide: ADMIN_SETTINGS, useValue: settings },
        ApiCalls,
        AppOptions,
        AssignmentViews,
        HistoryViews,
        ItemViews,
        LockoutProtection,
        OwnRoutes,
        PageContexts,
        PageFiles,
        PageRoutes,
        PolicyChanges,
        Replies,
        RouteViews,
        UserNames,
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
