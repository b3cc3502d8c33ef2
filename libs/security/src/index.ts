export { SECURITY_OPTIONS, SecurityModule, type SecurityAsyncOptions } from './security.module.js';
export type { SecurityOptions } from './security.options.js';

export { FileFormatError } from './support/decode-text.js';
/** @internal For the command line. */
export { decodeText } from './support/decode-text.js';
export { ConfigurationError, SecurityError } from './support/security.error.js';

export type { Bytes, Info } from './crypto/bytes.js';
export { CryptoError, type CryptoErrorCode } from './crypto/crypto.error.js';
export type { CryptoOptions } from './crypto/crypto.options.js';
export { SecurityService } from './crypto/security.service.js';

export { PhpFormatError, PhpObject, type PhpFormatErrorCode } from './yii/php-format.js';
export { phpSerialize } from './yii/php-serialize.js';
export { phpUnserialize } from './yii/php-unserialize.js';
export { yiiRoutePermissions } from './yii/route-permissions.js';
export type { YiiRbacCache, YiiSessionStore, YiiStoreHost } from './yii/stores.interface.js';

export type { CookieOptions } from './http/cookie.options.js';
export { SecurityHttpException } from './http/http.error.js';
export { SignedCookies, type SignedCookieOptions } from './http/signed-cookies.service.js';
export type { YiiOptions, YiiSessionOptions } from './http/yii.options.js';

export type { ImportData, ImportOptions, ImportResult } from './rbac/changes/import-policy.js';
/** @internal For the admin page. */
export { clientMessage } from './rbac/client-message.js';
export type { AbilitiesJson } from './rbac/conditions/abilities-json.js';
export type { Condition } from './rbac/conditions/condition.js';
export { defineRule, type RuleDefinition, type WhenContext } from './rbac/conditions/define-rule.js';
export type { CheckOptions } from './rbac/decision/decide.js';
export type { Explanation } from './rbac/decision/explain.js';
export type { HeldPermission } from './rbac/decision/held-permissions.js';
export type { ActorOptions } from './rbac/delegation/actor.js';
export type { Grantable } from './rbac/delegation/grantable.js';
export type {
  AbilitiesOptions,
  ConditionOptions,
  FilterQueryOptions,
  FindWhereOptions,
  ListOptions,
} from './rbac/filter/filter.interface.js';
export { scopePathOf } from './rbac/filter/record-path.js';
export type { ScopeColumn, ScopeColumns } from './rbac/filter/scope-columns.js';
export type { HistoryEntry } from './rbac/history/entry.js';
export type { HistoryQuery } from './rbac/history/read-history.js';
export type { Impact } from './rbac/impact/impact.js';
export type { Preview } from './rbac/impact/preview.js';
export type { Assignment, AssignOptions, ScopeOptions } from './rbac/model/assignment.js';
export type { RbacChange } from './rbac/model/change.js';
export type { Scope, UserId } from './rbac/model/identifiers.js';
export type { IdentityLimit } from './rbac/model/identity-limit.js';
export type { Item, ItemRef, NewItem } from './rbac/model/item.js';
export type { RbacRule, RuleCondition, RuleContext, RuleParams, RuleWhereContext } from './rbac/model/rule.js';
export type { ScopePath } from './rbac/model/scope-path.js';
export { definePolicy } from './rbac/policy/define-policy.js';
export type { ItemDefinition, ItemName, Policy, RbacRegistry } from './rbac/policy/define-policy.js';
export type { SyncOptions, SyncResult } from './rbac/policy/sync.js';
export type { RbacPush } from './rbac/push.interface.js';
export type { AssignmentQuery } from './rbac/queries/assignment-queries.js';
export type { PageOptions } from './rbac/queries/page.js';
export { RbacError, RbacRuleError, RbacUnavailableException } from './rbac/rbac.error.js';
export type { RbacOptions } from './rbac/rbac.options.js';
export { RbacService } from './rbac/rbac.service.js';
export type {
  AppTransaction,
  AssignmentFilter,
  AssignmentKey,
  AssignmentRow,
  ChildRow,
  HierarchyRows,
  ItemRow,
  PageRange,
  PolicyData,
  RbacHost,
  RbacStore,
  RbacStoreReader,
  RbacStoreWriter,
  RuleRow,
} from './rbac/store.interface.js';
export type {
  HistoryFilter,
  HistoryRow,
  TenantReader,
  TenantRoleFilter,
  TenantRoleRow,
  TenantWriter,
} from './rbac/tenant-store.interface.js';
export type { TenantRole } from './rbac/tenants/role-changes.js';
export { ScopedRbac } from './rbac/tenants/scoped-rbac.js';
export type { RoleDefinition } from './rbac/tenants/tenant-changes.js';
export type { HeldScope, HeldScopeQuery } from './rbac/tenants/tenant-queries.js';

export {
  createRbacTables,
  rbacTablesSql,
  type CreatedRbacTables,
  type CreateRbacTablesOptions,
} from './stores/create-rbac-tables.js';
export { fileStore } from './stores/file/file.store.js';
export { formatPolicyFile } from './stores/file/format-policy-file.js';
export { readPolicyFile } from './stores/file/read-policy-file.js';
export { readYiiFiles } from './stores/file/read-yii-files.js';
export { memoryStore } from './stores/memory/memory.store.js';
export type { SqlPool } from './stores/pool/pool.interface.js';
export { sqlStore } from './stores/pool/pool.store.js';
export { postgresPush, type PostgresPushOptions } from './stores/push/postgres.push.js';
export { redisPush, type RedisPushClient, type RedisPushOptions } from './stores/push/redis.push.js';
export { memorySignInStore } from './stores/sign-ins/memory-sign-in.store.js';
export {
  redisSignInStore,
  type RedisSignInClient,
  type RedisSignInStoreOptions,
} from './stores/sign-ins/redis-sign-in.store.js';
export type { SignInTableOptions } from './stores/sign-ins/sign-in-tables.js';
export { createSignInTables, signInTablesSql, sqlSignInStore } from './stores/sign-ins/sql-sign-in.store.js';
export {
  CreateSignInTables,
  defineSignInTables,
  signInEntities,
  typeOrmSignInStore,
  type TypeOrmSignInStoreOptions,
} from './stores/sign-ins/typeorm-sign-in.store.js';
export type { SqlStoreOptions } from './stores/sql/sql.store.js';
export type { RbacTableNames, RbacTableOptions } from './stores/sql/table-names.js';
export { defineRbacTables, type RbacTables } from './stores/typeorm/define-rbac-tables.js';
export {
  AuthAssignment,
  AuthItem,
  AuthItemChild,
  AuthRule,
  AuthScopedAssignment,
  historyEntities,
  rbacEntities,
  scopedAssignmentEntities,
  tenantEntities,
} from './stores/typeorm/entities.js';
export {
  CreateHistoryTable,
  CreateRbacTables,
  CreateScopedAssignmentTable,
  CreateTenantTables,
  WidenRbacNames,
} from './stores/typeorm/migrations.js';
export { typeOrmStore, type TypeOrmStoreOptions } from './stores/typeorm/typeorm.store.js';
export { yiiDbCache, yiiDbSession, type YiiDbCacheOptions, type YiiDbSessionOptions } from './stores/yii/database.js';
export { yiiFileCache, type YiiFileCacheOptions } from './stores/yii/file-cache.js';
export { yiiFileSession } from './stores/yii/file-session.js';
export type { YiiCacheOptions } from './stores/yii/rbac-cache.js';
export {
  yiiRedisCache,
  yiiRedisSession,
  type YiiRedisClient,
  type YiiRedisSessionOptions,
} from './stores/yii/redis.js';
export type { YiiSessionLifetimeOptions } from './stores/yii/server-session.js';
export type { YiiTableOptions } from './stores/yii/yii-table.js';

/** @internal For the test helpers. */
export { actAs } from './user/acting-user.js';
export { ActiveUser } from './user/active-user.decorator.js';
export type { Device } from './user/devices/device.js';
export { DeviceService } from './user/devices/device.service.js';
export type { DevicesOptions } from './user/devices/devices.options.js';
export type { UserDevices } from './user/devices/user-devices.js';
export type { EventsOptions } from './user/events/events.options.js';
export type {
  DeviceEndReason,
  SecurityEvent,
  SecurityEventBase,
  SecurityEventDetails,
  SecurityEventType,
} from './user/events/security-event.js';
export { SecurityEvents } from './user/events/security-events.service.js';
export {
  AccountTokens,
  type AccountToken,
  type AccountTokenLookup,
  type AccountTokenOptions,
} from './user/passwords/account-tokens.service.js';
export { LoginThrottledException, PasswordRequiredException } from './user/passwords/passwords.error.js';
export type { AttemptLimit, PasswordsOptions } from './user/passwords/passwords.options.js';
export { RecentPassword } from './user/passwords/recent-password.decorator.js';
export type { Count, DeviceRow, SignInStore } from './user/store/sign-in-store.interface.js';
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
export { hideFields } from './access/fields/hide-fields.js';
export { VisibleWith, type VisibleWithOptions } from './access/fields/visible-with.decorator.js';

export { errorsByInputId, isValidationRequest } from './forms/ajax-validation.js';
export { AltchaCaptcha, type AltchaChallenge } from './forms/captcha/altcha-captcha.js';
export type { CaptchaStore, CaptchaVerifier } from './forms/captcha/captcha.interface.js';
export type { RuleDescription } from './forms/describe-rules.js';
export { DynamicModel, type DynamicRule } from './forms/dynamic-model.js';
export { FormFile } from './forms/files/form-file.js';
export type { FileType } from './forms/files/type-names.js';
export { FormFactory, type FormContext } from './forms/form-factory.js';
export { FormInput } from './forms/form-input.decorator.js';
export { FormModel, type FormModelOptions } from './forms/form-model.decorator.js';
export { FormValidationException } from './forms/form-validation.exception.js';
export { FormSetupError } from './forms/form.error.js';
export type { AltchaOptions, FormMessage, FormsOptions, FormTranslator } from './forms/forms.options.js';
export type { FormErrorCode, FormMessages } from './forms/messages.js';
export { Model, type ModelRule, type ModelRules } from './forms/model.js';
export type { BreachCheck } from './forms/passwords/password.validator.js';
export type { Scenarios } from './forms/scenarios.js';
export type { ModelFields } from './forms/to-array.js';
export type {
  FormError,
  InlineValidator,
  ValidationContext,
  Validator,
  ValidatorResult,
} from './forms/validator.interface.js';
