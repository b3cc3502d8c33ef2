import type { ExecutionContext } from '@nestjs/common';
import { andThen } from '../support/awaitable.js';
import type { Call } from '../http/call.js';
import { invocationOf } from '../http/invocation.js';
import type { ItemName } from '../rbac/policy/define-policy.js';
import type { Awaitable } from '../support/untyped.js';
import type { WebUser } from '../user/web-user.js';
import type { ParamsLoader } from './access-params.js';
import type { AccessContext, AccessRule, ParamsSource } from './access.interface.js';
import type { Handler } from './handlers.js';

/** What deciding needs to know about one run of a handler. Each part is found only when a rule gets that far. */
export class Asking {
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

  /** The user must have been loaded. */
  can(name: ItemName, source: ParamsSource | undefined, rule?: AccessRule): Awaitable<boolean> {
    const params = source && this.params.load(source, this.call, this.context(rule));
    return andThen(params, (loaded) => this.user.check(name, loaded));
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
