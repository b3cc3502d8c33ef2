import { RbacError } from '../rbac.error.js';
import type { AssignmentFilter, RbacStoreReader } from '../store.interface.js';
import type { TenantReader, TenantRoleFilter, TenantRoleRow } from '../tenant-store.interface.js';

/** The store's part for tenants, which what is asked for cannot do without. */
export async function requireTenants<Part extends TenantReader>(store: { readonly tenants?: Part }): Promise<Part> {
  if (store.tenants && (await store.tenants.keepsTenants())) return store.tenants;
  const fix = store.tenants
    ? 'Create their tables: with TypeORM, add tenantEntities and CreateTenantTables to the DataSource and run the migration; with a pool, call createRbacTables(pool, { tenants: true }).'
    : 'This store has no `tenants`. Add that part to it, or use one of the stores of this package.';
  throw new RbacError('RBAC_TENANTS_UNSUPPORTED', `The store cannot keep tenants' roles or paths. ${fix}`, 501);
}

export async function readTenantRoles(store: RbacStoreReader, filter: TenantRoleFilter): Promise<TenantRoleRow[]> {
  if (filter.tenants?.length === 0 || filter.containing?.length === 0) return [];
  return (await store.tenants?.readRoles(filter)) ?? [];
}

/** A store without `tenants` would ignore the conditions that it does not know, and match too much. */
export function supportedFilter(store: RbacStoreReader, filter: AssignmentFilter): AssignmentFilter {
  if (store.tenants) return filter;
  const { tenant, pathStart, tenantRole, ...known } = filter;
  if (tenantRole) return { ...known, itemNames: [] };
  if (tenant === undefined) return known;
  return { ...known, scopes: known.scopes?.includes(tenant) === false ? [] : [tenant] };
}

/** A store's `tenants`, for one that has to find its reader anew for each read. */
export const tenantReaderOver = (
  read: <T>(query: (reader: TenantReader) => Promise<T>) => Promise<T>,
): TenantReader => ({
  keepsTenants: () => read((reader) => reader.keepsTenants()),
  keepsHistory: (wanted) => read((reader) => reader.keepsHistory(wanted)),
  readRoles: (filter) => read((reader) => reader.readRoles(filter)),
  readTenants: (page) => read((reader) => reader.readTenants(page)),
  readHistory: (filter, page) => read((reader) => reader.readHistory(filter, page)),
});
