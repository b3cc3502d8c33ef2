import type { FindOperator } from 'typeorm';
import { isPlainObject } from '../../support/option-checks.js';

type Operator = FindOperator<unknown>;

/**
 * A deep copy of an operator, because TypeORM applies a column's transformer to it in place; or `undefined` if it has
 * `undefined` inside, which SQL would get as NULL, and so match no row or every row.
 */
export function soundCopy(operator: Operator, type: typeof FindOperator): Operator | undefined {
  let isSound = true;
  const copy = (value: unknown): unknown => {
    if (value === undefined) isSound = false;
    if (Array.isArray(value)) return Array.from(value, copy);
    // In JsonContains(), a key whose value is undefined would be left out.
    if (isPlainObject(value)) Object.values(value).forEach(copy);
    if (!(value instanceof type)) return value;
    const { child, useParameter, multipleParameters, getSql, objectLiteralParameters: named } = value as Operator;
    Object.values(named ?? {}).forEach(copy);
    // A `Not` answers for its child in each of these, and TypeORM takes them from the child alone.
    if (child) return new type(value.type, copy(child));
    const inner: unknown = useParameter ? copy(value.value) : value.value;
    return new type(value.type, inner, useParameter, multipleParameters, getSql, named);
  };
  const result = copy(operator) as Operator;
  return isSound ? result : undefined;
}
