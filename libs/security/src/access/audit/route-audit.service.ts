import type { Type } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import type { CsrfSettings } from '../../csrf/csrf-settings.js';
import { CsrfGuard } from '../../csrf/csrf.guard.js';
import { tokenAnswerGuard } from '../../csrf/token-route.js';
import type { AccessRegistry } from '../access-registry.js';
import { DeclarationGuard } from '../declarations.js';
import { afterClassGuards, afterHandlerGuards } from '../guards/access.guard.js';
import { MessageEntryGuard } from '../guards/entry.guard.js';
import { ModuleRequiredGuard } from '../guards/module-required.guard.js';
import { verbOf, type Handler, type Transport } from '../handlers.js';
import type { Plan, PlannedRule } from '../plan.js';
import { addressesOf } from './addresses.js';
import { csrfCoverageOf, guardsOfHandler } from './csrf-coverage.js';

/** A rule that can match a route. Its `actions` and `controllers` are settled, so they are left out. */
export interface AuditedRule {
  /** Its position in its list, from 0. */
  index: number;
  allow: boolean;
  /** `roles`, then `permissions`. */
  roles: string[];
  verbs: string[];
  ips: string[];
  hasMatchCallback: boolean;
}

export interface AuditedRoute {
  transport: Transport;
  /** The HTTP method or `ALL`; `Query`, `Mutation`, `Subscription` or `Field`; `Message`. */
  method: string;
  /** The full path, a field's name or a message's pattern. */
  path: string;
  /** The name of the class. */
  controller: string;
  action: string;
  /** `open` is `@AllowAnyone()`. A route that declares nothing is `unprotected`, or `denied` if the app says so. */
  access: 'protected' | 'open' | 'unprotected' | 'denied';
  /** Each list must allow. One in which no rule is left denies everyone. */
  ruleLists: { declaredOn: string; rules: AuditedRule[] }[];
  /** Each must hold. */
  permissions: string[];
  /** `safe` is a method or transport that needs no token; `skipped` is `@SkipCsrf()`. */
  csrf: 'checked' | 'report-only' | 'safe' | 'skipped' | 'off';
  /** `user.limitOf` is set, and a limited identity can pass, because the route need not ask RBAC about it. */
  ignoresLimit: boolean;
  /** The app's own guards on the class and the handler, which the audit cannot judge. */
  otherGuards: string[];
}

const OURS: readonly unknown[] = [
  MessageEntryGuard,
  ModuleRequiredGuard,
  CsrfGuard,
  afterClassGuards,
  afterHandlerGuards,
  tokenAnswerGuard,
];

/**
 * Lists every route with what protects it.
 *
 * @example
 * expect(app.get(RouteAudit).routes().filter((route) => route.access === 'unprotected')).toEqual([]);
 */
export class RouteAudit {
  readonly #registry: AccessRegistry;
  readonly #csrf: CsrfSettings;
  readonly #hasLimits: boolean;
  readonly #addresses: (handler: Handler) => string[];

  /** @internal */
  constructor(
    registry: AccessRegistry,
    csrf: CsrfSettings,
    config: ApplicationConfig,
    applicationId: string,
    hasLimits: boolean,
  ) {
    this.#hasLimits = hasLimits;
    this.#registry = registry;
    this.#csrf = csrf;
    this.#addresses = (handler) => addressesOf(handler, config, applicationId);
  }

  routes(): AuditedRoute[] {
    return this.#registry.plans.flatMap((plan) =>
      this.#addresses(plan.handler).map((path) => this.#describe(plan, path)),
    );
  }

  #describe({ handler, checks, allowsAnyone, isProtected, isDeniedByDefault }: Plan, path: string): AuditedRoute {
    const otherwise = allowsAnyone ? 'open' : 'unprotected';
    return {
      transport: handler.transport,
      method: verbOf(handler),
      path,
      controller: handler.owner.type.name,
      action: handler.action,
      access: isDeniedByDefault ? 'denied' : isProtected ? 'protected' : otherwise,
      ruleLists: checks
        .filter((check) => check.kind === 'rules')
        .map(({ place, planned }) => ({ declaredOn: place, rules: planned.map(describeRule) })),
      permissions: checks.filter((check) => check.kind === 'permission').map(({ name }) => name),
      csrf: csrfCoverageOf(handler, this.#csrf),
      ignoresLimit: this.#hasLimits && !isDeniedByDefault && checks.every(admitsWithoutItem),
      otherGuards: guardsOfHandler(handler)
        .filter((guard) => !OURS.includes(guard) && !(guard instanceof DeclarationGuard))
        .map((guard) => (typeof guard === 'function' ? guard : ((guard as object).constructor as Type)).name),
    };
  }
}

function admitsWithoutItem(check: Plan['checks'][number]): boolean {
  if (check.kind !== 'rules') return false;
  return check.planned.some(({ rule, names }) => rule.allow && (names.length === 0 || names.includes('@')));
}

function describeRule({ rule, index, names, verbs }: PlannedRule): AuditedRule {
  return {
    index,
    allow: rule.allow,
    roles: [...names],
    verbs: [...(verbs ?? [])],
    ips: [...(rule.ips ?? [])],
    hasMatchCallback: rule.matchCallback !== undefined,
  };
}
