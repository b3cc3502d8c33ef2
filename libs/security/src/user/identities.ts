import type { ModuleRef } from '@nestjs/core';
import { hash } from 'node:crypto';
import type { UserId } from '../rbac/model/identifiers.js';
import { resolveInjectable } from '../support/resolve-injectable.js';
import { ConfigurationError } from '../support/security.error.js';
import { anIdentityProvider, type IdentityProvider, type UserOptions } from './user.options.js';

/** Who a session or a remember-me cookie says the user is. It holds only while the identity still matches it. */
export interface Claim {
  id: string | number;
  /** A digest of the identity's auth key; `null` if it had none. */
  key: string | null;
  /** When `login()` ran, in Unix milliseconds. */
  since: number;
}

export const digestKey = (authKey: string): string => hash('sha256', authKey, 'base64url');

export const isStoredId = (id: unknown): id is string | number =>
  (typeof id === 'string' && id !== '') || Number.isFinite(id);

export const hasRunOut = (since: number, seconds: number | undefined): boolean =>
  seconds !== undefined && Date.now() - since >= seconds * 1000;

/** Everything that depends on the shape of the app's identities, and on its provider of them. */
export class Identities {
  #provider?: IdentityProvider;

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

  claimOf(identity: object, since: number = Date.now()): Claim {
    const id = this.idOf(identity);
    const authKey = this.authKeyOf(identity);
    return { id: typeof id === 'bigint' ? String(id) : id, key: authKey && digestKey(authKey), since };
  }

  matches(identity: object, claim: Claim): boolean {
    const current = this.claimOf(identity, claim.since);
    return String(current.id) === String(claim.id) && current.key === claim.key;
  }

  /**
   * A function for one request that gives a claim's identity, unless the claim is too old, or the user is gone or has
   * another auth key now. Two claims to one user share a load.
   */
  finder(): (claim: Claim) => Promise<object | null> {
    const { absoluteAuthTimeout } = this.options;
    let last: { id: string; identity: object | null | undefined } | undefined;
    return async (claim) => {
      if (hasRunOut(claim.since, absoluteAuthTimeout)) return null;
      const id = String(claim.id);
      if (last?.id !== id) last = { id, identity: (await this.requireProvider().findIdentity(claim.id)) as object };
      return last.identity && this.matches(last.identity, claim) ? last.identity : null;
    };
  }

  get acceptsAccessTokens(): boolean {
    return this.#provider?.findIdentityByAccessToken !== undefined;
  }

  async findByAccessToken(token: unknown): Promise<object | null> {
    const provider = this.requireProvider();
    if (!provider.findIdentityByAccessToken) {
      const message = 'loginByAccessToken() needs a findIdentityByAccessToken(token) method on user.identityProvider.';
      throw new ConfigurationError('CONFIG_NO_IDENTITY_PROVIDER', message);
    }
    // In a TypeORM 0.3 query, a missing token would match every user.
    if (typeof token !== 'string' || token === '') return null;
    return ((await provider.findIdentityByAccessToken(token)) as object | null | undefined) || null;
  }

  requireProvider(): IdentityProvider {
    if (this.#provider) return this.#provider;
    const message = 'Signing in needs user.identityProvider: set it in SecurityModule.forRoot().';
    throw new ConfigurationError('CONFIG_NO_IDENTITY_PROVIDER', message);
  }
}
