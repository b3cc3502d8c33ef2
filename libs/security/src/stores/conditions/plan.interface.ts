import { ConditionError } from '../../rbac/conditions/condition.error.js';
import type { Value } from '../../rbac/conditions/condition.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { FieldType } from './field-type.js';

/** An adapter adds to these two what it needs to write them. */
export interface Field {
  /** With its entity, for messages. */
  label: string;
  type: FieldType;
  /** Refuses a value for which the entity and the database would differ. `stored` is absent if no row can hold it. */
  check?(value: Value, stored: Value | undefined): void;
}

export interface Relation<F, R> {
  isList: boolean;
  entity: Entity<F, R>;
}

export interface Entity<F, R> {
  name: string;
  field(name: string): F | undefined;
  relation(name: string): R | undefined;
}

export type Order = 'lt' | 'lte' | 'gt' | 'gte';

/** A condition for one entity: its names are checked, its values have their columns' types, and it has no NOT. */
export type Plan<F, R> =
  | boolean
  | { test: 'AND' | 'OR'; parts: Plan<F, R>[] }
  | { test: 'null'; field: F; wanted: boolean }
  | { test: 'in'; field: F; values: Value[]; wanted: boolean }
  | { test: Order; field: F; value: Value }
  | { test: 'exists'; relation: R; inner: Plan<F, R>; wanted: boolean }
  | { test: 'sql'; sql: string };

export function combine<F, R>(test: 'AND' | 'OR', all: Plan<F, R>[]): Plan<F, R> {
  const decisive = test === 'OR';
  if (all.includes(decisive)) return decisive;
  const parts = all.filter((part) => part !== !decisive);
  return parts.length > 1 ? { test, parts } : (parts[0] ?? !decisive);
}

export const unsupported = (problem: string): ConditionError =>
  new ConditionError('RBAC_UNSUPPORTED_CONDITION', `cannot be made a query: ${problem}`);

export const badQuery = (message: string): ConfigurationError => new ConfigurationError('RBAC_INVALID_QUERY', message);
