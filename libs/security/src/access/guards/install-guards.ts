import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { declarationsOf } from '../declarations.js';
import type { Plan } from '../plan.js';
import { AccessGuard, guardsOf } from './access.guard.js';
import { EntryGuard } from './entry.guard.js';

/**
 * Adds our guards to the handlers that need them; any other route pays for the global guard alone. This must run
 * while providers are built: by `onModuleInit`, Nest has already read each route's guards.
 */
export function installGuards(plans: readonly Plan[], entry: EntryGuard, onEveryHandler: boolean): void {
  for (const { handler, checks, isShut } of plans) {
    const { owner, action, method, transport } = handler;
    const guards = [...guardsOf(method)];

    // Global guards skip gateways on Nest 11, and a hybrid app's microservices. A guard class is looked up in the
    // handler's module, which lets each app answer with its own instance.
    if (transport === 'ws' || transport === 'rpc') {
      for (const module of owner.modules) module.addInjectable({ provide: EntryGuard, useValue: entry }, 'guard');
      if (!guards.includes(EntryGuard)) guards.unshift(EntryGuard);
    }

    const isNeeded = onEveryHandler || isShut || checks.length > 0 || declarationsOf(owner.type).length > 0;
    if (isNeeded && !guards.some((guard) => guard instanceof AccessGuard && guard.action === action)) {
      guards.push(new AccessGuard(action));
    }
    if (guards.length > 0) Reflect.defineMetadata(GUARDS_METADATA, guards, method);
  }
}
