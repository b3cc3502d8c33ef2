import { Inject, Injectable } from '@nestjs/common';
import { RbacService, SecurityHttpException, type Explanation, type WebUser } from '../../index.js';
import { isRecord, must, orLiteral } from '../../support/option-checks.js';
import { anId, aString, read } from './input.js';
import type { Graph } from './neighbourhood.js';
import { PolicyViews } from './policy-views.js';
import { isRuleFailure } from './rule-failure.js';

interface Question {
  userId: string | number | null;
  item: string;
  scope?: string | number | null;
  params?: object;
  identity?: object;
}

const anObject = must('an object', isRecord);
const anIdOrNull = orLiteral(anId, null);
const questionChecks = { userId: anIdOrNull, item: aString, scope: anIdOrNull, params: anObject, identity: anObject };

/** Answers "can this user do that, and why". */
@Injectable()
export class PolicyChecks {
  constructor(
    @Inject(RbacService) private readonly rbac: RbacService,
    @Inject(PolicyViews) private readonly views: PolicyViews,
  ) {}

  async explain(input: unknown, asker: WebUser): Promise<Explanation & { graph: Graph }> {
    const { userId, item, scope, params, ...given } = read<Question>(input, questionChecks, ['userId', 'item']);
    const isAsker = userId !== null && String(userId) === String(asker.id);
    const identity: unknown = given.identity ?? (isAsker ? asker.identity : undefined);
    const explanation = await this.rbac.explain(userId, item, params, { scope, identity }).catch((error: unknown) => {
      if (!isRuleFailure(error)) throw error;
      const cause = error instanceof Error ? error.message : String(error);
      const message = `There is no answer, because a rule failed. It may need params or an identity. ${cause}`;
      throw new SecurityHttpException(422, 'ADMIN_RULE_FAILED', message);
    });
    const wanted = [...explanation.path, ...explanation.refusals.map(({ itemName }) => itemName)];
    return { ...explanation, graph: await this.views.around(item, wanted) };
  }
}
