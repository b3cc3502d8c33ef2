import { isRecord } from '../../support/option-checks.js';
import { quote, RbacError } from '../rbac.error.js';

export const badArgument = (message: string): RbacError => new RbacError('RBAC_INVALID_ARGUMENT', message);

/** A mistyped key must not pass: `{ tenant }` for `{ scope }` would grant a role everywhere. */
export function checkKeys(value: unknown, known: readonly string[], what: string = 'The options'): void {
  if (!isRecord(value) || Object.prototype.toString.call(value) !== '[object Object]')
    throw badArgument(`${what} must be an object with any of: ${known.join(', ')}.`);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw badArgument(`${what} cannot have the key ${quote(unknown)}. Use one of: ${known.join(', ')}.`);
}

export function checkFlag(value: unknown, name: string): boolean {
  if (value === undefined || typeof value === 'boolean') return value ?? false;
  throw badArgument(`${name} must be true or false.`);
}

/** Yii's time columns are 32-bit integers. */
export function checkTime(seconds: unknown, name: string): number | null {
  if (seconds === null || (typeof seconds === 'number' && seconds === (seconds | 0))) return seconds;
  throw badArgument(`${name} must be Unix seconds, or null.`);
}
