import type { ModuleRef } from '@nestjs/core';
import type { UserId } from '../rbac/model/identifiers.js';
import { resolveInjectable } from '../support/resolve-injectable.js';
import { ConfigurationError } from '../support/security.error.js';
import { SteadyCache } from '../support/steady-cache.js';
import type { Awaitable } from '../support/untyped.js';
import { digestKey, isSameId, isStoredId, type StoredUser } from './logins/stored-login.js';
import { anIdentityProvider, type IdentityProvider, type UserOptions } from './user.options.js';

/** Everything that depends on the shape of the app's identities, and on its provider of them. */
export class Identities {
  #provider?: IdentityProvider;
  /** By auth key. Every request of a signed-in user needs one. */
  readonly #digests = new SteadyCache<string>();

  constructor(private readonly options: UserOptions) {}

  async resolveProvider(moduleRef: ModuleRef): Promise<void> {
    const source = this.options.identityProvider;
    if (!source) return;
    this.#provider = await resolveInjectable(moduleRef, source, 'user.identityProvider');
    anIdentityProvider(this.#provider, 'user.identityProvider');
  }

  idOf(identity: unknown): UserId {
    const fields = Object(identity) as Record<string, unknown>;
    const id = this.options.idOf ? this.options.idOf(identity) : (fields.id ?? fields.sub ?? fields.userId);
    if (isStoredId(id) || typeof id === 'bigint') return id;
    throw new ConfigurationError(
      'CONFIG_IDENTITY_WITHOUT_ID',
      'The identity has no id. Give it a string or number as id, sub or userId, or set user.idOf to a function that returns one.',
    );
  }

  authKeyOf(identity: object): string | null {
    const key = this.options.authKeyOf ? this.options.authKeyOf(identity) : (identity as { authKey?: unknown }).authKey;
    if (key == null || key === '') return null;
    if (typeof key === 'string') return key;
    throw new ConfigurationError('CONFIG_AUTH_KEY', 'An auth key must be a string. Convert it in user.authKeyOf.');
  }

  /** The auth key that a remember-me cookie is tied to. */
  requireAuthKey(identity: object): string {
    const authKey = this.authKeyOf(identity);
    if (authKey) return authKey;
    throw new ConfigurationError(
      'CONFIG_AUTH_KEY',
      'Remember-me needs a way to end its cookies. Give each identity a random authKey, or set user.authKeyOf.',
    );
  }

  /** `null` for a user who has no password. */
  passwordHashOf(identity: object): string | null {
    const hash = this.#passwordHashOf(identity);
    if (hash === null || typeof hash === 'string') return hash || null;
    throw new ConfigurationError(
      'CONFIG_PASSWORD_HASH',
      'The identity has no passwordHash. Select its column, or set user.passwordHashOf. Give null for a user who has no password.',
    );
  }

  hasPasswordHash(identity: object, hash: string): boolean {
    return this.#passwordHashOf(identity) === hash;
  }

  #passwordHashOf(identity: object): unknown {
    if (this.options.passwordHashOf) return this.options.passwordHashOf(identity);
    const { passwordHash, password_hash } = identity as Record<string, unknown>;
    return passwordHash === undefined ? password_hash : passwordHash;
  }

  emailOf(identity: object): unknown {
    return (this.options.emailOf ? this.options.emailOf(identity) : (identity as { email?: unknown }).email) ?? null;
  }

  toStored(identity: object): StoredUser {
    const id = this.idOf(identity);
    const authKey = this.authKeyOf(identity);
    return { id: typeof id === 'bigint' ? String(id) : id, key: authKey && digestKey(authKey) };
  }

  /** Whether this is the stored user, who still has the same auth key. */
  matches(identity: object, stored: StoredUser): boolean {
    if (!isSameId(this.idOf(identity), stored.id)) return false;
    const authKey = this.authKeyOf(identity);
    if (authKey === null || stored.key === null) return authKey === stored.key;
    let digest = this.#digests.get(authKey);
    if (digest === undefined) {
      const made = (digest = digestKey(authKey));
      this.#digests.offer(authKey, () => made);
    }
    return digest === stored.key;
  }

  find(id: StoredUser['id']): Awaitable<object | null | undefined> {
    return this.requireProvider().findIdentity(id) as Awaitable<object | null | undefined>;
  }

  get provider(): IdentityProvider | undefined {
    return this.#provider;
  }

  requireProvider(): IdentityProvider {
    if (this.#provider) return this.#provider;
    const message = 'Signing in needs user.identityProvider: set it in SecurityModule.forRoot().';
    throw new ConfigurationError('CONFIG_NO_IDENTITY_PROVIDER', message);
  }
}
