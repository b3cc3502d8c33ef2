import { Logger, type ExecutionContext } from '@nestjs/common';
import { andThen } from '../support/awaitable.js';
import type { CsrfProtection } from '../csrf/csrf-protection.js';
import { isHttp, type Call } from '../http/call.js';
import { forTransport } from '../http/http.error.js';
import type { Awaitable } from '../support/untyped.js';
import type { SecurityEvents } from '../user/events/security-events.service.js';
import type { WebUserService } from '../user/web-user.service.js';
import type { ParamsLoader } from './access-params.js';
import { AccessDeniedException } from './access.error.js';
import type { AccessContext, AccessOptions } from './access.interface.js';
import { AccessRequest } from './access-request.js';
import { decide, type Denial } from './decide.js';
import type { FoundHandler, HandlerLookup } from './guards/handler-lookup.js';
import { nameOf, type Handler } from './handlers.js';
import type { Plan } from './plan.js';

/** Runs a handler's plan on a request, and turns a denial into its response. */
export class AccessControl {
  readonly #logger = new Logger('Access');

  constructor(
    private readonly options: AccessOptions,
    private readonly users: WebUserService,
    private readonly params: ParamsLoader,
    private readonly handlers: HandlerLookup,
    private readonly csrf: CsrfProtection,
    private readonly events: SecurityEvents,
  ) {}

  /** Answers only if the request is allowed, or if another of our guards is still to come. */
  afterGuards(after: FoundHandler['decidedAfter'], call: Call, context: ExecutionContext): Awaitable<true> {
    const { decidedAfter, plans, isProtected, skipsCsrf } = this.handlers.find(context);
    if (decidedAfter !== after) return true;
    if (!isHttp(call)) return this.#enforceOnMessage(plans, call, context);
    const { bindTo, authCookies } = this.csrf.settings.options;
    if (skipsCsrf || (!bindTo && !authCookies)) return this.#enforceAll(plans, call, context);
    return andThen(this.csrf.afterGuards(call, context, isProtected), () => this.#enforceAll(plans, call, context));
  }

  async #enforceOnMessage(plans: readonly Plan[], call: Call, context: ExecutionContext): Promise<true> {
    try {
      return await this.#enforceAll(plans, call, context);
    } catch (error) {
      throw await forTransport(error, context);
    }
  }

  #enforceAll(plans: readonly Plan[], call: Call, context: ExecutionContext): Awaitable<true> {
    const first = this.#enforce(plans[0]!, call, context);
    return plans.length === 1 ? first : andThen(first, () => this.#enforceAll(plans.slice(1), call, context));
  }

  #enforce(plan: Plan, call: Call, context: ExecutionContext): Awaitable<true> {
    if (plan.checks.length > 0 && !call.request && !this.users.parts.options.identifyMessage) {
      this.#logger.error(`Denied ${nameOf(plan.handler)}: set user.identifyMessage, which finds who sent a message.`);
      throw new AccessDeniedException('ACCESS_NO_IDENTITY_SOURCE');
    }
    const request = new AccessRequest(plan.handler, call, this.users.of(call), context, this.params);
    return andThen(decide(plan, request), (decision) => decision.isAllowed || this.#refuse(decision.denial, request));
  }

  async #refuse(denial: Denial, request: AccessRequest): Promise<never> {
    await request.user.load();
    this.events.emit('accessDenied', request.call, request.user.id, { reason: denial.reason });
    const context = request.context(denial.rule);
    await this.#report(request.handler, denial, context);
    return this.#deny(denial, request.call, context);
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
