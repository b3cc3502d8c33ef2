import { Module, type DynamicModule } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  CreateRbacTables,
  CreateScopedAssignmentTable,
  CreateSignInTables,
  rbacEntities,
  scopedAssignmentEntities,
  SecurityModule,
  signInEntities,
  typeOrmSignInStore,
} from 'nest-security-suite';
import { RbacAdminModule } from 'nest-security-suite/admin';
import { isAuthor } from './access/author.rule.js';
import { AccountController } from './account/account.controller.js';
import { LinksController } from './account/links.controller.js';
import { Config, IDLE_SECONDS } from './config.js';
import { AddSessionsAndEmail } from './database/add-sessions-and-email.js';
import { CreateBlogTables } from './database/create-blog-tables.js';
import { Seeder } from './database/seeder.js';
import { Transactions } from './database/transactions.js';
import { Links } from './mail/links.service.js';
import { ErrorPageFilter } from './pages/error-page.filter.js';
import { Pages } from './pages/pages.service.js';
import { LoadPost } from './posts/load-post.js';
import { Post } from './posts/post.entity.js';
import { PostsController } from './posts/posts.controller.js';
import { PostsService } from './posts/posts.service.js';
import { SessionRow } from './sessions/session.entity.js';
import { SessionStore } from './sessions/session.store.js';
import { LoginController } from './users/login.controller.js';
import { User } from './users/user.entity.js';
import { UsersService } from './users/users.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([User, Post])],
  controllers: [LoginController, AccountController, LinksController, PostsController],
  providers: [
    UsersService,
    PostsService,
    LoadPost,
    Pages,
    Links,
    SessionStore,
    Transactions,
    Seeder,
    { provide: APP_FILTER, useClass: ErrorPageFilter },
  ],
})
export class AppModule {
  static forRoot(config: Config): DynamicModule {
    return {
      module: AppModule,
      providers: [{ provide: Config, useValue: config }],
      imports: [
        TypeOrmModule.forRoot({
          type: 'better-sqlite3',
          database: config.database,
          entities: [User, Post, SessionRow, ...rbacEntities, ...scopedAssignmentEntities, ...signInEntities],
          migrations: [
            CreateRbacTables,
            CreateScopedAssignmentTable,
            CreateSignInTables,
            CreateBlogTables,
            AddSessionsAndEmail,
          ],
          migrationsRun: true,
        }),
        SecurityModule.forRoot({
          secret: config.secret,
          crypto: { sealKeys: [config.sealKey] },
          user: {
            identityProvider: UsersService,
            loginUrl: '/login',
            enableAutoLogin: true,
            authTimeout: IDLE_SECONDS,
            absoluteAuthTimeout: 90 * 24 * 3600,
            store: typeOrmSignInStore(),
            devices: { limit: 10 },
            passwords: { confirmUrl: '/account/confirm' },
          },
          events: { log: 'all' },
          rbac: { rules: [isAuthor] },
          access: { unprotectedRoutes: 'deny' },
        }),
        RbacAdminModule.forRoot({ permission: 'manageAccess', path: 'admin/access' }),
      ],
    };
  }
}
