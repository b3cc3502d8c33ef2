import { Module, type OnModuleInit } from '@nestjs/common';
import { JwtModule } from '@nestjs/jwt';
import { TypeOrmModule } from '@nestjs/typeorm';
import type { Request } from 'express';
import { historyEntities, rbacEntities, scopedAssignmentEntities, signInEntities } from 'nest-security-suite';
import { RbacService, SecurityModule, tenantEntities, typeOrmSignInStore } from 'nest-security-suite';
import { ApiKey, type Caller, User } from './accounts/account.entities.js';
import { AccountsService } from './accounts/accounts.service.js';
import { AuthController } from './accounts/auth.controller.js';
import { KeysController } from './accounts/keys.controller.js';
import { config } from './config.js';
import { Invitation } from './orgs/invitation.entity.js';
import { InvitationsController } from './orgs/invitations.controller.js';
import { AccessController, OrgsController } from './orgs/orgs.controller.js';
import { isAssignee, policy } from './policy.js';
import { Task } from './tasks/task.entity.js';
import { TasksController } from './tasks/tasks.controller.js';

@Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      database: config.database,
      entities: [
        ...rbacEntities,
        ...scopedAssignmentEntities,
        ...tenantEntities,
        ...historyEntities,
        ...signInEntities,
      ],
      autoLoadEntities: true,
      synchronize: true,
    }),
    TypeOrmModule.forFeature([User, ApiKey, Invitation, Task]),
    JwtModule.register({ secret: config.jwtSecret, signOptions: { expiresIn: '1h' } }),
    SecurityModule.forRoot({
      secret: config.secret,
      csrf: { authCookies: [] }, // No cookie signs anyone in, so no request needs a CSRF token.
      user: {
        identityProvider: AccountsService,
        accessTokenFrom: ['bearer', { header: 'X-API-Key' }],
        limitOf: ({ key }: Caller) => key && { tenant: key.orgId, items: key.items },
        passwords: true,
        store: typeOrmSignInStore(),
      },
      rbac: {
        rules: [isAssignee],
        signedInRoles: ['user'],
        scopeOf: (request: Request<{ org?: string }>) => request.params.org,
      },
      access: { unprotectedRoutes: 'deny' },
    }),
  ],
  controllers: [
    AuthController,
    OrgsController,
    AccessController,
    InvitationsController,
    KeysController,
    TasksController,
  ],
  providers: [AccountsService],
})
export class AppModule implements OnModuleInit {
  constructor(private readonly rbac: RbacService) {}

  async onModuleInit(): Promise<void> {
    await this.rbac.sync(policy, { prune: 'links' });
  }
}
