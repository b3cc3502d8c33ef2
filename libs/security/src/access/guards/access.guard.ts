import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { findCall } from '../../http/call.js';
import type { Awaitable } from '../../support/untyped.js';
import { AccessControl } from '../access-control.js';

/**
 * A handler's last guard, so that it sees the user whom the app's own guards found. It holds no state, because a
 * handler's metadata is shared by every app in the process.
 */
export class AccessGuard implements CanActivate {
  constructor(readonly after: 'class-guards' | 'handler-guards') {}

  canActivate(context: ExecutionContext): Awaitable<true> {
    const call = findCall(context);
    // Another app put this guard here. What a decorator declares has a guard of its own, which refuses.
    return !call || call.service(AccessControl).afterGuards(this.after, call, context);
  }
}

export const afterClassGuards = new AccessGuard('class-guards');
export const afterHandlerGuards = new AccessGuard('handler-guards');
