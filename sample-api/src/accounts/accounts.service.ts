import { ConflictException, Injectable } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { InjectRepository } from '@nestjs/typeorm';
import { type AccessTokenSource, type IdentityProvider, SecurityService } from 'nest-security-suite';
import type { Repository } from 'typeorm';
import { digestOf } from '../tokens.js';
import { ApiKey, type Caller, User } from './account.entities.js';

/** Tells the package who is behind a password, a JWT or an API key. */
@Injectable()
export class AccountsService implements IdentityProvider<Caller> {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    @InjectRepository(ApiKey) private readonly keys: Repository<ApiKey>,
    private readonly jwt: JwtService,
    private readonly security: SecurityService,
  ) {}

  findIdentity(id: string | number): Promise<User | null> {
    return this.users.findOneBy({ id: Number(id) });
  }

  findIdentityByName(email: string): Promise<User | null> {
    return this.users.findOneBy({ email: email.toLowerCase() });
  }

  async findIdentityByAccessToken(token: string, source?: AccessTokenSource): Promise<Caller | null> {
    if (source === 'bearer') return this.findIdentity((await this.jwt.verifyAsync<{ sub: string }>(token)).sub);
    const key = await this.keys.findOne({ where: { digest: digestOf(token) }, relations: { user: true } });
    return key && { ...key.user, key };
  }

  async updatePasswordHash({ id }: User, passwordHash: string, oldHash: string): Promise<void> {
    await this.users.update({ id, passwordHash: oldHash }, { passwordHash });
  }

  async create(email: string, password: string): Promise<User> {
    const passwordHash = await this.security.generatePasswordHash(password);
    const user = this.users.create({ email: email.toLowerCase(), passwordHash });
    try {
      await this.users.insert(user);
    } catch (error) {
      throw (await this.findIdentityByName(email)) ? new ConflictException('That address has an account.') : error;
    }
    return user;
  }

  /** The token names only the user. Roles are looked up for each request, so a revocation needs no new token. */
  async tokenFor({ id }: User): Promise<{ id: number; token: string }> {
    return { id, token: await this.jwt.signAsync({ sub: String(id) }) };
  }
}
