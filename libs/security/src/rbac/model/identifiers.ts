import { anInteger, isRecord, must } from '../../support/option-checks.js';
import { isStorableText } from '../../support/storable-text.js';
import { quote, RbacError } from '../rbac.error.js';

/** Compared as a string: `7`, `7n` and `'7'` are one user. */
export type UserId = string | number | bigint;

/** A tenant, team or project. Compared as a string. */
export type Scope = string | number | bigint;

/** The width of Yii's columns, in characters. */
export const DEFAULT_NAME_LENGTH = 64;
const MAX_KEY_LENGTH = 64;
const MAX_NAME_LENGTH = 255;

export const aNameLength = anInteger(DEFAULT_NAME_LENGTH, MAX_NAME_LENGTH);

const limits = (length: number): string => `1 to ${length} characters of well-formed text without NUL`;

function fits(text: unknown, length: number): text is string {
  if (typeof text !== 'string' || text === '' || text.length > 2 * length) return false;
  return (text.length <= length || [...text].length <= length) && isStorableText(text);
}

/** Whether a store may have an item or rule of this name. Its columns may be wider than this instance was told. */
export const isName = (text: unknown): text is string => fits(text, MAX_NAME_LENGTH);

export const anItemName = must('a name of 1 to 64 characters, or up to 255 with maxNameLength', isName);

/** Whether it can be a user id or a scope. */
export const isKey = (text: unknown): text is string => fits(text, MAX_KEY_LENGTH);

const describe = (value: unknown): string =>
  typeof value === 'string' ? quote(value) : typeof value === 'number' || value == null ? `${value}` : typeof value;

export function checkName(name: unknown, what: string = 'A name'): string {
  if (isName(name)) return name;
  throw new RbacError(
    'RBAC_INVALID_NAME',
    `${what} must be ${limits(DEFAULT_NAME_LENGTH)}, or as long as rbac.maxNameLength allows, not ${describe(name)}.`,
  );
}

/** For a name that is about to be stored for the first time. */
export function checkNewName(name: string, maxLength: number): void {
  if (fits(name, maxLength)) return;
  const fix = `To allow up to ${MAX_NAME_LENGTH}, set maxNameLength and widen the columns.`;
  throw new RbacError('RBAC_INVALID_NAME', `A name must be ${limits(maxLength)}, not ${describe(name)}. ${fix}`);
}

/** The name to look up. Any string will do: one that no item can have is simply not found. */
export function nameOf(item: unknown): string {
  const name = isRecord(item) ? item.name : item;
  return typeof name === 'string' ? name : checkName(name);
}

/** A number beyond 2^53 has been rounded, perhaps to somebody else's id. */
const asText = (id: unknown): string | undefined =>
  typeof id === 'string' ? id : Number.isSafeInteger(id) || typeof id === 'bigint' ? `${id as number}` : undefined;

export function userKey(userId: unknown): string {
  if (Number.isSafeInteger(userId)) return `${userId as number}`;
  const key = asText(userId);
  if (key === undefined) {
    const message = `A user id must be a string, a safe integer or a bigint, not ${describe(userId)}.`;
    throw new RbacError('RBAC_INVALID_USER_ID', message);
  }
  // The id is not quoted: what is too long for an id is often a token.
  if (!isKey(key)) throw new RbacError('RBAC_MALFORMED_USER_ID', `A user id must be ${limits(MAX_KEY_LENGTH)}.`);
  return key;
}

export const userKeyOrGuest = (userId: unknown): string | null => (userId === null ? null : userKey(userId));

export function scopeKey(scope: unknown): string | null {
  if (scope == null) return null;
  const key = asText(scope);
  if (isKey(key)) return key;
  throw new RbacError(
    'RBAC_INVALID_SCOPE',
    `A scope must be an integer or ${limits(MAX_KEY_LENGTH)}, not ${describe(scope)}.`,
  );
}

export const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);
