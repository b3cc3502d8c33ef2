import { Inject, Injectable, Optional, type CanActivate, type OnModuleInit } from '@nestjs/common';
import { ConfigurationError } from '../../support/security.error.js';
import { AccessRegistry } from '../access-registry.js';
import { AccessGuard, guardsOf, unplanned } from './access.guard.js';

const guarded = new WeakSet<object>();

/** The decorators put this on their class. It refuses a handler that was never given its `AccessGuard`. */
export const tripwireGuard: CanActivate = {
  canActivate(context) {
    const handler = context.getHandler();
    if (guarded.has(handler)) return true;
    if (!guardsOf(handler).some((guard) => guard instanceof AccessGuard)) throw unplanned(context);
    guarded.add(handler);
    return true;
  },
};

/** The decorators also name this class, so that Nest builds it, and it can stop an app that lacks `SecurityModule`. */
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
