import { defineRule } from 'nest-security-suite';
import type { Post } from '../posts/post.entity.js';

/** Passes for the user who wrote the post: in a check, and as the WHERE of a filtered list. */
export const isAuthor = defineRule<Post>('isAuthor', {
  subject: 'post',
  when: ({ userId }) => ({ authorId: userId }),
});
