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
export async function hideFields<T>(user: WebUser, data: T): Promise<T> {
  const holders = holdersIn(data);
  const hidden = new Map<object, Set<string>>();
  let isLoaded = false;
  for (const record of holders.keys()) {
    for (const { field, name, subject, scope } of fieldRulesOf(record) ?? []) {
      if ((record as Record<string, unknown>)[field] === undefined) continue;
      // A response without such a field never costs a search for its user.
      isLoaded ||= Boolean(await user.load());
      const answer = user.check(name, { [subject]: record }, scope && (scope(record) ?? []));
      if (!(isPending(answer) ? await answer : answer))
        hidden.set(record, (hidden.get(record) ?? new Set()).add(field));
    }
  }
  return hidden.size === 0 ? data : copyWithout(data, hidden, holders);
}
