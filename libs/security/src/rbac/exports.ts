export type { ImportData, ImportOptions, ImportResult } from './changes/import-policy.js';
export type { CheckOptions } from './decision/decide.js';
export type { Assignment, AssignOptions, ScopeOptions } from './model/assignment.js';
export type { RbacChange } from './model/change.js';
export type { Scope, UserId } from './model/identifiers.js';
export type { Item, ItemRef, NewItem } from './model/item.js';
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
