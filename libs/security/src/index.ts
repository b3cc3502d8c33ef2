export { SECURITY_OPTIONS, SecurityModule, type SecurityAsyncOptions } from './security.module.js';
export type { SecurityOptions } from './security.options.js';
export { ConfigurationError, SecurityError } from './support/security.error.js';
export { FileFormatError } from './support/decode-text.js';
/** @internal For the command line. */
export { decodeText } from './support/decode-text.js';
/** @internal For the test helpers. */
export { actAs } from './user/acting-user.js';
export type { CookieOptions } from './http/cookie.options.js';
export { SecurityHttpException } from './http/http.error.js';
export { SignedCookies, type SignedCookieOptions } from './http/signed-cookies.service.js';
export type { YiiOptions, YiiSessionOptions } from './http/yii.options.js';
export { ActiveUser } from './user/active-user.decorator.js';
export { LoginRequiredException, LogoutFailedException } from './user/user.error.js';
export type { AccessTokenSource, IdentityProvider, LoginEvent, LogoutEvent, UserOptions } from './user/user.options.js';
export { WebUser } from './user/web-user.js';
export { WebUserService } from './user/web-user.service.js';
export { CsrfToken } from './csrf/csrf-token.decorator.js';
export { CsrfException, type CsrfErrorCode } from './csrf/csrf.error.js';
export { CsrfGuard } from './csrf/csrf.guard.js';
export type { CsrfOptions } from './csrf/csrf.options.js';
export { CsrfService } from './csrf/csrf.service.js';
export { SkipCsrf } from './csrf/skip-csrf.decorator.js';
export { AccessParams } from './access/access-params.js';
export { AccessRules, AllowAnyone, Permission, PermissionOnSome } from './access/access.decorators.js';
export { AccessDeniedException } from './access/access.error.js';
export type {
  AccessContext,
  AccessDenial,
  AccessOptions,
  AccessRule,
  AccessRulesOptions,
  DenyCallback,
  ParamsResolver,
  ParamsSource,
  PermissionOptions,
} from './access/access.interface.js';
export { RouteAudit, type AuditedRoute, type AuditedRule } from './access/audit/route-audit.service.js';

export * from './crypto/exports.js';
export * from './yii/exports.js';
export * from './rbac/exports.js';
export * from './rbac/conditions/exports.js';
export * from './stores/exports.js';
export * from './forms/exports.js';
export * from './user/exports.js';
export * from './access/fields/exports.js';
export * from './stores/sign-ins/exports.js';
export * from './stores/yii/exports.js';
