import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { tokenAnswerGuard } from '../../csrf/token-route.js';
import { classesOf } from '../../support/classes.js';
import { guardsOf } from '../declarations.js';
import type { HandlerClass } from '../handlers.js';
import { afterClassGuards, afterHandlerGuards } from './access.guard.js';
import { MessageEntryGuard, type EntryGuard } from './entry.guard.js';
import { METHOD, type HandlerLookup } from './handler-lookup.js';

/**
 * Adds our guards to the handlers that need them; any other route pays for the global guard alone. This must run
 * while providers are built: by `onModuleInit`, Nest has already read each route's guards.
 */
export function installGuards(handlers: HandlerLookup, entry: EntryGuard): void {
  const guarded = new Set<HandlerClass>();
  const withMessages = new Set<HandlerClass>();
  for (const plan of handlers.registry.plans) {
    const { owner, method, transport } = plan.handler;
    Reflect.defineMetadata(METHOD, method, method);
    if (transport === 'ws' || transport === 'rpc') withMessages.add(owner);
    if (!handlers.needsGuard(plan)) continue;
    guarded.add(owner);
    guardHandler(method);
  }

  for (const owner of guarded) changeGuards(owner, afterClassGuards, (others) => [...others, afterClassGuards]);
  const useValue = Object.assign(new MessageEntryGuard(), { entry });
  for (const owner of withMessages) {
    for (const module of owner.modules) module.addInjectable({ provide: MessageEntryGuard, useValue }, 'guard');
    changeGuards(owner, MessageEntryGuard, (others) => [MessageEntryGuard, ...others]);
  }
}

/** The list is changed in place, so that a wrapper that has already copied the method's metadata gets the guard too. */
function guardHandler(method: object): void {
  const guards = guardsOf(method);
  if (guards.includes(afterHandlerGuards)) guards.splice(guards.indexOf(afterHandlerGuards), 1);
  guards.splice(guards.includes(tokenAnswerGuard) ? -1 : guards.length, 0, afterHandlerGuards);
  Reflect.defineMetadata(GUARDS_METADATA, guards, method);
}

function changeGuards(owner: HandlerClass, ours: unknown, place: (others: unknown[]) => unknown[]): void {
  for (const type of classesOf(owner.type))
    Reflect.defineMetadata(GUARDS_METADATA, place(guardsOf(type).filter((guard) => guard !== ours)), type);
}
