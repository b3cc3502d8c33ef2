import {
  ConfigurableModuleBuilder,
  Global,
  Inject,
  Module,
  type ConfigurableModuleAsyncOptions,
  type DynamicModule,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { AllowAnyone } from './access/access.decorators.js';
import { createTokenRoute } from './csrf/token-route.js';
import { ConfigurationError } from './support/security.error.js';
import { checkSecurityOptions, type SecurityOptions } from './security.options.js';
import { CHECKED_OPTIONS, innerProviders, sharedProviders } from './security.providers.js';

/** The injection token of the options as the app gave them. A test can override it. */
export const SECURITY_OPTIONS = 'nest-security-suite:options';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<SecurityOptions>({
  optionsInjectionToken: SECURITY_OPTIONS,
})
  .setClassMethodName('forRoot')
  .setFactoryMethodName('createSecurityOptions')
  .build();

export type SecurityAsyncOptions = ConfigurableModuleAsyncOptions<SecurityOptions, 'createSecurityOptions'>;

/**
 * Protects the whole app. Import it once, in the root module.
 *
 * @example
 * SecurityModule.forRoot({ secret: process.env.APP_SECRET, user: { identityProvider: UsersService } })
 */
@Global()
@Module({})
export class SecurityModule {
  static forRoot(options: SecurityOptions): DynamicModule {
    return wire(ConfigurableModuleClass.forRoot(options));
  }

  static forRootAsync(options: SecurityAsyncOptions): DynamicModule {
    return wire(ConfigurableModuleClass.forRootAsync(options));
  }

  /** @internal */
  constructor(@Inject(ModulesContainer) modules: ModulesContainer) {
    const copies = [...modules.values()].filter(({ metatype }) => metatype === SecurityModule);
    if (copies.length === 1 && copies[0]!.hasProvider(SECURITY_OPTIONS)) return;
    const message =
      'Import SecurityModule once, in the root module, through forRoot() or forRootAsync(). It is global.';
    throw new ConfigurationError('CONFIG_MODULE_IMPORT', message);
  }
}

function wire({ imports, providers = [] }: DynamicModule): DynamicModule {
  const tokenRoute = createTokenRoute();
  AllowAnyone()(tokenRoute.controller);
  const checked = {
    provide: CHECKED_OPTIONS,
    inject: [SECURITY_OPTIONS],
    // Everything else waits for this, so the route is complete before the app's handlers are listed.
    useFactory(options: SecurityOptions): SecurityOptions {
      const { csrf } = checkSecurityOptions(options);
      tokenRoute.configure(typeof csrf === 'object' ? csrf : {});
      return options;
    },
  };
  return {
    module: SecurityModule,
    imports,
    controllers: [tokenRoute.controller],
    providers: [...providers, checked, ...innerProviders, ...sharedProviders],
    exports: sharedProviders,
  };
}
