import { andThen } from '../support/awaitable.js';
import type { Call } from '../http/call.js';
import { SecurityHttpException } from '../http/http.error.js';
import { scopeKey, type UserId } from '../rbac/model/identifiers.js';
import type { RbacError } from '../rbac/rbac.error.js';
import type { RbacOptions } from '../rbac/rbac.options.js';
import type { RbacService } from '../rbac/rbac.service.js';
import type { Awaitable } from '../support/untyped.js';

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

  check(call: Call, { id, identity }: Asker, name: string, params?: object, scope?: string | null): Awaitable<boolean> {
    const asked = scope === undefined && this.scopeOf ? this.#scope(call, identity) : scope;
    return andThen(asked, (found) =>
      this.rbac.decide(id, name, params, { identity, memo: call, scope: checkScope(found) }),
    );
  }

  /** `scopeOf` may run a query, so it is asked once, and again only if the identity changes. */
  #scope(call: Call, identity: unknown): ReturnType<NonNullable<RbacOptions['scopeOf']>> {
    const scopes = call.state(this.scopeOf!, () => new Map<unknown, ReturnType<NonNullable<RbacOptions['scopeOf']>>>());
    if (call.request && !scopes.has(identity)) scopes.set(identity, this.scopeOf!(call.request.native));
    return scopes.get(identity);
  }
}

/** The scope usually comes from the URL, and this way an app's catch-all filter knows it for the client's mistake. */
function checkScope(scope: unknown): string | null {
  try {
    return scopeKey(scope);
  } catch (error) {
    const { statusCode, code, message } = error as RbacError;
    throw new SecurityHttpException(statusCode, code, message);
  }
}
