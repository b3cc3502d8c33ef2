import type { Condition } from '../conditions/condition.js';
import { isPlain } from '../conditions/grammar.js';
import { join } from '../conditions/tidy.js';
import type { Question } from '../decision/walk.js';
import type { Item } from '../model/item.js';

// A user's condition may hold these beside its data, under AND and OR only. Neither leaves the package.

/** What the `where` of a rule gave. */
export class SqlPart {
  constructor(readonly sql: string) {}
}

/** A rule that cannot be said as data. It is an error only if the answer depends on it. */
export class UnknownPart {
  constructor(
    readonly ruleName: string,
    readonly error: () => Error,
  ) {}
}

/** Says what stands for a rule that is not from `defineRule`. */
export type CodeReader = (item: Item, question: Question) => Promise<SqlPart | boolean>;

/** It is the same object if it has no unknown part. */
export function replaceUnknown(condition: Condition, replace: (part: UnknownPart) => boolean): Condition {
  if (condition instanceof UnknownPart) return replace(condition);
  if (!isPlain(condition)) return condition;
  for (const key of ['AND', 'OR'] as const) {
    const parts: unknown = condition[key];
    if (!Array.isArray(parts)) continue;
    const replaced = (parts as Condition[]).map((part) => replaceUnknown(part, replace));
    if (replaced.some((part, index) => part !== parts[index])) return join(key, replaced);
  }
  return condition;
}
