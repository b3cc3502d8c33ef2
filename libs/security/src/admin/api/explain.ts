import { SecurityHttpException, type Explanation } from '../../index.js';
import { isCaller, scopeFor, type Caller } from './caller.js';
import { anIdOrNull, anObject, aString, read } from './input.js';
import { graphAround } from './item-views.js';
import type { Graph } from './neighbourhood.js';
import { isRuleFailure } from './rule-failure.js';
import { hierarchyOf } from './tenant-hierarchy.js';
import type { UserNames, WithUsers } from './user-names.js';

interface Question {
  userId: string | number | null;
  item: string;
  scope?: string | number | null;
  params?: object;
  identity?: object;
}

const questionChecks = { userId: anIdOrNull, item: aString, scope: anIdOrNull, params: anObject, identity: anObject };

/** Answers "can this user do that, and why". */
export async function explain(
  input: unknown,
  caller: Caller,
  names: UserNames,
): Promise<Explanation & { graph: Graph } & WithUsers> {
  const { userId, item, scope, params, ...given } = read<Question>(input, questionChecks, ['userId', 'item']);
  const isOwn = isCaller(caller, userId);
  const identity: unknown = given.identity ?? (isOwn ? caller.user.identity : undefined);
  const options = { scope: scopeFor(caller, scope), identity };
  const explanation = await caller.rbac.explain(userId, item, params, options).catch((error: unknown) => {
    if (!isRuleFailure(error)) throw error;
    const cause = error instanceof Error ? error.message : String(error);
    const message = `There is no answer, because a rule failed. It may need params or an identity. ${cause}`;
    throw new SecurityHttpException(422, 'ADMIN_RULE_FAILED', message);
  });
  const wanted = [...explanation.path, ...explanation.refusals.map(({ itemName }) => itemName)];
  const graph = await graphAround(await hierarchyOf(caller), item, wanted);
  return { ...explanation, graph, ...(await names.of([userId === null ? null : String(userId)], caller)) };
}
