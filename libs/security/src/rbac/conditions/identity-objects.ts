import { invalid } from './condition.error.js';
import { isLogic, isPlain, type Parts } from './grammar.js';
import { isOperator } from './missing-ids.js';

/**
 * An identity holds what clients wrote, such as a token's claims or a profile. If `{ teamId: identity.teamId }` finds
 * `{ not: 0 }` there, that is a value of the wrong type and no operator.
 */
export function refuseIdentityObjects(condition: unknown, identity: object): void {
  const suspects = operatorLikeIn(identity);
  if (suspects) search(condition, suspects);
}

function operatorLikeIn(identity: object): Set<unknown> | undefined {
  let nested: Set<object> | undefined;
  for (const key in identity) {
    const value = (identity as Parts)[key];
    if (typeof value === 'object' && value !== null) (nested ??= new Set()).add(value);
  }
  if (!nested) return undefined;
  let found: Set<unknown> | undefined;
  for (const object of nested) {
    if (ArrayBuffer.isView(object)) continue;
    const isList = Array.isArray(object) || object instanceof Map || object instanceof Set;
    if (!isList && Object.keys(object).some(isOperator)) (found ??= new Set()).add(object);
    for (const value of isList ? (object as unknown[]).values() : Object.values(object))
      if (typeof value === 'object' && value !== null) nested.add(value as object);
  }
  return found;
}

function search(condition: unknown, suspects: Set<unknown>): void {
  if (Array.isArray(condition)) for (const part of condition) search(part, suspects);
  if (!isPlain(condition)) return;
  for (const key in condition) {
    const test = condition[key];
    if (isLogic(key)) search(test, suspects);
    else if (suspects.has(test)) throw invalid(`compares "${key}" with an object from the identity. Give a value`);
    else if (isPlain(test)) search([test.is, test.some], suspects);
  }
}
