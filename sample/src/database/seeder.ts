import { Injectable, type OnModuleInit } from '@nestjs/common';
import { RbacService, SecurityService } from 'nest-security-suite';
import { DataSource } from 'typeorm';
import { policy } from '../access/policy.js';
import { Config } from '../config.js';
import { Post } from '../posts/post.entity.js';
import { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';
import { Transactions } from './transactions.js';

export const DEMO_USERS = [
  {
    username: 'admin',
    role: 'admin',
    note: 'edits every post and manages access',
    title: 'Who may do what',
    body: 'Guests read. Authors write, and edit what they wrote. Admins edit everything.\n\nThe whole policy is in src/access/policy.ts.',
  },
  {
    username: 'author',
    role: 'author',
    note: 'edits their own posts',
    title: 'A post of one’s own',
    body: 'Log in as author and this post gets an Edit button, because the rule isAuthor passes for it.',
  },
  {
    username: 'blogger',
    role: 'author',
    note: 'is another author',
    title: 'Somebody else’s post',
    body: 'Log in as author, add /edit to the address of this post, and the answer is 403. The guard decides, not the button.',
  },
] as const;

/** Brings the policy up to date at each start, and fills an empty database with demo users and posts. */
@Injectable()
export class Seeder implements OnModuleInit {
  constructor(
    private readonly config: Config,
    private readonly dataSource: DataSource,
    private readonly rbac: RbacService,
    private readonly security: SecurityService,
    private readonly transactions: Transactions,
    private readonly users: UsersService,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.rbac.sync(policy);
    if (await this.dataSource.manager.exists(User)) return;

    const passwordHash = await this.security.generatePasswordHash(this.config.demoPassword);
    await this.transactions.run(async (manager) => {
      for (const { username, role, title, body } of DEMO_USERS) {
        const user = await this.users.insert(
          manager,
          { username, email: `${username}@example.com`, passwordHash },
          role,
        );
        await manager.insert(Post, { title, body, authorId: user.id });
      }
    });
  }
}
