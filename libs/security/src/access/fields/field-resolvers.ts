import type { DiscoveryService } from '@nestjs/core';
import { ConfigurationError } from '../../support/security.error.js';
import { type Handler, nameOf } from '../handlers.js';
import { hasFieldRules } from './visible-with.decorator.js';

/** A record that comes from `@ResolveField()` would otherwise be sent with all its fields. */
export function checkFieldResolvers(handlers: readonly Handler[], discovery: DiscoveryService): void {
  const resolver = hasFieldRules() && handlers.find(({ transport }) => transport === 'graphql-field');
  if (!resolver) return;
  for (const { token, instance } of discovery.getProviders()) {
    if (token !== 'GqlModuleOptions') continue;
    if ((instance as { fieldResolverEnhancers?: string[] }).fieldResolverEnhancers?.includes('interceptors')) continue;
    throw new ConfigurationError(
      'CONFIG_FIELD_INTERCEPTORS_OFF',
      `${nameOf(resolver)} resolves a GraphQL field, where Nest runs no interceptors, so @VisibleWith would hide nothing. Add 'interceptors' to fieldResolverEnhancers in GraphQLModule.`,
    );
  }
}
