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

  /** The user with this name and password, or `null`. */
  async authenticate(username: string, password: string): Promise<User | null> {
    const user = await this.users.findOneBy({ username });
    // Given null, this takes as long as for a wrong password, so the time does not tell which names exist.
    const isValid = await this.security.validatePassword(password, user ? user.passwordHash : null);
    if (!user || !isValid) return null;

    // Only now is the password at hand, to replace a hash that was made with weaker settings.
    if (this.security.needsRehash(user.passwordHash, password)) {
      const passwordHash = await this.security.generatePasswordHash(password);
      const unchanged = { id: user.id, passwordHash: user.passwordHash };
      await this.transactions.run((manager) => manager.update(User, unchanged, { passwordHash }));
    }
    return user;
  }

  /** A new author, or `null` if the name is taken: two requests can both pass the form's `unique` rule. */
  async signUp(username: string, password: string): Promise<User | null> {
    const passwordHash = await this.security.generatePasswordHash(password);
    try {
      return await this.transactions.run((manager) => this.insert(manager, { username, passwordHash }, 'author'));
    } catch (error) {
      if (error instanceof QueryFailedError && error.message.includes('UNIQUE')) return null;
      throw error;
    }
  }

  /** Stores the user and their role in the manager's transaction: both, or neither. */
  async insert(manager: EntityManager, fields: Pick<User, 'username' | 'passwordHash'>, role: ItemName): Promise<User> {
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
