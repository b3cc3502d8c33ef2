import type { Condition } from '../conditions/condition.js';
import { DefinedRule } from '../conditions/define-rule.js';
import { isDate } from '../conditions/grammar.js';
import { join } from '../conditions/tidy.js';
import { closure, type ItemNode } from '../decision/snapshot.js';
import type { Question } from '../decision/walk.js';
import type { Item } from '../model/item.js';
import { quote, RbacRuleError } from '../rbac.error.js';
import type { Formula } from './formula.js';
import { type CodeReader, SqlPart, UnknownPart } from './parts.js';

const FIRST = 'first';

const subjectsByNode = new WeakMap<ItemNode, string[]>();

/** Asks the rules for their conditions, each rule once. A formula knows a condition by a key, equal for equal ones. */
export class RuleConditions {
  private readonly byKey = new Map<string, Condition>();
  private readonly byRule = new Map<DefinedRule, string | boolean>();
  private firstText: string | undefined;

  constructor(
    private readonly question: Question,
    /** The records that are being listed. */
    private readonly subject: string | undefined,
    private readonly readCode?: CodeReader,
  ) {}

  /** The condition of the node's rule, on a path from `start`. */
  async of({ item }: ItemNode, start: ItemNode): Promise<string | boolean> {
    const { rules, userId, params, context } = this.question;
    const rule = rules.of(item);
    if (!(rule instanceof DefinedRule)) return this.keyOf((await this.readCode?.(item, this.question)) ?? code(item));
    const subject = this.subject ?? this.onlySubject(start);
    if (subject === undefined) return this.keyOf(ambiguous(item, this.subjectsAbove(start)));
    // A rule about another record is settled as in a check.
    if (rule.subject !== subject) return rule.execute(userId, item, params, context);
    if (!this.byRule.has(rule)) this.byRule.set(rule, this.keyOf(await rule.conditionFor(userId, item, context)));
    return this.byRule.get(rule)!;
  }

  toCondition(formula: Formula | undefined): Condition {
    if (!formula) return false;
    const parts = [...formula].map(({ content }) =>
      typeof content === 'string'
        ? this.byKey.get(content)!
        : join(
            'OR',
            content.map((choice) => this.toCondition(choice)),
          ),
    );
    return join('AND', parts);
  }

  private keyOf(condition: Condition): string | boolean {
    if (typeof condition === 'boolean') return condition;
    // Most filters have one condition, so the first is written out only to be compared with a second.
    const first = this.byKey.get(FIRST);
    let key = first ? textOf(condition) : FIRST;
    if (first && key === (this.firstText ??= textOf(first))) key = FIRST;
    this.byKey.set(key, condition);
    return key;
  }

  /** It is found from the whole hierarchy, so that it does not depend on what this user holds. */
  private onlySubject(start: ItemNode): string | undefined {
    const open = this.subjectsAbove(start).filter((subject) => this.question.params[subject] === undefined);
    return open.length === 1 ? open[0] : undefined;
  }

  private subjectsAbove(start: ItemNode): string[] {
    if (!subjectsByNode.has(start)) {
      const rules = closure([start], 'parents').map(({ item }) => this.question.rules.get(item.ruleName ?? ''));
      subjectsByNode.set(start, [
        ...new Set(rules.flatMap((rule) => (rule instanceof DefinedRule ? rule.subject : []))),
      ]);
    }
    return subjectsByNode.get(start)!;
  }
}

function textOf(condition: Condition): string {
  if (condition instanceof SqlPart) return `sql ${condition.sql}`;
  return condition instanceof UnknownPart ? `rule ${condition.ruleName}` : JSON.stringify(condition, withTypes);
}

function withTypes(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return { bigint: `${value}` };
  return isDate(this[key]) ? { date: value } : value;
}

const unknown = (item: Item, errorCode: string, problem: string): UnknownPart =>
  new UnknownPart(item.ruleName!, () => new RbacRuleError(errorCode, item, problem));

const code = (item: Item): UnknownPart =>
  unknown(
    item,
    'RBAC_RULE_WITHOUT_CONDITION',
    'is code, which cannot be given as a condition. Write it with defineRule',
  );

const ambiguous = (item: Item, subjects: string[]): UnknownPart =>
  unknown(
    item,
    'RBAC_AMBIGUOUS_SUBJECT',
    `may not be about the records that are listed. Say which they are with the option subject: ${subjects.map(quote).join(' or ')}`,
  );
