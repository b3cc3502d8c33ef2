import type { Awaitable } from '../../support/untyped.js';
import { DefinedRule } from '../conditions/define-rule.js';
import { copyItem } from '../model/item.js';
import type { RuleContext, RuleParams } from '../model/rule.js';
import { RbacRuleError } from '../rbac.error.js';
import type { Holding } from './holding.js';
import type { RuleRegistry } from './rule-registry.js';
import type { ItemNode } from './snapshot.js';

/** Who asks, and what the rules get to see. */
export interface Question {
  rules: RuleRegistry;
  userId: string | null;
  params: RuleParams;
  context: RuleContext;
}

/** An item that was entered. Steps are linked, as most walks are two items long and a Map would take longer than they. */
interface Step {
  readonly node: ItemNode;
  readonly cameFrom: Step | undefined;
  readonly enteredBefore: Step | undefined;
  readonly nextWaiting: Step | undefined;
}

/** Beyond this many steps, a set is quicker than a search. */
const FEW = 12;

/**
 * The search for a path whose rules pass, from an item that the holding may grant. It enters each item once, and only
 * items below something held. It makes no promise unless a rule does.
 */
export class Walk {
  /** The items whose rules said no. */
  refused: ItemNode[] | undefined;
  private waiting: Step | undefined;
  private last: Step;
  private count = 1;
  private entered: Set<ItemNode> | undefined;

  constructor(
    private readonly holding: Holding,
    start: ItemNode,
    private readonly question: Question,
  ) {
    this.waiting = this.last = { node: start, cameFrom: undefined, enteredBefore: undefined, nextWaiting: undefined };
  }

  run(): Awaitable<boolean> {
    for (let step = this.waiting; step; step = this.waiting) {
      this.waiting = step.nextWaiting;
      const result = !step.node.hasRule || this.execute(step.node);
      if (typeof result === 'object' && result !== null) return this.resume(step, result);
      if (this.advance(step, result)) return true;
    }
    return false;
  }

  /** After a grant: the path from the start to an item that is held or surely granted. */
  path(): ItemNode[] {
    const path: ItemNode[] = [];
    for (let step: Step | undefined = this.last; step; step = step.cameFrom) path.push(step.node);
    return path.reverse();
  }

  private execute({ item }: ItemNode): unknown {
    const { rules, userId, params, context } = this.question;
    const rule = rules.of(item);
    return rule.execute(userId, rule instanceof DefinedRule ? item : copyItem(item), params, context);
  }

  private async resume(step: Step, result: unknown): Promise<boolean> {
    return this.advance(step, await result) || this.run();
  }

  /** Takes the result of the step's rule, and tells whether the path is now complete. */
  private advance(step: Step, result: unknown): boolean {
    const { node } = step;
    if (!result) {
      if (this.refused) this.refused.push(node);
      else this.refused = [node];
      return false;
    }
    if (result !== true)
      throw new RbacRuleError(
        'RBAC_RULE_BAD_RESULT',
        node.item,
        `must give true or false, but gave a ${typeof result}`,
      );
    // Were an item without a rule held, it would be surely granted, and the walk would have ended before it.
    if (node.hasRule && this.holding.holds(node)) {
      this.last = step;
      return true;
    }
    // Backwards, so that the first parent is taken from the stack first.
    for (let i = node.parents.length - 1; i >= 0; i--) {
      const parent = node.parents[i]!;
      if (!this.holding.mayGrant(parent.id) || !this.enter(parent, step)) continue;
      if (this.holding.surelyGrants(parent.id)) return true;
    }
    return false;
  }

  /** `false` if the item was entered before. */
  private enter(node: ItemNode, cameFrom: Step): boolean {
    if (this.entered) {
      if (this.entered.has(node)) return false;
      this.entered.add(node);
    } else {
      for (let step: Step | undefined = this.last; step; step = step.enteredBefore)
        if (step.node === node) return false;
    }
    this.waiting = this.last = { node, cameFrom, enteredBefore: this.last, nextWaiting: this.waiting };
    if (++this.count === FEW) {
      this.entered = new Set();
      for (let step: Step | undefined = this.last; step; step = step.enteredBefore) this.entered.add(step.node);
    }
    return true;
  }
}
