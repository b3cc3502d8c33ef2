import { RbacService } from './rbac.service.js';
import { ConfigurationError } from '../support/security.error.js';

const LIFECYCLE = /^(constructor|on(Module|Application).*|beforeApplicationShutdown)$/;

/** Stands in for the service under `rbac: false`, which asynchronous options tell too late to leave the provider out. */
export function disabledRbac(): RbacService {
  const refuse = (): never => {
    throw new ConfigurationError('CONFIG_RBAC_OFF', 'RBAC is off. Replace "rbac: false" in SecurityModule.forRoot().');
  };
  const methods: Record<string, unknown> = {};
  for (const name of Object.getOwnPropertyNames(RbacService.prototype))
    if (!LIFECYCLE.test(name)) methods[name] = refuse;
  return methods as unknown as RbacService;
}
