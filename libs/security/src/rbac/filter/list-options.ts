import { aListOf, aShape, aText, type Check, must } from '../../support/option-checks.js';
import type { ListOptions } from './filter.interface.js';
import type { ScopeColumn, ScopeColumns } from './scope-columns.js';

const aFieldWithPrefix = aShape<Exclude<ScopeColumn, string>>(
  { field: aText, prefix: must('a string', (prefix) => typeof prefix === 'string') },
  ['field'],
);

const aScopeColumn: Check = (column, path) => (typeof column === 'object' ? aFieldWithPrefix : aText)(column, path);

export const checkScopeColumns: Check = (columns, path) => {
  aShape<ScopeColumns>({ tenant: aScopeColumn, within: aListOf(aScopeColumn) })(columns, path);
  // A tenant that is undefined by mistake must not list every tenant's records.
  if ('tenant' in (columns as object)) aScopeColumn((columns as ScopeColumns).tenant, `${path}.tenant`);
};

export const checkListOptions: Check = aShape<ListOptions>({ subject: aText, scopeColumns: checkScopeColumns });
