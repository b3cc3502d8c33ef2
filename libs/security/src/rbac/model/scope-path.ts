import { quote, RbacError } from '../rbac.error.js';
import type { AssignmentFilter, AssignmentKey } from '../store.interface.js';
import { type Scope, scopeKey } from './identifiers.js';

/** A scope, or a path of scopes from the tenant down, such as `['acme', 'project:9']`. */
export type ScopePath = Scope | readonly Scope[];

/** A checked path. It is empty where there is no scope. */
export type Path = readonly string[];

/** A checked path in the form that a check takes, which needs no array for one scope or none. */
export type PathKey = string | null | Path;

const MAX_PATH_LENGTH = 8;

export const badScope = (message: string): RbacError => new RbacError('RBAC_INVALID_SCOPE', message);

export function pathKey(scope: unknown): PathKey {
  if (!Array.isArray(scope)) return scopeKey(scope);
  if (scope.length === 0 || scope.length > MAX_PATH_LENGTH)
    throw badScope(`A path must have 1 to ${MAX_PATH_LENGTH} scopes, not ${scope.length}.`);
  const path: string[] = [];
  for (const entry of scope as unknown[]) {
    const key = scopeKey(entry);
    if (key === null) throw badScope(`Entry ${path.length} of the path is missing: it is ${String(entry)}.`);
    path.push(key);
  }
  return path.length === 1 ? path[0]! : path;
}

export function pathOf(scope: unknown): Path {
  const key = pathKey(scope);
  return key === null ? [] : typeof key === 'string' ? [key] : key;
}

export const tenantOfKey = (key: PathKey): string | null =>
  key === null || typeof key === 'string' ? key : (key[0] ?? null);

/** A path to make changes in. Were its last scope also an earlier one, a change would reach wider than it seems to. */
export function distinctPath(scope: unknown): Path {
  const path = pathOf(scope);
  const twice = path.find((entry, index) => path.indexOf(entry) !== index);
  if (twice === undefined) return path;
  throw badScope(`The path has ${quote(twice)} twice. Give each kind of scope a prefix, as in "project:9".`);
}

/** `null` for an assignment without a scope. */
export const tenantOf = (row: AssignmentKey): string | null => row.tenant ?? row.scope;

/** The shortest path on which the assignment holds for its tenant. */
export const homeOf = ({ tenant, scope }: AssignmentKey): Path =>
  scope === null ? [] : tenant === undefined || tenant === scope ? [scope] : [tenant, scope];

/** Whether the assignment holds on a path that starts at `start` and has the assignment's scope on it. */
export const holdsFrom = (row: AssignmentKey, start: string | null): boolean =>
  row.tenant === undefined || row.tenant === start || (row.scope === start && !row.tenantRole && !row.confined);

/** Matches the assignments that hold on the path. */
export const holdingOn = (path: Path): AssignmentFilter =>
  path.length === 0 ? { scopes: [null] } : { scopes: [null, ...path], pathStart: path[0] };

/** Matches the assignments in exactly the last scope of the path. */
export const placedAt = (path: Path): AssignmentFilter =>
  path.length === 0 ? { scopes: [null] } : { scopes: path.slice(-1), pathStart: path[0] };

/** Matches the assignments with exactly this scope: of the path's tenant, or of any if the scope stands alone. */
export const inScope = (scope: unknown): AssignmentFilter =>
  Array.isArray(scope) ? placedAt(pathOf(scope)) : { scopes: [scopeKey(scope)] };

function isSameKind(a: string, b: string): boolean {
  const end = a.indexOf(':') + 1;
  return end === b.indexOf(':') + 1 && b.startsWith(a.slice(0, end));
}

/** Whether a scope further down the path could also be a tenant's id, as no prefix tells the two apart. */
export const resemblesTenant = (scope: string, path: Path): boolean => scope !== path[0] && isSameKind(scope, path[0]!);

/** Whether two scopes on the path have the same prefix, or none. */
export function repeatsKind(path: Path): boolean {
  for (let i = 1; i < path.length; i++) for (let j = 0; j < i; j++) if (isSameKind(path[i]!, path[j]!)) return true;
  return false;
}
