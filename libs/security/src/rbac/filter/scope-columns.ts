import type { Condition } from '../conditions/condition.js';
import { join } from '../conditions/tidy.js';
import { badScope, type Path } from '../model/scope-path.js';
import { quote } from '../rbac.error.js';

/** A field that holds a scope, after `prefix` if there is one. `project.orgId` is a field of a relation. */
export type ScopeColumn = string | { field: string; prefix?: string };

/**
 * The fields from which a record's path of scopes is made.
 *
 * @example
 * // A task's path is ['acme', 'project:9', 'task:5'].
 * const taskScopes: ScopeColumns = {
 *   tenant: 'orgId',
 *   within: [{ field: 'projectId', prefix: 'project:' }, { field: 'id', prefix: 'task:' }],
 * };
 */
export interface ScopeColumns {
  tenant?: ScopeColumn;
  /** The scopes below the tenant, in which a record or a group of records can be shared. */
  within?: readonly ScopeColumn[];
}

export const partsOfColumn = (column: ScopeColumn): { field: string; prefix: string } =>
  typeof column === 'string' ? { field: column, prefix: '' } : { field: column.field, prefix: column.prefix ?? '' };

/** The records that have one of the scopes in one of the columns. */
export function inScopes(columns: readonly ScopeColumn[], scopes: readonly string[]): Condition {
  const parts = columns.map((column) => {
    const { field, prefix } = partsOfColumn(column);
    const ids = scopes.filter((scope) => scope.startsWith(prefix)).map((scope) => scope.slice(prefix.length));
    return ids.length > 0 && where(field, ids.length === 1 ? ids[0] : { in: ids });
  });
  return join('OR', parts);
}

/** The records whose first column that is not null has one of the scopes. */
export function startingAt(columns: readonly ScopeColumn[], scopes: readonly string[]): Condition {
  const areNull = columns.map((column): Condition => ({ NOT: where(partsOfColumn(column).field, { not: null }) }));
  const parts = columns.map((column, index) => join('AND', [...areNull.slice(0, index), inScopes([column], scopes)]));
  return join('OR', parts);
}

function where(field: string, test: unknown): Condition {
  const [last, ...relations] = field.split('.').reverse();
  return relations.reduce<Condition>((inner, relation) => ({ [relation]: { is: inner } }), { [last!]: test });
}

/** The records that lie on the path. What is held there says nothing about any other. */
export function onPath({ tenant, within = [] }: ScopeColumns, [first, ...rest]: Path): Condition {
  if (tenant !== undefined && first === undefined)
    throw badScope('scopeColumns names a tenant, but there is no scope to keep to. Pass scope, or set rbac.scopeOf.');
  const parts = rest.map((scope): Condition => {
    const part = inScopes(within, [scope]);
    if (part === false) throw badScope(`No column of scopeColumns.within has the prefix of ${quote(scope)}.`);
    return part;
  });
  if (tenant !== undefined) parts.unshift(inScopes([tenant], [first!]));
  else if (first !== undefined) parts.unshift(inScopes(within.filter(hasPrefix), [first]) || true);
  return join('AND', parts);
}

const hasPrefix = (column: ScopeColumn): boolean => partsOfColumn(column).prefix !== '';
