import type { Awaitable } from '../../support/untyped.js';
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

/**
 * The search for a path whose rules pass, from an item that the holding may grant. It enters each item once, and only
 * items below something held. It makes no promise unless a rule does.
 */
export class Walk {
  /** The items whose rules said no. */
  readonly refused: ItemNode[] = [];
  private readonly cameFrom = new Map<ItemNode, ItemNode | undefined>();
  private readonly waiting: ItemNode[];
  private end: ItemNode | undefined;

  constructor(
    private readonly holding: Holding,
    start: ItemNode,
    private readonly question: Question,
  ) {
    this.waiting = [start];
    this.cameFrom.set(start, undefined);
  }

  run(): Awaitable<boolean> {
    const { rules, userId, params, context } = this.question;
    for (let node = this.waiting.pop(); node; node = this.waiting.pop()) {
      const result: unknown =
        !node.hasRule || rules.of(node.item).execute(userId, copyItem(node.item), params, context);
      if (typeof result === 'object' && result !== null) return this.resume(node, result);
      if (this.advance(node, result)) return true;
    }
    return false;
  }

  /** After a grant: the path from the start to an item that is held or surely granted. */
  path(): ItemNode[] {
    const path: ItemNode[] = [];
    for (let node = this.end; node; node = this.cameFrom.get(node)) path.push(node);
    return path.reverse();
  }

  private async resume(node: ItemNode, result: unknown): Promise<boolean> {
    return this.advance(node, await result) || this.run();
  }

  /** Takes the result of the node's rule, and tells whether the path is now complete. */
  private advance(node: ItemNode, result: unknown): boolean {
    if (!result) {
      this.refused.push(node);
      return false;
    }
    if (result !== true)
      throw new RbacRuleError(
        'RBAC_RULE_BAD_RESULT',
        node.item,
        `must give true or false, but gave a ${typeof result}`,
      );
    this.end = node;
    if (this.holding.holds(node)) return true;
    // Backwards, so that the first parent is taken from the stack first.
    for (let i = node.parents.length - 1; i >= 0; i--) {
      const parent = node.parents[i]!;
      if (this.cameFrom.has(parent) || !this.holding.mayGrant(parent.id)) continue;
      this.cameFrom.set(parent, node);
      this.end = parent;
      if (this.holding.surelyGrants(parent.id)) return true;
      this.waiting.push(parent);
    }
    return false;
  }
}
