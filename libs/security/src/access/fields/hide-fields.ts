import { types } from 'node:util';
import { pathKey, type ScopePath } from '../../rbac/model/scope-path.js';
import { isPending } from '../../support/awaitable.js';
import { ConfigurationError } from '../../support/security.error.js';
import type { WebUser } from '../../user/web-user.js';
import { copyWithout, graphOf, type Hidden, placesOf } from './object-graph.js';
import { type FieldRule, fieldRulesOf } from './visible-with.decorator.js';

/**
 * The data without the `@VisibleWith` fields that the user may not see. What a handler returns gets this by itself;
 * call it for what you send through `@Res()` or a socket. Nothing that it is given is changed.
 *
 * @example
 * response.json(await hideFields(user, tasks));
 */
export function hideFields<T>(user: WebUser, data: T): Promise<T> {
  return hideFieldsFor(() => user, data);
}

/** For each promise in some data, that of its value without the hidden fields. */
type Promised = Map<object, Promise<unknown>>;

/**
 * Data without such a field never costs a search for its user.
 * `promised` is for a receiver that waits for the promises inside the data, as GraphQL does.
 */
export async function hideFieldsFor<T>(findUser: () => WebUser, data: T, promised?: Promised): Promise<T> {
  const graph = graphOf(data);
  const hidden: Hidden = new Map();
  let user: WebUser | undefined;
  for (const record of graph.keys()) {
    if (promised && types.isPromise(record) && !promised.has(record)) {
      const later = record.then((value) => hideFieldsFor(findUser, value, promised));
      // Nothing waits for a field that the client did not ask for.
      later.catch(() => undefined);
      promised.set(record, later);
    }
    for (const rule of fieldRulesOf(record) ?? []) {
      const { field, name, subject } = rule;
      if ((record as Record<string, unknown>)[field] === undefined) continue;
      user ??= await findUser().load();
      const answer = user.check(name, { [subject]: record }, scopeOf(record, rule));
      if (isPending(answer) ? await answer : answer) continue;
      for (const [object, key] of placesOf(record, field))
        hidden.set(object, (hidden.get(object) ?? new Set()).add(key));
    }
  }
  return hidden.size === 0 && !promised?.size ? data : copyWithout(data, hidden, graph, promised);
}

/** A bad scope is the client's mistake elsewhere, and answered with 400. Here it is the app's. */
function scopeOf(record: object, { field, scope }: FieldRule): ScopePath | undefined {
  if (!scope) return undefined;
  // An empty path is refused, where `undefined` would mean the request's scope.
  const path = scope(record) ?? [];
  try {
    pathKey(path);
    return path;
  } catch (error) {
    throw new ConfigurationError(
      'RBAC_FIELD_NOT_LOADED',
      `${record.constructor.name}.${field}: the scope of @VisibleWith gave no valid scope. ${(error as Error).message} Load the fields that it reads with the record.`,
    );
  }
}
