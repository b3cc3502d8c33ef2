import type { ExecutionContext } from '@nestjs/common';
import { andThen } from '../support/awaitable.js';
import type { Call } from '../http/call.js';
import { invocationOf } from '../http/invocation.js';
import type { ItemName } from '../rbac/policy/define-policy.js';
import type { Awaitable } from '../support/untyped.js';
import type { WebUser } from '../user/web-user.js';
import type { ParamsLoader } from './access-params.js';
import type { AccessContext, AccessRule, ParamsSource } from './access.interface.js';
import type { PermissionDeclaration } from './declarations.js';
import type { Handler } from './handlers.js';

/** What deciding needs to know about one run of a handler. Each part is found only when a rule gets that far. */
export class AccessRequest {
  constructor(
    readonly handler: Handler,
    readonly call: Call,
    readonly user: WebUser,
    private readonly executionContext: ExecutionContext,
    private readonly params: ParamsLoader,
  ) {}

  get method(): string | undefined {
    return this.call.request?.method;
  }

  get ip(): string | undefined {
    return this.call.request?.native.ip;
  }

  /** The user must have been loaded, here and below. */
  holdsPermission({ name, params: source, options: { scope }, some }: PermissionDeclaration): Awaitable<boolean> {
    if (some) return andThen(this.user.routeScope(), (route) => this.user.canSome(name, { ...some, scope: route }));
    return andThen(source && this.#load(source), (params) => {
      if (!scope) return this.#check(name, params, true);
      return andThen(scope(params, this.context()), (found) =>
        this.user.check(name, params, this.user.useRecordScope(found)),
      );
    });
  }

  holdsRole(name: ItemName, rule: AccessRule): Awaitable<boolean> {
    // A rule that denies asks about the user, not the limit: a narrow key must not escape its owner's ban.
    return andThen(rule.roleParams && this.#load(rule.roleParams, rule), (params) =>
      this.#check(name, params, rule.allow),
    );
  }

  /** In the route's scope, even if an earlier check has made a record's the request's. */
  #check(name: ItemName, params: object | undefined, isLimited: boolean): Awaitable<boolean> {
    return andThen(this.user.routeScope(), (route) => this.user.check(name, params, route, isLimited));
  }

  #load(source: ParamsSource, rule?: AccessRule): Promise<object> {
    return this.params.load(source, this.handler, this.call, this.context(rule));
  }

  context(rule?: AccessRule): AccessContext {
    const { handler, call, user, executionContext } = this;
    return {
      request: call.request?.native,
      response: call.nativeResponse,
      input: invocationOf(executionContext).input,
      user,
      rule,
      action: handler.action,
      controller: handler.owner.ids[0] ?? '',
      executionContext,
    };
  }
}
