import { ConfigurationError } from '../../support/security.error.js';
import type { Path } from '../model/scope-path.js';
import { quote } from '../rbac.error.js';
import { checkScopeColumns } from './list-options.js';
import { partsOfColumn, type ScopeColumn, type ScopeColumns } from './scope-columns.js';

/**
 * A record's path of scopes, from the columns that its filters are given, so that a check and a list agree.
 * A column of `within` that is null is left out.
 *
 * @example
 * await user.can('task.read', { task }, { scope: scopePathOf(task, taskScopes) });
 */
export function scopePathOf(record: object, columns: ScopeColumns): Path {
  checkScopeColumns(columns, 'scopePathOf(): scopeColumns');
  const { tenant, within = [] } = columns;
  const below = within.flatMap((column) => scopeIn(record, column, false));
  return tenant === undefined ? below : [...scopeIn(record, tenant, true), ...below];
}

function scopeIn(record: object, column: ScopeColumn, isRequired: boolean): string[] {
  const { field, prefix } = partsOfColumn(column);
  const id = field
    .split('.')
    .reduce<unknown>((holder, key) => (holder === null ? null : (holder as Record<string, unknown>)?.[key]), record);
  if (typeof id === 'string' || typeof id === 'bigint' || Number.isSafeInteger(id)) return [`${prefix}${id as string}`];
  if (id === null && !isRequired) return [];
  const message = `The record has no id in ${quote(field)}, which its path of scopes needs. Load it with the record.`;
  throw new ConfigurationError('RBAC_FIELD_NOT_LOADED', message);
}
