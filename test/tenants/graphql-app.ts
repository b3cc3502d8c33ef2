import { ApolloDriver } from '@nestjs/apollo';
import type { Type } from '@nestjs/common';
import { GraphQLModule } from '@nestjs/graphql';
import { memoryStore } from 'nest-security-suite';
import { startApp } from '../support/app.js';
import { createApp, isAuthor } from './support.js';

/** Serves one resolver on the tenants' policy. */
export async function startGraphqlApp(resolver: Type) {
  const store = memoryStore();
  await createApp({ store });
  return startApp({
    imports: [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })],
    providers: [resolver],
    userHeader: true,
    security: { csrf: false, rbac: { store, rules: [isAuthor] } },
  });
}
