export { SECURITY_OPTIONS, SecurityModule, type SecurityAsyncOptions } from './security.module.js';
export type { SecurityOptions } from './security.options.js';
export { ConfigurationError, SecurityError } from './support/security.error.js';

export type { Bytes } from './crypto/bytes.js';
export { CryptoError, type CryptoErrorCode } from './crypto/crypto.error.js';
export type { CryptoOptions } from './crypto/crypto.options.js';
export { SecurityService } from './crypto/security.service.js';

export { PhpFormatError, PhpObject, type PhpFormatErrorCode } from './yii/php-format.js';
export { phpSerialize } from './yii/php-serialize.js';
export { phpUnserialize } from './yii/php-unserialize.js';

export type { ImportData, ImportOptions, ImportResult } from './rbac/changes/import-policy.js';
export type { CheckOptions } from './rbac/decision/decide.js';
export type { Explanation } from './rbac/decision/explain.js';
export type { Assignment, AssignOptions, ScopeOptions } from './rbac/model/assignment.js';
export type { RbacChange } from './rbac/model/change.js';
export type { Scope, UserId } from './rbac/model/identifiers.js';
export type { Item, ItemRef, NewItem } from './rbac/model/item.js';
export type { RbacRule, RuleCondition, RuleContext, RuleParams, RuleWhereContext } from './rbac/model/rule.js';
export { definePolicy } from './rbac/policy/define-policy.js';
export type { ItemDefinition, ItemName, Policy, RbacRegistry } from './rbac/policy/define-policy.js';
export type { SyncOptions, SyncResult } from './rbac/policy/sync.js';
export { postgresPush, type PostgresPushOptions } from './stores/push/postgres.push.js';
export { redisPush, type RedisPushClient, type RedisPushOptions } from './stores/push/redis.push.js';
export type { RbacPush } from './rbac/push.interface.js';
export type { AssignmentQuery, PageOptions } from './rbac/queries.js';
export { RbacError, RbacRuleError, RbacUnavailableException } from './rbac/rbac.error.js';
export type { RbacOptions } from './rbac/rbac.options.js';
/** @internal For the admin page. */
export { clientMessage } from './rbac/client-message.js';
export { RbacService } from './rbac/rbac.service.js';
export { fileStore } from './stores/file/file.store.js';
export { formatPolicyFile } from './stores/file/format-policy-file.js';
export { readPolicyFile } from './stores/file/read-policy-file.js';
export { readYiiFiles } from './stores/file/read-yii-files.js';
export { defineRbacTables, type RbacTables } from './stores/typeorm/define-rbac-tables.js';
export {
  AuthAssignment,
  AuthItem,
  AuthItemChild,
  AuthRule,
  AuthScopedAssignment,
  rbacEntities,
  scopedAssignmentEntities,
} from './stores/typeorm/entities.js';
export { CreateRbacTables, CreateScopedAssignmentTable } from './stores/typeorm/migrations.js';
export type { RbacTableNames, RbacTableOptions } from './stores/sql/table-names.js';
export { typeOrmStore, type TypeOrmStoreOptions } from './stores/typeorm/typeorm.store.js';
export { memoryStore } from './stores/memory/memory.store.js';
export type {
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

export { AltchaCaptcha, type AltchaChallenge } from './forms/captcha/altcha-captcha.js';
export type { CaptchaStore, CaptchaVerifier } from './forms/captcha/captcha.interface.js';
export { DynamicModel, type DynamicRule } from './forms/dynamic-model.js';
export type { FileType } from './forms/file-type.js';
export { FormFactory, type FormContext } from './forms/form-factory.js';
export { FormFile } from './forms/form-file.js';
export { FormModel, type FormModelOptions } from './forms/form-model.decorator.js';
export { FormValidationException } from './forms/form-validation.exception.js';
export { FormSetupError } from './forms/form.error.js';
export type { AltchaOptions, FormMessage, FormsOptions, FormTranslator } from './forms/forms.options.js';
export type { FormErrorCode, FormMessages } from './forms/messages.js';
export { Model, type ModelRule, type ModelRules } from './forms/model.js';
export type { Scenarios } from './forms/scenarios.js';
export type {
  FormError,
  InlineValidator,
  ValidationContext,
  Validator,
  ValidatorResult,
} from './forms/validator.interface.js';

export { FileFormatError } from './support/decode-text.js';
/** @internal For the command line. */
export { decodeText } from './support/decode-text.js';

export type { CookieOptions } from './http/cookie.options.js';
export { SecurityHttpException } from './http/http.error.js';
export { SignedCookies, type SignedCookieOptions } from './http/signed-cookies.service.js';
export type { YiiOptions } from './http/yii.options.js';

export { ActiveUser } from './user/active-user.decorator.js';
export { LoginRequiredException } from './user/user.error.js';
export type { IdentityProvider, LoginEvent, LogoutEvent, UserOptions } from './user/user.options.js';
export { WebUser } from './user/web-user.js';
export { WebUserService } from './user/web-user.service.js';

export { CsrfToken } from './csrf/csrf-token.decorator.js';
export { CsrfException, type CsrfErrorCode } from './csrf/csrf.error.js';
export { CsrfGuard } from './csrf/csrf.guard.js';
export type { CsrfOptions } from './csrf/csrf.options.js';
export { CsrfService } from './csrf/csrf.service.js';
export { SkipCsrf } from './csrf/skip-csrf.decorator.js';

export { AccessParams } from './access/access-params.js';
export { AccessRules, AllowAnyone, Permission } from './access/access.decorators.js';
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
} from './access/access.interface.js';
export { RouteAudit, type AuditedRoute, type AuditedRule } from './access/audit/route-audit.service.js';
