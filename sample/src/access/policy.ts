import { definePolicy } from 'nest-security-suite';

/** Who may do what. `Seeder` writes it to the database at each start. */
export const policy = definePolicy({
  permissions: {
    createPost: { description: 'Write a post' },
    updatePost: { description: 'Edit any post' },
    deletePost: { description: 'Delete any post' },
    updateOwnPost: { description: 'Edit a post of one’s own', rule: 'isAuthor', children: ['updatePost'] },
    deleteOwnPost: { description: 'Delete a post of one’s own', rule: 'isAuthor', children: ['deletePost'] },
    manageAccess: { description: 'Change roles, permissions and who holds them' },
  },
  roles: {
    author: { description: 'Everyone who signs up', children: ['createPost', 'updateOwnPost', 'deleteOwnPost'] },
    admin: { description: 'Runs the blog', children: ['author', 'updatePost', 'deletePost', 'manageAccess'] },
  },
});

// From here on, a mistyped name in @Permission, `roles` or user.can() does not compile.
declare module 'nest-security-suite' {
  interface RbacRegistry {
    policy: typeof policy;
  }
}
