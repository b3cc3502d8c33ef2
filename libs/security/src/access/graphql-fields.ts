import type { DiscoveryService } from '@nestjs/core';
import { ConfigurationError } from '../support/security.error.js';
import { hasFieldRules } from './fields/visible-with.decorator.js';
import { nameOf } from './handlers.js';
import { needsCheck, type Plan } from './plan.js';

/** Nest runs neither guards nor interceptors on a `@ResolveField()` unless it is told to. */
export function checkGraphqlFields(plans: readonly Plan[], discovery: DiscoveryService): void {
  const fields = plans.filter(({ handler }) => handler.transport === 'graphql-field');
  const guarded = fields.find(needsCheck);
  if (guarded && !runsOnFields('guards', discovery)) {
    throw new ConfigurationError(
      'CONFIG_FIELD_GUARDS_OFF',
      `${nameOf(guarded.handler)} resolves a GraphQL field, where Nest runs no guards. Add fieldResolverEnhancers: ['guards'] to GraphQLModule, or list it in "except".`,
    );
  }
  if (fields[0] && hasFieldRules() && !runsOnFields('interceptors', discovery)) {
    throw new ConfigurationError(
      'CONFIG_FIELD_INTERCEPTORS_OFF',
      `${nameOf(fields[0].handler)} resolves a GraphQL field, where Nest runs no interceptors, so @VisibleWith would hide nothing. Add 'interceptors' to fieldResolverEnhancers in GraphQLModule.`,
    );
  }
}

const runsOnFields = (enhancer: 'guards' | 'interceptors', discovery: DiscoveryService): boolean =>
  discovery
    .getProviders()
    .filter(({ token }) => token === 'GqlModuleOptions')
    .every(({ instance }) =>
      (instance as { fieldResolverEnhancers?: string[] }).fieldResolverEnhancers?.includes(enhancer),
    );
