import type { Untyped } from '../../support/untyped.js';
import type { Item } from './item.js';

/** What a check passes on to its rules, such as `{ post }`. */
export type RuleParams = Record<string, Untyped>;

export interface RuleContext<Identity = Untyped> {
  /** The signed-in user's record, when the check came from `user.can()` or was given one. */
  identity?: Identity;
  /** The scope of the check; of a path of scopes, the first, which is the tenant. */
  scope: string | null;
  /** The whole path, if the check was given one of two or more scopes. */
  path?: readonly string[];
}

export interface RuleWhereContext<Identity = Untyped> extends RuleContext<Identity> {
  /** The query's main alias, to put before property names. */
  alias: string;
  /** The entity class (for an entity schema without one, its name) whose rows are listed. */
  entity: unknown;
}

/** A condition in the syntax of TypeORM's `where`; `true` for all rows, `false` for none. */
export type RuleCondition = boolean | { sql: string; parameters?: Record<string, unknown> };

/**
 * A condition on a role or permission: a path through the item counts only when `execute` gives `true`. Where the
 * condition is about a record's fields, `defineRule` writes the check and the query for you.
 *
 * @example
 * const isAuthor: RbacRule<{ post?: Post }> = {
 *   name: 'isAuthor',
 *   execute: (userId, _item, { post }) => post !== undefined && String(post.authorId) === userId,
 * };
 */
export interface RbacRule<Params = Untyped, Identity = Untyped> {
  readonly name: string;
  /** The class that a Yii app on the same database uses for this rule, such as `app\rbac\AuthorRule`. */
  readonly phpClass?: string;
  /** `userId` is `null` for a guest. */
  execute(
    userId: string | null,
    item: Item,
    params: Params,
    context: RuleContext<Identity>,
  ): boolean | Promise<boolean>;
  /** The rows for which `execute` passes, for `filterQuery`; `undefined` for an entity that the rule does not know. */
  where?(
    userId: string | null,
    item: Item,
    params: Partial<Params>,
    context: RuleWhereContext<Identity>,
  ): RuleCondition | undefined | Promise<RuleCondition | undefined>;
}
