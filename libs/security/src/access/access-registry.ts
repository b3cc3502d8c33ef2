import { Logger, type OnApplicationBootstrap, type OnModuleInit, type Type } from '@nestjs/common';
import type { DiscoveryService } from '@nestjs/core';
import type { RbacService } from '../rbac/rbac.service.js';
import { ConfigurationError } from '../support/security.error.js';
import type { ParamsLoader } from './access-params.js';
import type { AccessOptions } from './access.interface.js';
import { declarationsOf, type Declaration } from './declarations.js';
import { checkGraphqlFields } from './graphql-fields.js';
import { findHandlerClasses, nameOf, type HandlerClass } from './handlers.js';
import { planHandler, type Plan } from './plan.js';
import { checkDeclaration, declarationUses, itemNamesOf } from './startup-checks.js';

/** The checked plan of every handler of the app. It is made while providers are, before any route is registered. */
export class AccessRegistry implements OnModuleInit, OnApplicationBootstrap {
  readonly #logger = new Logger('Access');
  readonly #warn = (message: string): void => this.#logger.warn(message);
  readonly #uses: Map<Declaration, HandlerClass[]>;
  readonly #classes: Set<Type>;
  readonly plans: readonly Plan[];

  constructor(
    private readonly options: AccessOptions,
    private readonly discovery: DiscoveryService,
    private readonly params: ParamsLoader,
    private readonly rbac: RbacService | undefined,
  ) {
    const classes = findHandlerClasses(discovery);
    this.#uses = declarationUses(classes, options);
    for (const [declaration, owners] of this.#uses) {
      checkDeclaration(declaration, owners, this.#warn);
      const [name] = itemNamesOf(declaration);
      if (name === undefined || rbac) continue;
      const message = `${declaration.place} names "${name}", but RBAC is off. Replace "rbac: false", or use only the roles "?" and "@".`;
      throw new ConfigurationError('CONFIG_RBAC_OFF', message);
    }
    this.#classes = new Set(classes.map(({ type }) => type));
    this.plans = classes.flatMap(({ handlers }) => handlers.map((handler) => planHandler(handler, options)));
  }

  /** Whether the app's options alone can deny a handler. */
  get isAppWide(): boolean {
    return this.options.rules !== undefined || this.options.unprotectedRoutes === 'deny';
  }

  async onModuleInit(): Promise<void> {
    this.#refuseLateClasses();
    checkGraphqlFields(this.plans, this.discovery);
    for (const { checks, handler, isDeniedByDefault } of this.plans) {
      if (isDeniedByDefault)
        this.#warn(
          `${nameOf(handler)} declares no access and is denied. Add @AccessRules, @Permission or @AllowAnyone.`,
        );
      for (const check of checks) {
        const sources = check.kind === 'rules' ? check.planned.map(({ rule }) => rule.roleParams) : [check.params];
        for (const source of sources) if (source) await this.params.resolverOf(source, handler.owner, check.place);
      }
    }
  }

  /** After the app's own `onModuleInit`, where it may have seeded its policy. */
  async onApplicationBootstrap(): Promise<void> {
    const named = [...this.#uses.keys()].flatMap((declaration) =>
      [...new Set(itemNamesOf(declaration))].map((name) => ({ name, place: declaration.place })),
    );
    try {
      this.rbac?.reserveNames(named.map(({ name }) => name));
      for (const { name, place } of named) {
        if (await this.rbac?.getItem(name)) continue;
        this.#warn(
          `${place} names "${name}", which the RBAC store lacks, so nobody holds it. Add it, or fix the name.`,
        );
      }
    } catch {
      this.#warn('The RBAC store could not be read, so the names in access rules were not compared with it.');
    }
  }

  /** What a factory makes is known only now, too late to be given its guards. */
  #refuseLateClasses(): void {
    for (const { type, handlers } of findHandlerClasses(this.discovery)) {
      if (this.#classes.has(type) || !(declarationsOf(type).length > 0 || (this.isAppWide && handlers.length > 0)))
        continue;
      const message = `${type.name} comes from a factory, so its handlers cannot be protected. Use the class itself as the provider's token.`;
      throw new ConfigurationError('CONFIG_NOT_A_HANDLER', message);
    }
  }
}
