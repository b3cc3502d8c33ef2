import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { httpCall } from '../http/call.js';
import { invocationOf } from '../http/invocation.js';
import { ConfigurationError } from '../support/security.error.js';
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
    const { request, response, operation, isRequestHidden } = invocationOf(context);
    if (request) return this.#protection.beforeGuards(httpCall(request, response), context);
    if (!isRequestHidden || operation !== 'mutation' || skipsCsrf(context.getClass(), context.getHandler()))
      return true;
    throw new ConfigurationError(
      'CONFIG_NOT_A_REQUEST',
      'A GraphQL mutation cannot be checked for forgery without its request. Put the request itself in the context, as "req".',
    );
  }
}
