import { Injectable } from '@nestjs/common';
import type { Item, RbacRule, RuleCondition, RuleWhereContext } from 'nest-security-suite';
import type { Post } from '../posts/post.entity.js';

/** Passes for the user who wrote the post. */
@Injectable()
export class AuthorRule implements RbacRule<{ post?: Post }> {
  readonly name = 'isAuthor';

  execute(userId: string | null, _item: Item, { post }: { post?: Post }): boolean {
    return post !== undefined && String(post.authorId) === userId;
  }

  /** The same condition in SQL, for `rbac.filterQuery()`. */
  where(userId: string | null, _item: Item, _params: object, { alias }: RuleWhereContext): RuleCondition {
    return userId !== null && { sql: `${alias}.authorId = :userId`, parameters: { userId } };
  }
}
