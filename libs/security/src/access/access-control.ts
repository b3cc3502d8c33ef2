import { Logger, type ExecutionContext } from '@nestjs/common';
import { andThen } from '../support/awaitable.js';
import type { Call } from '../http/call.js';
import type { Awaitable } from '../support/untyped.js';
import type { WebUserService } from '../user/web-user.service.js';
import type { ParamsLoader } from './access-params.js';
import { AccessDeniedException } from './access.error.js';
import type { AccessContext, AccessOptions } from './access.interface.js';
import { Asking } from './asking.js';
import { decide, type Denial } from './decide.js';
import { nameOf, type Handler } from './handlers.js';
import type { Plan } from './plan.js';

/** Runs a handler's plan on a request, and turns a denial into its response. */
export class AccessControl {
  readonly #logger = new Logger('Access');

  constructor(
    private readonly options: AccessOptions,
    private readonly users: WebUserService,
    private readonly params: ParamsLoader,
  ) {}

  /** Answers only if the request is allowed. */
  enforce(plan: Plan, call: Call, context: ExecutionContext): Awaitable<true> {
    if (plan.checks.length > 0 && !call.request && !this.users.parts.options.identifyMessage) {
      this.#logger.error(`Denied ${nameOf(plan.handler)}: set user.identifyMessage, which finds who sent a message.`);
      throw new AccessDeniedException('ACCESS_NO_IDENTITY_SOURCE');
    }
    const asking = new Asking(plan.handler, call, this.users.of(call), context, this.params);
    return andThen(decide(plan, asking), (denial) => (denial ? this.#refuse(denial, asking) : true));
  }

  async #refuse(denial: Denial, asking: Asking): Promise<never> {
    await asking.user.load();
    await this.#report(asking.handler, denial, asking.context(denial.rule));
    return this.#deny(denial, asking.call, asking.context(denial.rule));
  }

  async #report(handler: Handler, { rule, denyCallback, ...denial }: Denial, context: AccessContext): Promise<void> {
    const { id } = context.user;
    const who = id === null ? 'a guest' : `user ${JSON.stringify(String(id).slice(0, 100))}`;
    // Sending a guest to the login page is routine.
    this.#logger[id === null ? 'log' : 'warn'](`Denied ${nameOf(handler)} to ${who}: ${denial.reason}.`);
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
