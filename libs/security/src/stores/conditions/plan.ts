import { ConditionError } from '../../rbac/conditions/condition.error.js';
import type { Condition, Value } from '../../rbac/conditions/condition.js';
import { isLogic, isPlain } from '../../rbac/conditions/grammar.js';
import { SqlPart, UnknownPart } from '../../rbac/filter/parts.js';
import { quote } from '../../rbac/rbac.error.js';
import { ConfigurationError } from '../../support/security.error.js';
import { planEquality, planOrder } from './comparisons.js';
import { combine, type Entity, type Field, type Plan, type Relation, unsupported } from './plan.interface.js';

/** SQLite takes 32,766 parameters, and so does Prisma. */
const MAX_VALUES = 30_000;

/** Fits a tidy condition to an entity. Every adapter writes out what this gives, so that all pick the same rows. */
export function planFor<F extends Field, R extends Relation<F, R>>(
  condition: Condition,
  entity: Entity<F, R>,
): Plan<F, R> {
  const plan = planCondition(condition, entity, true);
  if (countValues(plan) <= MAX_VALUES) return plan;
  const message = `The filter needs more than ${MAX_VALUES} values. Share groups of records, or use a relation in place of a list.`;
  throw new ConfigurationError('RBAC_FILTER_TOO_COMPLEX', message);
}

function countValues(plan: Plan<unknown, unknown>): number {
  if (typeof plan === 'boolean') return 0;
  if ('parts' in plan) return plan.parts.reduce((sum: number, part) => sum + countValues(part), 0);
  return plan.test === 'exists' ? countValues(plan.inner) : plan.test === 'in' ? plan.values.length : 1;
}

const listOf = (operand: unknown): unknown[] => (Array.isArray(operand) ? operand : [operand]);

/** The rows for which the condition is `wanted`. */
function planCondition<F extends Field, R extends Relation<F, R>>(
  condition: Condition,
  entity: Entity<F, R>,
  wanted: boolean,
): Plan<F, R> {
  if (typeof condition === 'boolean') return condition === wanted;
  if (condition instanceof SqlPart) return { test: 'sql', sql: condition.sql };
  if (condition instanceof UnknownPart) throw condition.error();
  const parts: Plan<F, R>[] = [];
  for (const key of Object.keys(condition)) {
    const operand: unknown = condition[key];
    if (isLogic(key)) {
      const inner = (listOf(operand) as Condition[]).map((part) =>
        planCondition(part, entity, key === 'NOT' ? !wanted : wanted),
      );
      parts.push(combine((key === 'OR') === wanted ? 'OR' : 'AND', inner));
    } else if (isPlain(operand)) {
      for (const operator of Object.keys(operand))
        parts.push(planField(entity, key, operator, operand[operator], wanted));
    } else {
      parts.push(planField(entity, key, 'equals', operand, wanted));
    }
  }
  return combine(wanted ? 'AND' : 'OR', parts);
}

function planField<F extends Field, R extends Relation<F, R>>(
  entity: Entity<F, R>,
  name: string,
  operator: string,
  operand: unknown,
  wanted: boolean,
): Plan<F, R> {
  const field = entity.field(name);
  if (!field) return planRelation(entity, name, operator, operand, wanted);
  if (operator === 'is' || operator === 'some') {
    if (operand !== null) throw unsupported(`${field.label} is a column, and "${operator}" is for relations`);
  } else if (operator === 'lt' || operator === 'lte' || operator === 'gt' || operator === 'gte') {
    return planOrder(field, operator, operand as Value, wanted);
  }
  const isIn = operator.startsWith('not') ? !wanted : wanted;
  const list = listOf(operand);
  const values = list.filter((value) => value !== null) as Value[];
  const parts: Plan<F, R>[] = values.length > 0 ? [planEquality(field, values, isIn)] : [];
  if (values.length < list.length) parts.push({ test: 'null', field, wanted: isIn });
  return combine(isIn ? 'OR' : 'AND', parts);
}

function planRelation<F extends Field, R extends Relation<F, R>>(
  entity: Entity<F, R>,
  name: string,
  operator: string,
  operand: unknown,
  wanted: boolean,
): Plan<F, R> {
  const relation = entity.relation(name);
  if (!relation)
    throw new ConditionError(
      'RBAC_UNKNOWN_FIELD',
      `names ${quote(name)}, but ${entity.name} has no such column or relation`,
    );
  if (operand === null && !relation.isList)
    return { test: 'exists', relation, inner: true, wanted: (operator === 'not') === wanted };
  const expected = relation.isList ? 'some' : 'is';
  if (operator !== expected) throw unsupported(`${entity.name}.${name} is a relation, which takes "${expected}"`);
  const inner = planCondition(operand as Condition, relation.entity, true);
  return inner === false ? !wanted : { test: 'exists', relation, inner, wanted };
}
