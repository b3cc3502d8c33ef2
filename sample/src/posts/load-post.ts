import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import type { AccessContext, ParamsResolver } from 'nest-security-suite';
import type { Post } from './post.entity.js';
import { PostsService } from './posts.service.js';

/** Loads the route's post once, for the rule `isAuthor` and then for the handler's `@AccessParams('post')`. */
@Injectable()
export class LoadPost implements ParamsResolver {
  constructor(private readonly posts: PostsService) {}

  async resolve(context: AccessContext): Promise<{ post: Post }> {
    const { params } = context.request as Request<{ id: string }>;
    return { post: await this.posts.get(params.id) };
  }
}
