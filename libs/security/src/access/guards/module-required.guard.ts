import { Inject, Injectable, Optional, type CanActivate, type OnModuleInit } from '@nestjs/common';
import { ConfigurationError } from '../../support/security.error.js';
import { AccessRegistry } from '../access-registry.js';

/** The decorators name this class, so that Nest builds it, and it can stop an app that lacks `SecurityModule`. */
@Injectable()
export class ModuleRequiredGuard implements CanActivate, OnModuleInit {
  constructor(@Optional() @Inject(AccessRegistry) private readonly registry?: AccessRegistry) {}

  onModuleInit(): void {
    if (this.registry) return;
    const message =
      '@AccessRules and @Permission need SecurityModule. Import SecurityModule.forRoot() in the root module.';
    throw new ConfigurationError('CONFIG_MODULE_MISSING', message);
  }

  canActivate(): boolean {
    return this.registry !== undefined;
  }
}
