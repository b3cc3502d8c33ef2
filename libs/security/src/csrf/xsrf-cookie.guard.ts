import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { httpCall } from '../http/call.js';
import { invocationOf } from '../http/invocation.js';
import type { Awaitable } from '../support/untyped.js';
import type { CsrfProtection } from './csrf-protection.js';
import { skipsCsrf } from './skip-csrf.decorator.js';

/** Runs before all of the app's global guards, so that their 401 brings the cookie that the login then needs. */
export class XsrfCookieGuard implements CanActivate {
  constructor(private readonly protection: CsrfProtection) {}

  canActivate(context: ExecutionContext): Awaitable<true> {
    const { request, response } = invocationOf(context);
    if (!request || skipsCsrf(context.getClass(), context.getHandler())) return true;
    const call = httpCall(request, response);
    if (!this.protection.isSafe(call, context)) return true;
    // `bindTo` may have no answer yet, and a user's secret must not be replaced by a guest's.
    const { options, xsrfCookie } = this.protection.settings;
    return (options.bindTo && xsrfCookie!.values(call).length > 0) || this.protection.offerXsrfCookie(call);
  }
}
