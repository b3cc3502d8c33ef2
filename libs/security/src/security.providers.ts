import type { FactoryProvider, InjectionToken, Provider, Type } from '@nestjs/common';
import {
  APP_GUARD,
  ApplicationConfig,
  DiscoveryService,
  HttpAdapterHost,
  ModuleRef,
  ModulesContainer,
} from '@nestjs/core';
import { AccessControl } from './access/access-control.js';
import { ParamsLoader } from './access/access-params.js';
import { AccessRegistry } from './access/access-registry.js';
import { describeForOpenApi } from './access/audit/openapi.js';
import { RouteAudit } from './access/audit/route-audit.service.js';
import { EntryGuard } from './access/guards/entry.guard.js';
import { installGuards } from './access/guards/install-guards.js';
import { Keyring } from './crypto/keyring.js';
import { SecurityService } from './crypto/security.service.js';
import { CsrfProtection } from './csrf/csrf-protection.js';
import { CsrfSettings } from './csrf/csrf-settings.js';
import { CsrfGuard } from './csrf/csrf.guard.js';
import { CsrfService } from './csrf/csrf.service.js';
import { FORMS_OPTIONS } from './forms/forms.options.js';
import { formsProviders } from './forms/forms.providers.js';
import { SignedCookies } from './http/signed-cookies.service.js';
import type { YiiSettings } from './http/yii.options.js';
import { InputErrorFilter } from './access/input-error.filter.js';
import { disabledRbac } from './rbac/rbac-off.js';
import { RbacService } from './rbac/rbac.service.js';
import type { SecurityOptions } from './security.options.js';
import { PermissionChecker } from './user/permission-checker.js';
import { WebUserService } from './user/web-user.service.js';

/** The options, once they are checked. */
export const CHECKED_OPTIONS = Symbol('checked SecurityOptions');

type Instances<T> = { [K in keyof T]: T[K] extends abstract new (...args: never[]) => infer I ? I : never };

/** A provider made from the options and from other providers. */
function make<const Needs extends readonly (abstract new (...args: never[]) => unknown)[]>(
  provide: InjectionToken,
  needs: Needs,
  useFactory: (options: SecurityOptions, ...needed: Instances<Needs>) => unknown,
): FactoryProvider {
  return { provide, useFactory, inject: [CHECKED_OPTIONS, ...needs] };
}

const yiiSettings = ({ yii, crypto }: SecurityOptions): YiiSettings | undefined =>
  yii && { ...yii, cookieValidationKey: yii.cookieValidationKey!, macHash: crypto?.macHash };

/** What guards and parameter decorators find through the request. */
const perRequest = [WebUserService, CsrfService, CsrfProtection, AccessControl, ParamsLoader, AccessRegistry] as const;

/** Every module of the app can inject these. */
export const sharedProviders: Provider[] = [
  make(SecurityService, [], ({ crypto }) => new SecurityService(crypto)),
  make(SignedCookies, [Keyring], (options, keyring) => new SignedCookies(keyring, yiiSettings(options))),
  make(RbacService, [ModuleRef], ({ rbac }, moduleRef) =>
    rbac === false ? disabledRbac() : new RbacService(rbac, moduleRef),
  ),
  make(WebUserService, [RbacService, Keyring, ModuleRef], (options, rbac, keyring, moduleRef) => {
    const permissions = new PermissionChecker(rbac, options.rbac ? options.rbac.scopeOf : undefined);
    return new WebUserService(options.user ?? {}, permissions, keyring, moduleRef, yiiSettings(options));
  }),
  make(CsrfService, [CsrfSettings], (_, settings) => new CsrfService(settings)),
  make(CsrfProtection, [CsrfSettings, CsrfService], (_, settings, tokens) => new CsrfProtection(settings, tokens)),
  CsrfGuard,
  make(AccessRegistry, [DiscoveryService, ParamsLoader, RbacService], (options, discovery, params, rbac) => {
    return new AccessRegistry(options.access ?? {}, discovery, params, options.rbac === false ? undefined : rbac);
  }),
  make(
    RouteAudit,
    [AccessRegistry, CsrfSettings, ApplicationConfig, ModulesContainer],
    (_, registry, csrf, config, modules) => {
      return new RouteAudit(registry, csrf, config, modules.applicationId);
    },
  ),
  ...formsProviders,
];

export const innerProviders: Provider[] = [
  DiscoveryService,
  ParamsLoader,
  make(Keyring, [], ({ secret }) => new Keyring(secret as string | string[])),
  make(FORMS_OPTIONS, [], ({ forms }) => forms ?? {}),
  make(CsrfSettings, [WebUserService, Keyring], (options, users, keyring) => {
    return new CsrfSettings(options.csrf ?? true, users, keyring, yiiSettings(options));
  }),
  make(
    AccessControl,
    [WebUserService, ParamsLoader],
    ({ access }, users, params) => new AccessControl(access ?? {}, users, params),
  ),
  make(
    APP_GUARD,
    [AccessRegistry, CsrfSettings, CsrfGuard, ...perRequest],
    (_, registry, csrf, csrfGuard, ...instances) => {
      const services = new Map<Type, unknown>(perRequest.map((type, index) => [type, instances[index]]));
      const entry = new EntryGuard(services, csrf.isGlobal ? csrfGuard : undefined);
      installGuards(registry.plans, entry, csrf.options.bindTo !== undefined);
      describeForOpenApi(registry.plans);
      return entry;
    },
  ),
  make(InputErrorFilter, [HttpAdapterHost, ApplicationConfig], (_, adapterHost, config) => {
    const filter = new InputErrorFilter(adapterHost);
    // The last filter to be added is tried first. Unlike an APP_FILTER, this comes before all of the app's.
    config.addGlobalFilter(filter);
    return filter;
  }),
];
