import type { FindOptionsWhere, QueryBuilder } from 'typeorm';
import type { Untyped } from '../../support/untyped.js';
import type { CheckOptions } from '../decision/decide.js';
import type { RuleParams } from '../model/rule.js';
import type { ScopeColumns } from './scope-columns.js';

export type AnyQuery = QueryBuilder<Untyped>;

/** An update, a delete, a soft delete or a restore. */
export type WriteQuery = AnyQuery & { output(output: string): unknown; where(where: string): unknown };

/** What is being listed. */
export interface ListOptions {
  /** The `subject` of the rules about these records. Needed only if the item also has rules about others. */
  subject?: string;
  /** Keeps to the tenant, and adds the records that were shared with the user. */
  scopeColumns?: ScopeColumns;
}

export interface FilterQueryOptions extends CheckOptions, ListOptions {
  /** A joined alias whose rows are filtered. Default: the query's main alias. */
  alias?: string;
}

export interface ConditionOptions extends CheckOptions, ListOptions {
  /** For the rules that are about something else than the listed records. */
  params?: RuleParams;
}

export interface FindWhereOptions<Entity> extends ConditionOptions {
  /** Your own condition, which must hold as well. */
  where?: FindOptionsWhere<Entity> | FindOptionsWhere<Entity>[];
}

export interface AbilitiesOptions<Name extends string = string> extends CheckOptions {
  /** The items that the browser is told about. Default: all that the user has. */
  only?: readonly Name[];
  /** The scope columns of the records that an item is about, so that the browser knows of shared records too. */
  scopeColumns?: (name: Name) => ScopeColumns | undefined;
}
