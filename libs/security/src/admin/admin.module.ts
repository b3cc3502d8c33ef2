import {
  Controller,
  Inject,
  Module,
  Optional,
  SetMetadata,
  VERSION_NEUTRAL,
  type DynamicModule,
  type Type,
} from '@nestjs/common';
import { AccessRules, ConfigurationError, Permission, type AccessContext } from '../index.js';
import { ADMIN_SETTINGS, toSettings, type AdminSettings, type RbacAdminOptions } from './admin.options.js';
import { RbacAdminApiController } from './api/api.controller.js';
import { PolicyChanges } from './api/policy-changes.js';
import { PolicyChecks } from './api/policy-checks.js';
import { PolicyViews } from './api/policy-views.js';
import { SafeTransactions } from './api/safe-transactions.js';
import { OwnRoutes } from './own-routes.js';
import { RbacAdminPageController } from './page/page.controller.js';
import { TrailingSlash } from './page/trailing-slash.js';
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
    return {
      module: RbacAdminModule,
      controllers: [RbacAdminPageController, RbacAdminApiController].map((base) => mount(base, settings)),
      providers: [
        { provide: ADMIN_SETTINGS, useValue: settings },
        OwnRoutes,
        PolicyChanges,
        PolicyChecks,
        PolicyViews,
        Replies,
        SafeTransactions,
        TrailingSlash,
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

/** A class's metadata is shared by every app in the process, so each registration decorates a subclass of its own. */
function mount(base: Type<object>, { permission, path }: AdminSettings): Type {
  // @Permission asks in the request's scope, where one tenant's administrator would pass. The policy is everyone's.
  const holdsItEverywhere = ({ user }: AccessContext): Promise<boolean> => user.can(permission, {}, { scope: null });
  const mounted = Object.defineProperty(class extends base {}, 'name', { value: base.name });
  Controller({ path, version: VERSION_NEUTRAL })(mounted);
  AccessRules([{ allow: true, roles: ['@'], matchCallback: holdsItEverywhere }])(mounted);
  Permission(permission)(mounted);
  SetMetadata('swagger/apiExcludeController', [true])(mounted);
  return mounted;
}
