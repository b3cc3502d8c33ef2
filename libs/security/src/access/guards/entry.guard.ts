import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { CsrfProtection } from '../../csrf/csrf-protection.js';
import { isHttp, openCall, type Services } from '../../http/call.js';
import type { Awaitable } from '../../support/untyped.js';
import type { BrowserLogins } from '../../user/logins/browser-logins.js';
import type { HandlerLookup } from './handler-lookup.js';

/**
 * The global guard. It refuses a handler whose checks would not run, ties the request to this app, and runs the CSRF
 * checks.
 */
export class EntryGuard implements CanActivate {
  constructor(
    private readonly services: Services,
    private readonly handlers: HandlerLookup,
    private readonly csrf: CsrfProtection,
    private readonly logins: BrowserLogins,
  ) {}

  canActivate(context: ExecutionContext): Awaitable<true> {
    const { action, skipsCsrf } = this.handlers.find(context);
    const call = openCall(context, this.services, action);
    const http = isHttp(call) ? call : undefined;
    if (http) {
      if (http.earlyUser === undefined) http.earlyUser = http.request.user ?? null;
      this.logins.protectSession(http);
    }
    return !this.csrf.settings.isGlobal || this.csrf.beforeGuards(http, context, skipsCsrf);
  }
}

/**
 * Global guards skip gateways on Nest 11, and a hybrid app's microservices, so their classes get this guard. Nest looks
 * a guard class up in the handler's module, which lets each app answer with its own instance.
 */
export class MessageEntryGuard implements CanActivate {
  /** Absent in an app without `SecurityModule` that shares the class. */
  entry?: EntryGuard;

  canActivate(context: ExecutionContext): Awaitable<true> {
    const type = context.getType();
    return type === 'ws' || type === 'rpc' ? (this.entry?.canActivate(context) ?? true) : true;
  }
}
