import type { ExecutionContext, OnModuleInit, Type } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { skipsCsrf } from '../../csrf/skip-csrf.decorator.js';
import { classesOf } from '../../support/classes.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { AccessRegistry } from '../access-registry.js';
import { carriedBy, DeclarationGuard, declarationsOf, guardsOf } from '../declarations.js';
import { nameOf, runningFunctionsOf, transportsOf } from '../handlers.js';
import { needsCheck, type Plan } from '../plan.js';
import { AccessGuard } from './access.guard.js';

/** Metadata on a handler's method: that method. A wrapper that copies metadata then says what it stands in for. */
export const METHOD = 'nest-security-suite:method';

/** Those of an `ExecutionContext` that Nest itself makes. */
const CONTEXT_TYPES = ['http', 'graphql', 'ws', 'rpc'];

/** What is known of a function that Nest runs as a handler. */
export interface FoundHandler {
  action: string;
  /** Usually one. There are more if a class has the same function under several names. */
  plans: readonly Plan[];
  /** Which of our guards comes last, and so decides; `nothing` if there is nothing to decide. */
  decidedAfter: AccessGuard['after'] | 'nothing';
  /** Whether one of the plans is. */
  isProtected: boolean;
  skipsCsrf: boolean;
}

/**
 * Tells which plan a running function has. Nest shows a guard only the class and the function, and that may be a
 * stand-in: a method that a constructor has bound, or an instrumentation has wrapped. If one that may need a check
 * cannot be placed, or would not reach our last guard, it is refused.
 */
export class HandlerLookup implements OnModuleInit {
  readonly #plans = new Map<Type, Plan[]>();
  /** Each of a request's guards asks, one after the other. */
  #last?: { type: Type; running: object; found: FoundHandler };
  readonly #found = new WeakMap<Type, WeakMap<object, FoundHandler>>();

  constructor(
    readonly registry: AccessRegistry,
    /** `csrf.bindTo` has work to do after the guards of every handler. */
    private readonly isAlwaysNeeded: boolean,
  ) {
    for (const plan of registry.plans) {
      for (const type of classesOf(plan.handler.owner.type))
        this.#plans.set(type, [...(this.#plans.get(type) ?? []), plan]);
    }
  }

  needsGuard(plan: Plan): boolean {
    return this.isAlwaysNeeded || needsCheck(plan);
  }

  find(context: ExecutionContext): FoundHandler {
    const type = context.getClass();
    const running = context.getHandler();
    if (this.#last?.running === running && this.#last.type === type) return this.#last.found;
    let ofClass = this.#found.get(type);
    if (!ofClass) this.#found.set(type, (ofClass = new WeakMap()));
    let found = ofClass.get(running);
    if (!found)
      ofClass.set(running, (found = this.#describe(type, running, CONTEXT_TYPES.includes(context.getType()))));
    this.#last = { type, running, found };
    return found;
  }

  /** Stops start-up for what `find` would refuse. Only a request-scoped controller's stand-ins cannot be seen yet. */
  onModuleInit(): void {
    for (const plan of this.registry.plans) {
      const { handler } = plan;
      for (const running of runningFunctionsOf(handler).filter((one) => one !== handler.method)) {
        const { plans } = this.#describe(handler.owner.type, running, true, handler.action);
        const isPlaced = plans.some((other) => other.handler.action === handler.action);
        if (!isPlaced && this.needsGuard(plan)) throw replaced(nameOf(handler));
      }
    }
  }

  #describe(type: Type, running: object, isOurTransport: boolean, known?: string): FoundHandler {
    const plans = this.#plansOf(type, running);
    const { action = known ?? nameOfFunction(running), method = running } = plans[0]?.handler ?? {};
    const isProtected = plans.some((plan) => plan.isProtected);
    const found = { action, plans, isProtected, skipsCsrf: skipsCsrf(type, running) || skipsCsrf(type, method) };
    const name = `${type.name}.${action}`;
    if (plans.length === 0) this.#refuseUnknown(type, running, isOurTransport, name);
    const isPlanned = carriedBy(running).every((one) => plans.some(({ declarations }) => declarations.includes(one)));
    if (!isPlanned) throw replaced(name);
    if (!plans.some((plan) => this.needsGuard(plan))) return { ...found, decidedAfter: 'nothing' };

    const has = (target: object, after: AccessGuard['after']): boolean =>
      guardsOf(target).some((guard) => guard instanceof AccessGuard && guard.after === after);
    if (has(running, 'handler-guards')) return { ...found, decidedAfter: 'handler-guards' };
    // With no guards of its own, a stand-in is last seen by its class's.
    const isBare = running !== method && guardsOf(running).every((guard) => guard instanceof DeclarationGuard);
    if (isBare && has(type, 'class-guards')) return { ...found, decidedAfter: 'class-guards' };
    throw replaced(name);
  }

  #plansOf(type: Type, running: object): Plan[] {
    const isBound = /^bound /.test(String((running as { name?: unknown }).name));
    const ways = [
      ({ handler }: Plan) => handler.method === running || runningFunctionsOf(handler).includes(running),
      ({ handler }: Plan) => handler.method === Reflect.getMetadata(METHOD, running),
      // A name can be a coincidence, so it never shows that a class's guarded handlers are not meant.
      (plan: Plan) => plan.handler.action === nameOfFunction(running) && (isBound || this.#isNoLaxer(plan, type)),
    ];
    const plans = ways.map((way) => this.#plans.get(type)?.filter(way) ?? []).find((some) => some.length > 0) ?? [];
    // A method that serves two transports has a plan for each, with the same checks.
    const isSame = ({ handler: a }: Plan, { handler: b }: Plan): boolean =>
      a.owner === b.owner && a.action === b.action;
    return plans.filter((plan) => plans.find((other) => isSame(plan, other)) === plan);
  }

  #isNoLaxer(plan: Plan, type: Type): boolean {
    const keepsOut = ({ isProtected, isDeniedByDefault }: Plan): boolean => isProtected || isDeniedByDefault;
    return keepsOut(plan) || !this.#plans.get(type)!.some(keepsOut);
  }

  /** Other libraries run guards on handlers of their own kinds, which app-wide rules do not cover. */
  #refuseUnknown(type: Type, running: object, isOurTransport: boolean, name: string): void {
    const known = this.#plans.get(type);
    const isHandler = Reflect.hasMetadata(PATH_METADATA, type) || transportsOf(type, running, true).length > 0;
    const isCovered = known ? known.some((plan) => this.needsGuard(plan)) : this.registry.isAppWide && isHandler;
    if (declarationsOf(type).length === 0 && !(isCovered && isOurTransport)) return;
    if (known) throw replaced(name);
    throw new ConfigurationError(
      'CONFIG_MODULE_MISSING',
      `${name} was refused: SecurityModule did not find it at start-up. Do not load this class lazily.`,
    );
  }
}

const nameOfFunction = (running: object): string =>
  String((running as { name?: unknown }).name).replace(/^(bound )+/, '');

const replaced = (name: string): ConfigurationError =>
  new ConfigurationError(
    'CONFIG_HANDLER_REPLACED',
    `${name} was refused: the function that Nest runs for it, or its list of guards, is not the one that its class declares, so its access checks cannot run last. Let a wrapper keep the method's name, and copy the method's metadata values as they are.`,
  );
