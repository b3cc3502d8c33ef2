import { Module, type DynamicModule } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  CreateRbacTables,
  CreateScopedAssignmentTable,
  rbacEntities,
  scopedAssignmentEntities,
  SecurityModule,
} from 'nest-security-suite';
import { RbacAdminModule } from 'nest-security-suite/admin';
import { AuthorRule } from './access/author.rule.js';
import { Config } from './config.js';
import { CreateBlogTables } from './database/create-blog-tables.js';
import { Seeder } from './database/seeder.js';
import { Transactions } from './database/transactions.js';
import { ErrorPageFilter } from './pages/error-page.filter.js';
import { Pages } from './pages/pages.service.js';
import { LoadPost } from './posts/load-post.js';
import { Post } from './posts/post.entity.js';
import { PostsController } from './posts/posts.controller.js';
import { PostsService } from './posts/posts.service.js';
import { AccountController } from './users/account.controller.js';
import { User } from './users/user.entity.js';
import { UsersService } from './users/users.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([User, Post])],
  controllers: [AccountController, PostsController],
  providers: [
    UsersService,
    PostsService,
    LoadPost,
    Pages,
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
          entities: [User, Post, ...rbacEntities, ...scopedAssignmentEntities],
          migrations: [CreateRbacTables, CreateScopedAssignmentTable, CreateBlogTables],
          migrationsRun: true,
        }),
        SecurityModule.forRoot({
          secret: config.secret,
          user: { identityProvider: UsersService, loginUrl: '/login', enableAutoLogin: true },
          rbac: { rules: [AuthorRule] },
          access: { unprotectedRoutes: 'deny' },
        }),
        RbacAdminModule.forRoot({ permission: 'manageAccess', path: 'admin/access' }),
      ],
    };
  }
}
