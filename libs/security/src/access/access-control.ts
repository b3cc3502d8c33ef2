import { Logger, type ExecutionContext } from '@nestjs/common';
import type { Call } from '../http/call.js';
import { invocationOf } from '../http/invocation.js';
import type { WebUserService } from '../user/web-user.service.js';
import type { ParamsLoader } from './access-params.js';
import { AccessDeniedException } from './access.error.js';
import type { AccessContext, AccessOptions, AccessRule } from './access.interface.js';
import { decide, type Asking, type Denial } from './decide.js';
import { nameOf } from './handlers.js';
import type { Plan } from './plan.js';

/** Runs a handler's plan on a request, and turns a denial into its response. */
export class AccessControl {
  readonly #logger = new Logger('Access');

  constructor(
    private readonly options: AccessOptions,
    private readonly users: WebUserService,
    private readonly params: ParamsLoader,
  ) {}

  /** Resolves only if the request is allowed. */
  async enforce(plan: Plan, call: Call, executionContext: ExecutionContext): Promise<void> {
    if (plan.checks.length > 0 && !call.request && !this.users.parts.options.identifyMessage) {
      this.#logger.error(`Denied ${nameOf(plan.handler)}: set user.identifyMessage, which finds who sent a message.`);
      throw new AccessDeniedException('ACCESS_NO_IDENTITY_SOURCE');
    }
    const user = this.users.of(call);
    const context = (rule?: AccessRule): AccessContext => ({
      request: call.request?.native,
      response: call.nativeResponse,
      input: invocationOf(executionContext).input,
      user,
      rule,
      action: plan.handler.action,
      controller: plan.handler.owner.ids[0] ?? '',
      executionContext,
    });
    const asking: Asking = {
      method: call.request?.method,
      ip: () => call.request?.native.ip,
      user: () => user.load(),
      params: (source, rule) => this.params.load(source, call, context(rule)),
      context,
    };
    const denial = await decide(plan, asking);
    if (!denial) return;
    await user.load();
    await this.#report(plan, denial, context(denial.rule));
    return this.#deny(denial, call, context(denial.rule));
  }

  async #report(plan: Plan, { rule, denyCallback, ...denial }: Denial, context: AccessContext): Promise<void> {
    const { id } = context.user;
    const who = id === null ? 'a guest' : `user ${JSON.stringify(String(id).slice(0, 100))}`;
    // Sending a guest to the login page is routine.
    this.#logger[id === null ? 'log' : 'warn'](`Denied ${nameOf(plan.handler)} to ${who}: ${denial.reason}.`);
    try {
      await this.options.onDenied?.({ ...denial, context });
    } catch (error) {
      this.#logger.error('access.onDenied failed.', (error as Error | undefined)?.stack);
    }
  }

  async #deny(
    { denyCallback = this.options.denyCallback }: Denial,
    call: Call,
    context: AccessContext,
  ): Promise<never> {
    if (denyCallback) {
      const answer = async (): Promise<void> => {
        const returned = denyCallback(context);
        // Fastify's reply is a thenable that settles only once it has been sent.
        const result = returned === context.response ? undefined : await returned;
        if (result instanceof Error) throw result;
      };
      if (context.executionContext.getType() !== 'http') await answer();
      // Whatever a guard returns or throws makes Nest answer a second time, so this one never finishes.
      else if (await call.response.isAnsweredBy(answer)) return new Promise<never>(() => undefined);
    }
    if (context.user.isGuest) context.user.loginRequired();
    throw new AccessDeniedException();
  }
}
