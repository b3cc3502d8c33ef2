import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { httpCall } from '../http/call.js';
import { invocationOf } from '../http/invocation.js';
import { CsrfProtection } from './csrf-protection.js';
import { skipsCsrf } from './skip-csrf.decorator.js';

/**
 * Refuses forged requests. `SecurityModule` runs it for the whole app; with `csrf: false`, use it where it is wanted.
 *
 * @example
 * @UseGuards(CsrfGuard)
 * class AccountController {}
 */
@Injectable()
export class CsrfGuard implements CanActivate {
  readonly #protection: CsrfProtection;

  /** @internal */
  constructor(@Inject(CsrfProtection) protection: CsrfProtection) {
    this.#protection = protection;
  }

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    const { request, response } = invocationOf(context);
    const call = request && httpCall(request, response);
    return this.#protection.beforeGuards(call, context, skipsCsrf(context.getClass(), context.getHandler()));
  }
}
