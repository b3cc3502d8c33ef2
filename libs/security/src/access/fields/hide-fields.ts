import { isPending } from '../../support/awaitable.js';
import type { WebUser } from '../../user/web-user.js';
import { copyWithout, holdersIn } from './object-graph.js';
import { fieldRulesOf } from './visible-with.decorator.js';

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

/** Data without such a field never costs a search for its user. */
export async function hideFieldsFor<T>(findUser: () => WebUser, data: T): Promise<T> {
  const holders = holdersIn(data);
  const hidden = new Map<object, Set<string>>();
  let user: WebUser | undefined;
  for (const record of holders.keys()) {
    for (const { field, name, subject, scope } of fieldRulesOf(record) ?? []) {
      if ((record as Record<string, unknown>)[field] === undefined) continue;
      user ??= await findUser().load();
      // An empty path is refused, where `undefined` would mean the request's scope.
      const answer = user.check(name, { [subject]: record }, scope && (scope(record) ?? []));
      if (!(isPending(answer) ? await answer : answer))
        hidden.set(record, (hidden.get(record) ?? new Set()).add(field));
    }
  }
  return hidden.size === 0 ? data : copyWithout(data, hidden, holders);
}
