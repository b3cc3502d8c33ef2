import { ScopedAssignmentColumns } from './entity-columns.js';
import { TableEntity, type TableEntityClass } from './table-entity.js';

abstract class TenantRoleColumns extends TableEntity {
  tenant!: string;
  name!: string;
  description!: string | null;
  /** The tenant's other roles that it contains, as a JSON list. */
  roles!: string;
  createdAt!: number | null;
  updatedAt!: number | null;
}

abstract class TenantRoleItemColumns extends TableEntity {
  tenant!: string;
  roleName!: string;
  itemName!: string;
}

abstract class TenantAssignmentColumns extends ScopedAssignmentColumns {
  tenant!: string;
}

abstract class HistoryColumns extends TableEntity {
  id!: number | string;
  /** Unix milliseconds. */
  at!: number | string;
  actor!: string | null;
  type!: string;
  tenant!: string | null;
  scope!: string | null;
  itemName!: string | null;
  otherName!: string | null;
  userId!: string | null;
  details!: string;
}

type Key = 'tenantRole' | 'tenantRoleItem' | 'tenantRoleAssignment' | 'pathAssignment' | 'history';

/** New classes each time, as a class can be mapped to only one table. */
export function newTenantEntities(): Record<Key, TableEntityClass> {
  return {
    tenantRole: class AuthTenantRole extends TenantRoleColumns {},
    tenantRoleItem: class AuthTenantRoleItem extends TenantRoleItemColumns {},
    tenantRoleAssignment: class AuthTenantRoleAssignment extends TenantAssignmentColumns {},
    pathAssignment: class AuthPathAssignment extends TenantAssignmentColumns {
      confined!: 0 | 1;
    },
    history: class AuthHistory extends HistoryColumns {},
  };
}

export function groupTenantEntities(
  classes: Record<Key, TableEntityClass>,
): Record<'tenantEntities' | 'historyEntities', TableEntityClass[]> {
  const { history, ...tenants } = classes;
  return { tenantEntities: Object.values(tenants), historyEntities: [history] };
}
