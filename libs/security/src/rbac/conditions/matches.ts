import { compare, equals } from './compare.js';
import { ConditionError, invalid } from './condition.error.js';
import { badOperator, checkList, checkValue, isLogic, isPlain, type Parts, partsOf } from './grammar.js';

/**
 * Whether the condition is `wanted` for the record. As in SQL, a comparison with a field that is null is neither true
 * nor false. No part is skipped, so that a field which was not loaded is an error whatever the other fields hold.
 */
export function matches(condition: unknown, record: object, wanted: boolean = true): boolean {
  if (typeof condition === 'boolean') return condition === wanted;
  const parts = partsOf(condition);
  let result = wanted;
  for (const key in parts) {
    const part = isLogic(key)
      ? matchesLogic(key, parts[key], record, wanted)
      : matchesField(key, parts[key], (record as Parts)[key], wanted);
    // An AND is true if all its parts are, and false if one is.
    if (part !== wanted) result = part;
  }
  return result;
}

function matchesLogic(key: string, operand: unknown, record: object, wanted: boolean): boolean {
  const wantedOfParts = key === 'NOT' ? !wanted : wanted;
  if (!Array.isArray(operand)) return matches(operand, record, wantedOfParts);
  const needsAll = key === 'OR' ? !wanted : wanted;
  let result = needsAll;
  for (const part of operand) if (matches(part, record, wantedOfParts) !== needsAll) result = !needsAll;
  return result;
}

function matchesField(field: string, test: unknown, actual: unknown, wanted: boolean): boolean {
  if (actual === undefined || (typeof actual === 'object' && typeof (actual as Parts | null)?.then === 'function'))
    throw notLoaded(field);
  if (!isPlain(test)) return matchesValue(field, test, actual, wanted);
  let result: boolean | undefined;
  for (const operator in test) {
    const part = matchesOperator(field, operator, test[operator], actual, wanted);
    if (result === undefined || part !== wanted) result = part;
  }
  if (result === undefined) throw badOperator('', field);
  return result;
}

function matchesValue(field: string, operand: unknown, actual: unknown, wanted: boolean): boolean {
  if (operand === null) return (actual === null) === wanted;
  const value = checkValue(operand, field);
  return actual !== null && equals(actual, value, field) === wanted;
}

function matchesOperator(field: string, operator: string, operand: unknown, actual: unknown, wanted: boolean): boolean {
  switch (operator) {
    case 'equals':
      return matchesValue(field, operand, actual, wanted);
    case 'not':
      return matchesValue(field, operand, actual, !wanted);
    case 'in':
    case 'notIn': {
      const isIn = (operator === 'in') === wanted;
      let result = !isIn;
      for (const value of checkList(operand, field))
        if (matchesValue(field, value, actual, isIn) === isIn) result = isIn;
      return result;
    }
    case 'lt':
    case 'lte':
    case 'gt':
    case 'gte': {
      if (operand === null) return false;
      const value = checkValue(operand, field);
      const order = actual === null ? NaN : compare(actual, value, field);
      const holds = order === 0 ? operator.length === 3 : order < 0 === (operator[0] === 'l');
      return !isNaN(order) && holds === wanted;
    }
    case 'is':
      if (operand === null) return (actual === null) === wanted;
      return (actual !== null && matches(operand, related(field, actual))) === wanted;
    case 'some':
      if (!Array.isArray(actual)) throw notLoaded(field);
      for (const one of actual) if (matches(operand, related(field, one))) return wanted;
      return !wanted;
  }
  throw badOperator(operator, field);
}

function related(field: string, actual: unknown): object {
  if (Array.isArray(actual)) throw invalid(`needs "some" on "${field}", which is a list`);
  if (typeof actual !== 'object' || actual === null) throw notLoaded(field);
  return actual;
}

const notLoaded = (field: string): Error =>
  new ConditionError('RBAC_FIELD_NOT_LOADED', `reads "${field}", which the record lacks. Load it with the record`);
