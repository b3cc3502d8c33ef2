import { memoryStore, RbacService, type RbacOptions } from 'nest-security-suite';

/** The policy of the recorded access rules: user 1 is an admin, 2 an author, and 3 has nothing. */
export async function blogPolicy(options: RbacOptions = {}): Promise<RbacOptions> {
  const isOwner = {
    name: 'isOwner',
    execute: (userId: string | null, _: unknown, params: any) => userId !== null && userId === params.owner,
  };
  const settings = { store: memoryStore(), rules: [isOwner], ...options };
  const rbac = new RbacService(settings);
  await rbac.sync({
    permissions: { createPost: {}, updatePost: {}, updateOwnPost: { rule: 'isOwner', children: ['updatePost'] } },
    roles: { author: { children: ['createPost', 'updateOwnPost'] }, admin: { children: ['author', 'updatePost'] } },
  });
  await rbac.assign('admin', 1);
  await rbac.assign('author', 2);
  await rbac.close();
  return settings;
}
