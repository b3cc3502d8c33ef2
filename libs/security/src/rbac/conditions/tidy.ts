import { invalid } from './condition.error.js';
import type { Condition } from './condition.js';
import { badOperator, checkList, checkValue, isDate, isLogic, isPlain, type Parts, partsOf } from './grammar.js';

/** In place of a value that is not there, such as a guest's id. A comparison with it is neither true nor false. */
export const NO_VALUE = Symbol('no value');

/**
 * A checked copy in the same spelling, without the parts that are the same for every record.
 * `wanted` is false under a NOT: a part that can be neither true nor false must not grant there either.
 */
export function tidy(condition: unknown, wanted: boolean = true): Condition {
  if (typeof condition === 'boolean') return condition;
  return tidyEach(partsOf(condition), (key, operand) =>
    isLogic(key) ? tidyLogic(key, operand, wanted) : tidyField(key, operand, wanted),
  );
}

/** A constant, or else what to keep. It is boxed, as a field may be compared with `true`. */
type Kept = boolean | { operand: unknown };

/** All the parts must hold. Each is checked, also after one that is false. */
function tidyEach(parts: Parts, tidyOne: (key: string, operand: unknown) => Kept): boolean | Parts {
  let open: Parts | undefined;
  let isPossible = true;
  // Inherited keys too, as in the check.
  for (const key in parts) {
    // Assigning it would drop the part, and so widen the condition.
    if (key === '__proto__') throw invalid('names "__proto__", which is no field');
    const kept = tidyOne(key, parts[key]);
    if (typeof kept === 'boolean') isPossible &&= kept;
    else (open ??= {})[key] = kept.operand;
  }
  return isPossible && (open ?? true);
}

function tidyLogic(key: string, operand: unknown, wanted: boolean): Kept {
  const isList = Array.isArray(operand);
  const parts = Array.from(isList ? operand : [operand], (part) => tidy(part, key === 'NOT' ? !wanted : wanted));
  if (parts.includes(key !== 'AND')) return key === 'OR';
  const open = parts.filter((part) => typeof part !== 'boolean');
  if (open.length === 0) return key !== 'OR';
  return { operand: isList || key === 'OR' ? open : open[0] };
}

function tidyField(field: string, test: unknown, wanted: boolean): Kept {
  if (!isPlain(test)) return tidyValue(field, test, wanted);
  if (Object.keys(test).length === 0) throw badOperator('', field);
  const kept = tidyEach(test, (operator, operand) => tidyOperator(field, operator, operand, wanted));
  return typeof kept === 'boolean' ? kept : { operand: kept };
}

const copyValue = (field: string, value: unknown): unknown =>
  value === null ? null : isDate(checkValue(value, field)) ? new Date(value as Date) : value;

const tidyValue = (field: string, value: unknown, wanted: boolean): Kept =>
  value === NO_VALUE ? !wanted : { operand: copyValue(field, value) };

function tidyOperator(field: string, operator: string, operand: unknown, wanted: boolean): Kept {
  switch (operator) {
    case 'equals':
    case 'not':
      return tidyValue(field, operand, wanted);
    case 'lt':
    case 'lte':
    case 'gt':
    case 'gte':
      return tidyValue(field, operand === null ? NO_VALUE : operand, wanted);
    case 'in':
    case 'notIn': {
      const list = Array.from(checkList(operand, field));
      const values = list.filter((value) => value !== NO_VALUE).map((value) => copyValue(field, value));
      if (values.length < list.length && (operator === 'in') !== wanted) return !wanted;
      return values.length === 0 ? operator === 'notIn' : { operand: values };
    }
    case 'is':
    case 'some': {
      if (operator === 'is' && (operand === null || operand === NO_VALUE)) return tidyValue(field, operand, wanted);
      const inner = tidy(operand);
      return inner !== false && { operand: inner === true ? ({} satisfies Parts) : inner };
    }
  }
  throw badOperator(operator, field);
}

/** Joins conditions that are tidy already. */
export function join(key: 'AND' | 'OR', parts: readonly Condition[]): Condition {
  const decisive = key === 'OR';
  if (parts.includes(decisive)) return decisive;
  const open = parts.filter((part) => part !== !decisive);
  return open.length > 1 ? { [key]: open } : (open[0] ?? !decisive);
}
