export type { ImportData, ImportOptions, ImportResult } from './changes/import-policy.js';
export type { CheckOptions } from './decision/decide.js';
export type { HeldPermission } from './decision/held-permissions.js';
export type { ActorOptions } from './delegation/actor.js';
export type { Grantable } from './delegation/grantable.js';
export type { HistoryEntry } from './history/entry.js';
export type { HistoryQuery } from './history/read-history.js';
export type { Impact } from './impact/impact.js';
export type { Preview } from './impact/preview.js';
export type { Assignment, AssignOptions, ScopeOptions } from './model/assignment.js';
export type { RbacChange } from './model/change.js';
export type { Scope, UserId } from './model/identifiers.js';
export type { Item, ItemRef, NewItem } from './model/item.js';
export type { ScopePath } from './model/scope-path.js';
export { definePolicy } from './policy/define-policy.js';
export type { ItemDefinition, ItemName, Policy, RbacRegistry } from './policy/define-policy.js';
export type { SyncOptions, SyncResult } from './policy/sync.js';
export type { RbacPush } from './push.interface.js';
export type { AssignmentQuery, PageOptions } from './queries.js';
export { RbacError, RbacRuleError, RbacUnavailableException } from './rbac.error.js';
export type { RbacOptions } from './rbac.options.js';
/** @internal For the admin page. */
export { clientMessage } from './client-message.js';
export { RbacService } from './rbac.service.js';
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
} from './store.interface.js';
export type {
  HistoryFilter,
  HistoryRow,
  TenantReader,
  TenantRoleFilter,
  TenantRoleRow,
  TenantWriter,
} from './tenant-store.interface.js';
export type { TenantRole } from './tenants/role-changes.js';
export { ScopedRbac } from './tenants/scoped-rbac.js';
export type { RoleDefinition } from './tenants/tenant-changes.js';
export type { HeldScope, HeldScopeQuery } from './tenants/tenant-queries.js';
