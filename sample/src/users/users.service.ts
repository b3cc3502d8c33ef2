import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { RbacService, SecurityService, type IdentityProvider, type ItemName } from 'nest-security-suite';
import { QueryFailedError, Repository, type EntityManager } from 'typeorm';
import { Transactions } from '../database/transactions.js';
import { User } from './user.entity.js';

@Injectable()
export class UsersService implements IdentityProvider<User> {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly rbac: RbacService,
    private readonly security: SecurityService,
    private readonly transactions: Transactions,
  ) {}

  findIdentity(id: number): Promise<User | null> {
    return this.users.findOneBy({ id });
  }

  findIdentityByName(username: string): Promise<User | null> {
    return this.users.findOneBy({ username });
  }

  /** A login calls this to upgrade a weak hash. Naming the old one keeps it from undoing a change of password. */
  async updatePasswordHash({ id }: User, passwordHash: string, oldHash: string): Promise<void> {
    await this.transactions.run((manager) => manager.update(User, { id, passwordHash: oldHash }, { passwordHash }));
  }

  /** Gives the user as they are now. The new auth key ends all of their devices and links. */
  async setPassword(user: User, password: string): Promise<User> {
    const passwordHash = await this.security.generatePasswordHash(password);
    const changes = { passwordHash, authKey: this.security.generateRandomString() };
    await this.transactions.run((manager) => manager.update(User, { id: user.id }, changes));
    return { ...user, ...changes };
  }

  async setEmail({ id }: User, email: string): Promise<void> {
    await this.transactions.run((manager) => manager.update(User, { id }, { email }));
  }

  /** A new author, or `null` if the name is taken: two requests can both pass the form's `unique` rule. */
  async signUp(username: string, password: string): Promise<User | null> {
    const passwordHash = await this.security.generatePasswordHash(password);
    try {
      return await this.transactions.run((manager) =>
        this.insert(manager, { username, email: null, passwordHash }, 'author'),
      );
    } catch (error) {
      if (error instanceof QueryFailedError && error.message.includes('UNIQUE')) return null;
      throw error;
    }
  }

  /** Stores the user and their role in the manager's transaction: both, or neither. */
  async insert(
    manager: EntityManager,
    fields: Pick<User, 'username' | 'email' | 'passwordHash'>,
    role: ItemName,
  ): Promise<User> {
    const user = await manager.save(manager.create(User, { ...fields, authKey: this.security.generateRandomString() }));
    await this.rbac.transaction(
      async (rbac) => {
        // An admin may have mistyped an id that nobody had yet.
        await rbac.revokeAll(user.id);
        await rbac.assign(role, user.id);
      },
      { manager },
    );
    return user;
  }
}
