import type { Call } from '../http/call.js';
import type { RbacOptions, RbacService } from '../rbac/index.js';
import type { UserId } from './identities.js';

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
    return this.rbac.decide(id, name, params, options);
  }

  /** `scopeOf` may run a query, so it is asked once, and again only if the identity changes. */
  #scope(call: Call, identity: unknown): ReturnType<NonNullable<RbacOptions['scopeOf']>> {
    const scopes = call.state(this.scopeOf!, () => new Map<unknown, ReturnType<NonNullable<RbacOptions['scopeOf']>>>());
    if (call.request && !scopes.has(identity)) scopes.set(identity, this.scopeOf!(call.request.native));
    return scopes.get(identity);
  }
}
