import { bindingOf } from '../../rbac/model/assignment.js';
import type { HistoryRow, TenantBinding, TenantRoleRow } from '../../rbac/tenant-store.interface.js';
import { isRecord } from '../../support/option-checks.js';
import type { JsonFields } from './json-fields.js';

export const bindingKeys = ['tenant', 'tenantRole', 'confined'];
export const tenantRoleKeys = ['tenant', 'name', 'description', 'children', 'roles', 'createdAt', 'updatedAt'];
export const historyKeys = [
  'id',
  'at',
  'actor',
  'type',
  'tenant',
  'scope',
  'itemName',
  'otherName',
  'userId',
  'details',
];

export function toBinding(fields: JsonFields): TenantBinding {
  const tenant = fields.optionalName('tenant');
  const [tenantRole, confined] = ['tenantRole', 'confined'].map((key) => {
    const value = fields.value(key) ?? false;
    if (typeof value !== 'boolean') return fields.refuse(`"${key}" must be true or false`, key);
    return value && tenant === null ? fields.refuse(`"${key}" needs a "tenant"`, key) : value;
  });
  const scope = fields.optionalName('scope');
  // It would be read as an assignment that holds everywhere.
  if (tenant !== null && scope === null) fields.refuse('An assignment with a "tenant" needs a "scope"', 'tenant');
  return tenant === scope && !tenantRole ? {} : bindingOf({ tenant, tenantRole, confined });
}

export const toTenantRole = (fields: JsonFields): TenantRoleRow => ({
  tenant: fields.name('tenant'),
  name: fields.name('name'),
  description: fields.text('description'),
  children: [...new Set(fields.names('children'))].sort(),
  roles: [...new Set(fields.names('roles'))].sort(),
  createdAt: fields.seconds('createdAt'),
  updatedAt: fields.seconds('updatedAt'),
});

export function toHistory(entries: JsonFields[]): HistoryRow[] {
  let lastId = 0;
  return entries.map((fields) => {
    const [id, at, details] = [fields.value('id'), fields.value('at'), fields.value('details')];
    if (!Number.isSafeInteger(id) || (id as number) <= lastId)
      fields.refuse('"id" must be a whole number, higher than the one before it', 'id');
    if (!Number.isSafeInteger(at)) fields.refuse('"at" must be whole Unix milliseconds', 'at');
    if (!isRecord(details) || !isRecord(details.change)) fields.refuse('"details" must have a "change"', 'details');
    return {
      id: (lastId = id as number),
      at: at as number,
      actor: fields.text('actor'),
      type: fields.name('type'),
      tenant: fields.text('tenant'),
      scope: fields.text('scope'),
      itemName: fields.text('itemName'),
      otherName: fields.text('otherName'),
      userId: fields.text('userId'),
      details: JSON.stringify(details),
    };
  });
}
