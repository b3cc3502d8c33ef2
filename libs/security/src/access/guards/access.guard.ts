import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { CsrfProtection } from '../../csrf/csrf-protection.js';
import { isHttp, openedCall, type Call } from '../../http/call.js';
import { forTransport } from '../../http/http.error.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { Awaitable } from '../../support/untyped.js';
import { AccessControl } from '../access-control.js';
import { AccessRegistry } from '../access-registry.js';
import type { Plan } from '../plan.js';

export const guardsOf = (target: object): unknown[] =>
  (Reflect.getMetadata(GUARDS_METADATA, target) as unknown[] | undefined) ?? [];

export const unplanned = (context: ExecutionContext): ConfigurationError =>
  new ConfigurationError(
    'CONFIG_MODULE_MISSING',
    `${context.getClass().name}.${context.getHandler().name} was refused: SecurityModule did not find it at start-up. Import SecurityModule.forRoot() in the root module, and do not load this class lazily.`,
  );

/**
 * A handler's last guard, so that it sees the user whom the app's own guards found. It holds no state, because a
 * handler's metadata is shared by every app in the process.
 */
export class AccessGuard implements CanActivate {
  constructor(readonly action: string) {}

  canActivate(context: ExecutionContext): Awaitable<true> {
    const [call, registry] = openedCall(context, AccessRegistry);
    const plan = registry.planOf(context.getClass(), this.action);
    if (!plan) throw unplanned(context);
    if (!isHttp(call)) return enforceOnMessage(plan, call, context);
    const csrf = call.service(CsrfProtection);
    if (!csrf.settings.options.bindTo) return enforce(plan, call, context);
    return csrf.afterGuards(call, context).then(() => enforce(plan, call, context));
  }
}

function enforce(plan: Plan, call: Call, context: ExecutionContext): Awaitable<true> {
  const isOpen = plan.checks.length === 0 && !plan.isShut;
  return isOpen || call.service(AccessControl).enforce(plan, call, context);
}

async function enforceOnMessage(plan: Plan, call: Call, context: ExecutionContext): Promise<true> {
  try {
    return await enforce(plan, call, context);
  } catch (error) {
    throw await forTransport(error, context);
  }
}
