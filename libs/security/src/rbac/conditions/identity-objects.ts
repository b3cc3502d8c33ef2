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
    const keys = isList ? undefined : keysOf(object);
    if (keys?.some(isOperator)) (found ??= new Set()).add(object);
    for (const value of keys?.map((key) => (object as Parts)[key]) ?? (object as unknown[]).values())
      if (typeof value === 'object' && value !== null) nested.add(value);
  }
  return found;
}

/**
 * A check reads inherited keys too, and `Object.assign` makes a client's `__proto__` key the prototype of the copy. What
 * a class gives its instances is left out: it is not the client's, and may lead to a whole ORM.
 */
function keysOf(object: object): string[] {
  if (typeof object.constructor === 'function' && object.constructor !== Object) return Object.keys(object);
  const keys: string[] = [];
  for (const key in object) keys.push(key);
  return keys;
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
