import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { CsrfGuard } from '../../csrf/csrf.guard.js';
import { openCall, type Services } from '../../http/call.js';

/** The global guard, and so the first: it ties the request to this app, and runs the CSRF checks. */
export class EntryGuard implements CanActivate {
  constructor(
    private readonly services: Services,
    private readonly csrf: CsrfGuard | undefined,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    openCall(context, this.services);
    return this.csrf?.canActivate(context) ?? true;
  }
}
