/** What ties an assignment to a tenant. A store that has no `tenants` is never given a row with these fields. */
export interface TenantBinding {
  /** The first entry of the path, when the scope lies deeper or the role is the tenant's own. */
  tenant?: string;
  /** `itemName` is one of the tenant's own roles, and not a shared item. */
  tenantRole?: true;
  /** An actor assigned this shared item, so it never holds on a path that starts elsewhere than at `tenant`. */
  confined?: true;
}

/** The conditions on assignments that concern tenants. A store that has no `tenants` is never given them. */
export interface TenantConditions {
  /** The row's `tenant` or, if it has none, its scope. */
  tenant?: string;
  /** Leaves out the rows that have a `tenant` and cannot hold on a path that starts here. */
  pathStart?: string;
  tenantRole?: boolean;
}

/** One of a tenant's own roles. Times are Unix seconds. */
export interface TenantRoleRow {
  tenant: string;
  name: string;
  description: string | null;
  /** The shared items that it contains. They follow a renamed item, and go with a removed one. */
  children: readonly string[];
  /** The tenant's other roles that it contains. */
  roles: readonly string[];
  createdAt: number | null;
  updatedAt: number | null;
}

/** Conditions that must all hold. */
export interface TenantRoleFilter {
  tenants?: readonly string[];
  /** Only the roles that directly contain one of these shared items. */
  containing?: readonly string[];
}

export interface HistoryRow {
  /** Given by the store, and higher for each later row. */
  id: number;
  /** Unix milliseconds. */
  at: number;
  actor: string | null;
  type: string;
  tenant: string | null;
  scope: string | null;
  itemName: string | null;
  /** For a link: its child, where `itemName` is its parent. For a renamed item: its former name. */
  otherName: string | null;
  userId: string | null;
  /** JSON. */
  details: string;
}

/** Conditions that must all hold. */
export interface HistoryFilter extends Partial<Record<'actor' | 'type' | 'tenant' | 'scope' | 'userId', string>> {
  /** Matches `itemName` and `otherName`. */
  item?: string;
  /** Unix milliseconds; `since` is included and `until` is not. */
  since?: number;
  until?: number;
  /** Only rows with a lower id. */
  before?: number;
}

/** The part of a store that reads tenants' roles and the history. */
export interface TenantReader {
  /** Whether it can hold tenants' roles, and assignments that have a `tenant`. */
  keepsTenants(): Promise<boolean>;
  /** Whether changes are recorded. A store that needs no table for it does so if that is `wanted`, or once it has begun to. */
  keepsHistory(wanted: boolean): Promise<boolean>;
  /** One consistent state of each tenant. */
  readRoles(filter: TenantRoleFilter): Promise<TenantRoleRow[]>;
  /** The tenants that have a role or an assignment, in an order that is the same from call to call. */
  readTenants(page: { offset: number; limit: number }): Promise<string[]>;
  /** Newest first. */
  readHistory(filter: HistoryFilter, page: { offset: number; limit: number }): Promise<HistoryRow[]>;
}

/** The caller has checked names, children and cycles. */
export interface TenantWriter extends TenantReader {
  /** Inserts the roles, or replaces those of the same tenant and name. */
  saveRoles(roles: readonly TenantRoleRow[]): Promise<void>;
  /** The caller removes their assignments, and takes them out of other roles. */
  deleteRoles(tenant: string, names: readonly string[]): Promise<void>;
  appendHistory(rows: readonly Omit<HistoryRow, 'id'>[]): Promise<void>;
}
