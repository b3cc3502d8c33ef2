import type { ModuleRef } from '@nestjs/core';
import type { EntityManager } from 'typeorm';
import type {
  TenantBinding,
  TenantConditions,
  TenantReader,
  TenantRoleRow,
  TenantWriter,
} from './tenant-store.interface.js';

/** A role or a permission. Times are Unix seconds. */
export interface ItemRow {
  name: string;
  type: 'role' | 'permission';
  description: string | null;
  ruleName: string | null;
  /** Plain data, decoded, in which a `bigint` and a `Buffer` come back as such; `null` when there is none. */
  data: unknown;
  createdAt: number | null;
  updatedAt: number | null;
}

export interface ChildRow {
  parent: string;
  child: string;
}

export interface RuleRow {
  name: string;
  /** The class that a Yii app on the same database builds for this rule. */
  phpClass: string | null;
  /** The serialized PHP object in base64, for a rule that has properties of its own, such as a limit. */
  phpData?: string;
  createdAt: number | null;
  updatedAt: number | null;
}

/** A user holds an item at most once per scope. */
export interface AssignmentKey extends TenantBinding {
  itemName: string;
  userId: string;
  /** `null` holds in every scope. */
  scope: string | null;
}

export interface AssignmentRow extends AssignmentKey {
  /** Unix milliseconds; `null` never expires. */
  expiresAt: number | null;
  /** Unix seconds. */
  createdAt: number | null;
}

/** Everything but the assignments. It may hold cycles and dangling rows that another program wrote. */
export interface HierarchyRows {
  items: readonly ItemRow[];
  children: readonly ChildRow[];
  rules: readonly RuleRow[];
}

/** A whole policy as plain rows, as `rbac.export()` gives it and `rbac.import()` takes it. */
export interface PolicyData<Item = ItemRow> extends Omit<HierarchyRows, 'items'> {
  items: readonly Item[];
  assignments: readonly AssignmentRow[];
  /** Absent when no tenant has a role of its own. */
  tenantRoles?: readonly TenantRoleRow[];
}

/** Conditions that must all hold. An absent one matches every row; an empty list matches none. */
export interface AssignmentFilter extends TenantConditions {
  itemNames?: readonly string[];
  userIds?: readonly string[];
  /** `null` in the list stands for unscoped assignments. */
  scopes?: readonly (string | null)[];
  /** Leaves out assignments with `expiresAt <= activeAt`. */
  activeAt?: number;
}

export interface PageRange {
  offset: number;
  limit: number;
}

/** Names, user ids and scopes compare exactly, whatever the database's collation. */
export interface RbacStoreReader {
  /** Tenants' own roles and the history. A store without it refuses both. */
  readonly tenants?: TenantReader;
  /** One consistent state. The caller does not change it; returning the same object again says "unchanged". */
  readHierarchy(): Promise<HierarchyRows>;
  /** With `page`, ordered by user id, item name and scope, in an order that is the same from call to call. */
  readAssignments(filter: AssignmentFilter, page?: PageRange): Promise<AssignmentRow[]>;
  countAssignments(filter: AssignmentFilter): Promise<number>;
  /** The distinct users of the matching assignments, in an order that is the same from call to call. */
  readUserIds(filter: AssignmentFilter, page?: PageRange): Promise<string[]>;
}

/** Reads see the transaction's own writes. The caller has checked names, duplicates and cycles. Lists may be long. */
export interface RbacStoreWriter extends RbacStoreReader {
  readonly tenants?: TenantWriter;
  /** Those of the named items that exist. With `readLinks`, it spares a small change from reading the whole hierarchy. */
  readItems?(names: readonly string[]): Promise<ItemRow[]>;
  /** The links whose `parent`, or whose `child`, is one of the names. */
  readLinks?(side: keyof ChildRow, names: readonly string[]): Promise<ChildRow[]>;
  /** First deletes dangling links and assignments that have these names, so that a new item inherits nothing. */
  insertItems(items: readonly ItemRow[]): Promise<void>;
  /** Writes only the given fields. A new name carries over to links and assignments. */
  updateItem(name: string, changes: Partial<ItemRow>): Promise<void>;
  /** Also deletes the items' links and assignments. */
  deleteItems(names: readonly string[]): Promise<void>;
  insertChildren(links: readonly ChildRow[]): Promise<void>;
  deleteChildren(links: readonly ChildRow[]): Promise<void>;
  /**
   * Inserts the rule's row. An existing row takes a `phpData`. It takes a `phpClass` alone unless it has `phpData`, or
   * a class that another program gave it.
   */
  saveRule(rule: RuleRow): Promise<void>;
  /** Also clears `ruleName` on the items that have these rules. */
  deleteRules(names: readonly string[]): Promise<void>;
  insertAssignments(assignments: readonly AssignmentRow[]): Promise<void>;
  /** Resolves to the number deleted. */
  deleteAssignments(filter: AssignmentFilter): Promise<number>;
}

/**
 * An open transaction of the app's: TypeORM's `manager`; the `tx` of Drizzle, Prisma or Kysely; or a client of `pg` or
 * `mysql2` on which a transaction has begun.
 */
export type AppTransaction = EntityManager | object;

/** What a store or a push channel gets from the app when it is opened. */
export interface RbacHost {
  /** Finds the app's providers; absent when the service is used without Nest. */
  moduleRef?: ModuleRef;
  /** How long to wait for other writers before failing with `RBAC_BUSY`. */
  lockTimeoutMs?: number;
  /** Logs a problem that does not stop the work. */
  warn(message: string): void;
}

/** Reads and writes rows. It decides nothing: the access algorithm exists once, in the service. */
export interface RbacStore extends RbacStoreReader {
  /** The longest name that a new item or rule may have, unless `rbac.maxNameLength` says otherwise. Default 64. */
  readonly maxNameLength?: number;
  /** Called once before any other method. Throws a `ConfigurationError` if the set-up is wrong. */
  open?(host: RbacHost): Promise<void>;
  close?(): Promise<void>;
  /** Runs `work` atomically, while no other writer, in any process, runs. Other readers see nothing until the commit. */
  transaction<T>(work: (writer: RbacStoreWriter) => Promise<T>): Promise<T>;
  /**
   * Like `transaction`, inside the open transaction of the app's `manager`. If `work` fails, its writes are undone.
   * `onEnd` is called once, when the app's outermost transaction has committed or rolled back. The wait for it is short,
   * because the app still holds its connection.
   */
  join?<T>(
    manager: EntityManager,
    work: (writer: RbacStoreWriter) => Promise<T>,
    onEnd: (committed: boolean) => Promise<void>,
  ): Promise<T>;
}
