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
import { RouteAudit } from './access/audit/route-audit.service.js';
import { installFieldsInterceptor } from './access/fields/fields.interceptor.js';
import { EntryGuard } from './access/guards/entry.guard.js';
import { HandlerLookup } from './access/guards/handler-lookup.js';
import { installGuards } from './access/guards/install-guards.js';
import { InputErrorFilter } from './access/input-error.filter.js';
import { Keyring } from './crypto/keyring.js';
import { SecurityService } from './crypto/security.service.js';
import { CsrfProtection } from './csrf/csrf-protection.js';
import { CsrfSecrets } from './csrf/csrf-secrets.js';
import { CsrfSettings } from './csrf/csrf-settings.js';
import { CsrfGuard } from './csrf/csrf.guard.js';
import { CsrfService } from './csrf/csrf.service.js';
import { XsrfCookieGuard } from './csrf/xsrf-cookie.guard.js';
import { AltchaCaptcha } from './forms/captcha/altcha-captcha.js';
import { FormFactory } from './forms/form-factory.js';
import { FORMS_OPTIONS } from './forms/forms.options.js';
import { FastifyHooks } from './http/fastify-hooks.js';
import { SignedCookies } from './http/signed-cookies.service.js';
import type { YiiSettings } from './http/yii.options.js';
import { installOpenApi } from './openapi/install-openapi.js';
import { disabledRbac } from './rbac/rbac-off.js';
import { RbacService } from './rbac/rbac.service.js';
import type { SecurityOptions } from './security.options.js';
import { Accounts } from './user/accounts.js';
import { DeviceService } from './user/devices/device.service.js';
import { SecurityEvents } from './user/events/security-events.service.js';
import { Identities } from './user/identities.js';
import { BrowserLogins } from './user/logins/browser-logins.js';
import { RememberMe } from './user/logins/remember-me.js';
import { AccountTokens } from './user/passwords/account-tokens.service.js';
import { PermissionChecker } from './user/permission-checker.js';
import { WebUserParts } from './user/web-user-parts.js';
import { WebUserService } from './user/web-user.service.js';
import { YiiLogins } from './user/yii/yii-logins.js';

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
const perRequest = [WebUserService, CsrfService, AccessControl] as const;

/** Every module of the app can inject these. */
export const sharedProviders: Provider[] = [
  make(SecurityService, [], ({ crypto, user }) => {
    // An app that takes passwords through us should take them in any script.
    const longPasswords = crypto?.longPasswords ?? (user?.passwords ? 'argon2id' : undefined);
    return new SecurityService({ ...crypto, longPasswords });
  }),
  make(DeviceService, [Accounts], (_, accounts) => accounts.deviceService),
  make(AccountTokens, [Accounts], (_, accounts) => accounts.accountTokens),
  make(SecurityEvents, [], ({ events }) => new SecurityEvents(events)),
  make(SignedCookies, [Keyring], (options, keyring) => new SignedCookies(keyring, yiiSettings(options))),
  make(RbacService, [ModuleRef], ({ rbac, yii }, moduleRef) =>
    rbac === false ? disabledRbac() : new RbacService(yii ? { sharedWithYii: true, ...rbac } : rbac, moduleRef),
  ),
  make(WebUserService, [WebUserParts, ModuleRef], (_, ...parts) => new WebUserService(...parts)),
  make(
    CsrfService,
    [CsrfSettings, CsrfSecrets, BrowserLogins, WebUserService],
    (_, ...parts) => new CsrfService(...parts),
  ),
  make(
    CsrfProtection,
    [CsrfSettings, CsrfSecrets, CsrfService, BrowserLogins, SecurityEvents],
    (_, ...parts) => new CsrfProtection(...parts),
  ),
  CsrfGuard,
  make(AccessRegistry, [DiscoveryService, ParamsLoader, RbacService], (options, discovery, params, rbac) => {
    return new AccessRegistry(options.access ?? {}, discovery, params, options.rbac === false ? undefined : rbac);
  }),
  make(
    RouteAudit,
    [AccessRegistry, CsrfSettings, ApplicationConfig, ModulesContainer],
    ({ user }, registry, csrf, config, modules) => {
      return new RouteAudit(registry, csrf, config, modules.applicationId, user?.limitOf !== undefined);
    },
  ),
  AltchaCaptcha,
  FormFactory,
];

export const innerProviders: Provider[] = [
  DiscoveryService,
  ParamsLoader,
  make(Keyring, [], ({ secret }) => new Keyring(secret as string | string[])),
  make(FORMS_OPTIONS, [], ({ forms }) => forms ?? {}),
  make(Identities, [], ({ user }) => new Identities(user ?? {})),
  make(BrowserLogins, [Keyring, Identities], (options, keyring, identities) => {
    const { yii, user = {}, crypto } = options;
    return new BrowserLogins(
      user.identityProvider !== undefined,
      new RememberMe(user, keyring, yiiSettings(options)),
      yii && new YiiLogins(yii, user, identities, crypto),
    );
  }),
  make(
    Accounts,
    [Identities, BrowserLogins, SecurityEvents, SecurityService, Keyring],
    ({ user }, ...parts) => new Accounts(user ?? {}, ...parts),
  ),
  make(PermissionChecker, [RbacService], ({ rbac, user }, service) => {
    return new PermissionChecker(service, rbac ? rbac.scopeOf : undefined, user?.limitOf);
  }),
  make(
    WebUserParts,
    [PermissionChecker, Accounts, BrowserLogins, CsrfSecrets],
    ({ user }, ...parts) => new WebUserParts(user ?? {}, ...parts),
  ),
  make(
    CsrfSettings,
    [Keyring],
    (options, keyring) => new CsrfSettings(options.csrf ?? true, keyring, yiiSettings(options)),
  ),
  make(CsrfSecrets, [CsrfSettings, BrowserLogins], (_, ...parts) => new CsrfSecrets(...parts)),
  make(HandlerLookup, [AccessRegistry, CsrfSettings], (_, registry, csrf) => {
    return new HandlerLookup(registry, csrf.options.bindTo !== undefined);
  }),
  make(
    AccessControl,
    [WebUserService, ParamsLoader, HandlerLookup, CsrfProtection, SecurityEvents],
    ({ access }, ...parts) => new AccessControl(access ?? {}, ...parts),
  ),
  make(
    APP_GUARD,
    [AccessRegistry, HandlerLookup, CsrfProtection, BrowserLogins, ApplicationConfig, ...perRequest],
    (_, registry, handlers, csrf, logins, config, ...instances) => {
      const services = new Map<Type, unknown>(perRequest.map((type, index) => [type, instances[index]]));
      const entry = new EntryGuard(services, handlers, csrf, logins);
      installGuards(handlers, entry);
      installFieldsInterceptor(registry.plans.map(({ handler }) => handler));
      // The guards of APP_GUARD providers are added later, and the root module's come before ours.
      if (csrf.settings.xsrfCookie) config.addGlobalGuard(new XsrfCookieGuard(csrf));
      return entry;
    },
  ),
  make(
    Symbol('OpenAPI'),
    [ModulesContainer, AccessRegistry, CsrfSettings],
    ({ user, yii }, modules, { plans }, settings) =>
      installOpenApi(modules, plans, { settings, hasOwnAuthCookie: Boolean(user?.enableAutoLogin || yii?.session) }),
  ),
  make(FastifyHooks, [HttpAdapterHost, AccessRegistry, BrowserLogins], (_, adapterHost, { plans }, logins) => {
    const hasGraphql = plans.some(({ handler }) => handler.transport.startsWith('graphql'));
    return new FastifyHooks(adapterHost, hasGraphql, (call) => logins.protectSession(call));
  }),
  make(InputErrorFilter, [HttpAdapterHost, ApplicationConfig], (_, adapterHost, config) => {
    const filter = new InputErrorFilter(adapterHost);
    // The last filter to be added is tried first. Unlike an APP_FILTER, this comes before all of the app's.
    config.addGlobalFilter(filter);
    return filter;
  }),
];
