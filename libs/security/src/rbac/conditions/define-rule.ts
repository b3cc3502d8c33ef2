import { andThen, isPending } from '../../support/awaitable.js';
import { aFunction, aShape, aText } from '../../support/option-checks.js';
import type { Awaitable, Untyped } from '../../support/untyped.js';
import { checkRule } from '../decision/rule-registry.js';
import type { Item } from '../model/item.js';
import type { RbacRule, RuleContext, RuleParams } from '../model/rule.js';
import { RbacRuleError } from '../rbac.error.js';
import { ConditionError } from './condition.error.js';
import type { Condition, IdText } from './condition.js';
import { failedParts } from './failed-parts.js';
import { refuseIdentityObjects } from './identity-objects.js';
import { matches } from './matches.js';
import { markMissing, mayHaveNull } from './missing-ids.js';
import { tidy } from './tidy.js';

/** Who is asking. */
export interface WhenContext<Identity = Untyped> {
  /** `null` for a guest, which then matches no record. */
  userId: IdText | null;
  /** The signed-in user's record, when the question came from `user` or was given one. */
  identity: Identity;
  /** The tenant. `null` outside any, which then matches no record. */
  scope: IdText | null;
}

export interface RuleDefinition<Entity = Untyped, Identity = Untyped> {
  /** The key of the record in a check's `params`. */
  subject: string;
  /** The records for which the rule passes. It must have no side effects: it may be called twice for one answer. */
  when: (context: WhenContext<Identity>) => Condition<Entity> | Promise<Condition<Entity>>;
  /** The class that a Yii app on the same database uses for this rule. */
  phpClass?: string;
}

/** It fits an integer column, and is unlikely to be one that a rule treats specially. */
const SOME_ID = '2147483646';

type RuleItem = Pick<Item, 'name' | 'ruleName'>;

/** A rule from `defineRule`. */
export class DefinedRule implements RbacRule<RuleParams> {
  constructor(
    readonly name: string,
    readonly subject: string,
    private readonly when: RuleDefinition['when'],
    readonly phpClass: string | undefined,
  ) {}

  /** A property, so that a spread copy of the rule still checks. It never changes `item`. */
  readonly execute = (
    userId: string | null,
    item: RuleItem,
    params: RuleParams,
    context: RuleContext,
  ): Awaitable<boolean> => {
    const condition = this.ask(userId, item, context);
    const record: unknown = params[this.subject];
    return isPending(condition) ? judgeLater(condition, record, item) : judge(condition, record, item);
  };

  async conditionFor(userId: string | null, item: RuleItem, context: RuleContext): Promise<Condition> {
    const condition = await this.ask(userId, item, context);
    return onBehalfOf(item, () => tidy(condition));
  }

  /** Why `execute` said no. */
  async failures(userId: string | null, item: RuleItem, params: RuleParams, context: RuleContext): Promise<string[]> {
    const condition = await this.conditionFor(userId, item, context);
    const record: unknown = params[this.subject];
    if (condition === false) return [`no ${this.subject} can match`];
    if (typeof record !== 'object' || record === null) return [`params has no ${this.subject}`];
    return [...new Set(failedParts(condition, record, this.subject))];
  }

  private ask(userId: string | null, item: RuleItem, { identity, scope }: RuleContext): Awaitable<unknown> {
    const asker = { userId, identity: identity as unknown, scope: scope ?? null } as WhenContext<unknown>;
    const condition = this.when(asker);
    return isPending(condition) ? this.secureLater(condition, asker, item) : this.secure(condition, asker, item);
  }

  private async secureLater(
    condition: Promise<unknown>,
    asker: WhenContext<unknown>,
    item: RuleItem,
  ): Promise<unknown> {
    return this.secure(await condition, asker, item);
  }

  private secure(condition: unknown, asker: WhenContext<unknown>, item: RuleItem): Awaitable<unknown> {
    const { userId, identity, scope } = asker;
    if (typeof condition === 'boolean') return condition;
    try {
      if (typeof identity === 'object' && identity !== null) refuseIdentityObjects(condition, identity);
    } catch (error) {
      throw named(error, item);
    }
    if ((userId !== null && scope !== null) || !mayHaveNull(condition)) return condition;
    return this.withoutMissing(condition, asker, item);
  }

  private withoutMissing(condition: unknown, asker: WhenContext<unknown>, item: RuleItem): Awaitable<unknown> {
    return andThen(this.probe(asker), (probe) => {
      const marked = markMissing(condition, probe);
      return marked === condition ? condition : onBehalfOf(item, () => tidy(marked));
    });
  }

  /** The condition for someone who has an id and a scope. Only its shape is used. */
  private probe({ userId, identity, scope }: WhenContext<unknown>): Awaitable<unknown> {
    const someone = {
      userId: userId ?? SOME_ID,
      identity: identity ?? (userId ? identity : {}),
      scope: scope ?? SOME_ID,
    };
    try {
      const probe = this.when(someone as WhenContext);
      return isPending(probe) ? Promise.resolve(probe).catch(() => undefined) : probe;
    } catch {
      return undefined;
    }
  }
}

function judge(condition: unknown, record: unknown, item: RuleItem): boolean {
  try {
    return typeof record === 'object' && record !== null ? matches(condition, record) : tidy(condition) === true;
  } catch (error) {
    throw named(error, item);
  }
}

// As a closure, this would cost an allocation in every check, also in those that wait for nothing.
const judgeLater = async (condition: Promise<unknown>, record: unknown, item: RuleItem): Promise<boolean> =>
  judge(await condition, record, item);

function onBehalfOf<T>(item: RuleItem, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw named(error, item);
  }
}

const named = (error: unknown, item: RuleItem): unknown =>
  error instanceof ConditionError ? new RbacRuleError(error.code, item, error.problem) : error;

const checkDefinition = aShape<RuleDefinition>({ subject: aText, when: aFunction, phpClass: aText }, [
  'subject',
  'when',
]);

/**
 * A rule for `rbac.rules` that is written once, as a condition: checks, filtered queries and the browser all follow it.
 *
 * @example
 * const isAssignee = defineRule<Task>('isAssignee', {
 *   subject: 'task',
 *   when: ({ userId }) => ({ assigneeId: userId, status: { not: 'archived' } }),
 * });
 */
export function defineRule<Entity = Untyped, Identity = Untyped>(
  name: string,
  definition: RuleDefinition<NoInfer<Entity>, Identity>,
): RbacRule<RuleParams, Identity> {
  const place = `defineRule(${JSON.stringify(name)})`;
  checkDefinition(definition, place);
  const rule = new DefinedRule(
    name,
    definition.subject,
    definition.when as RuleDefinition['when'],
    definition.phpClass,
  );
  checkRule(rule, place);
  return rule;
}
