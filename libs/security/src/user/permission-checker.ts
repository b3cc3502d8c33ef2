import type { Call } from '../http/call.js';
import { SecurityHttpException } from '../http/http.error.js';
import type { UserId } from '../rbac/model/identifiers.js';
import { RbacError } from '../rbac/rbac.error.js';
import type { RbacOptions } from '../rbac/rbac.options.js';
import type { RbacService } from '../rbac/rbac.service.js';

interface Asker {
  id: UserId | null;
  identity: unknown;
}

/** Puts a request's questions to RBAC: in the request's scope, and with one read of the store between them. */
export class PermissionChecker {
  constructor(
    private readonly rbac: RbacService,
    private readonly scopeOf: RbacOptions['scopeOf'],
  ) {}

  async check(
    call: Call,
    { id, identity }: Asker,
    name: string,
    params?: object,
    scope?: string | null,
  ): Promise<boolean> {
    const memo = call.state(this, () => ({}));
    const options = {
      identity,
      memo,
      scope: scope === undefined && this.scopeOf ? await this.#scope(call, identity) : scope,
    };
    try {
      return await this.rbac.decide(id, name, params, options);
    } catch (error) {
      // The scope usually comes from the URL, and this way an app's catch-all filter knows it for the client's mistake.
      if (!(error instanceof RbacError) || error.code !== 'RBAC_INVALID_SCOPE') throw error;
      throw new SecurityHttpException(error.statusCode, error.code, error.message);
    }
  }

  /** `scopeOf` may run a query, so it is asked once, and again only if the identity changes. */
  #scope(call: Call, identity: unknown): ReturnType<NonNullable<RbacOptions['scopeOf']>> {
    const scopes = call.state(this.scopeOf!, () => new Map<unknown, ReturnType<NonNullable<RbacOptions['scopeOf']>>>());
    if (call.request && !scopes.has(identity)) scopes.set(identity, this.scopeOf!(call.request.native));
    return scopes.get(identity);
  }
}
