import type { HttpRequest } from '../http/http-request.js';
import { ConfigurationError } from '../support/security.error.js';
import { isStorableText } from '../support/storable-text.js';
import type { Identities } from './identities.js';
import { unlessBadToken } from './token-errors.js';
import type { AccessTokenSource, UserOptions } from './user.options.js';

const BASIC = /^Basic +([A-Za-z0-9+/]+=*)$/i;

function tokenFrom(source: AccessTokenSource, request: HttpRequest): string | undefined {
  if (source === 'bearer') return request.bearerToken;
  if (source !== 'basic') return request.header(source.header.toLowerCase());
  const encoded = BASIC.exec(request.header('authorization') ?? '')?.[1];
  return encoded && Buffer.from(encoded, 'base64').toString().split(':', 1)[0];
}

/** Finds a request's access token, and its user. */
export class AccessTokens {
  readonly #sources: readonly AccessTokenSource[];

  constructor(
    private readonly options: UserOptions,
    private readonly identities: Identities,
  ) {
    this.#sources = options.accessTokenFrom ?? ['bearer'];
  }

  get #isOn(): boolean {
    return this.identities.provider?.findIdentityByAccessToken !== undefined;
  }

  /** For `WWW-Authenticate`; empty if no scheme applies. */
  get challenge(): string {
    const schemes = this.#isOn ? this.#sources.filter((source) => typeof source === 'string') : [];
    return schemes.map((scheme) => (scheme === 'bearer' ? 'Bearer' : 'Basic realm="api"')).join(', ');
  }

  /** Stops start-up if tokens are configured and nothing would take them. */
  checkProvider(): void {
    if (this.options.accessTokenFrom?.length && !this.#isOn) throw missingMethod('user.accessTokenFrom');
  }

  /** The first token that the request carries. A bad one is not made up for by a later one. */
  sent(request: HttpRequest): { token: string; source: AccessTokenSource } | undefined {
    if (!this.#isOn) return undefined;
    for (const source of this.#sources) {
      const token = tokenFrom(source, request);
      if (token) return { token, source };
    }
    return undefined;
  }

  async identityOf(token: unknown, source: AccessTokenSource | undefined): Promise<object | null> {
    const provider = this.identities.requireProvider();
    if (!provider.findIdentityByAccessToken) throw missingMethod('loginByAccessToken()');
    // In a TypeORM 0.3 query, a missing token would match every user; and PostgreSQL fails on a NUL.
    if (typeof token !== 'string' || token === '' || !isStorableText(token)) return null;
    return unlessBadToken(() =>
      this.options.accessTokenFrom
        ? provider.findIdentityByAccessToken!(token, source)
        : provider.findIdentityByAccessToken!(token),
    );
  }
}

const missingMethod = (neededBy: string): ConfigurationError =>
  new ConfigurationError(
    'CONFIG_NO_IDENTITY_PROVIDER',
    `${neededBy} needs a findIdentityByAccessToken(token) method on user.identityProvider.`,
  );
