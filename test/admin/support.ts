import { Controller, Get, Post } from '@nestjs/common';
import { AccessRules, AllowAnyone, memoryStore, Permission, RbacService, type RbacOptions } from 'nest-security-suite';
import { RbacAdminModule, type RbacAdminOptions } from 'nest-security-suite/admin';
import { startApp, type AppSetup } from '../support/app.js';
import type { Client } from '../support/client.js';

@Controller('post')
class PostController {
  @Get()
  @AllowAnyone()
  index() {}

  @Get('drafts')
  drafts() {}

  @Post()
  @AccessRules([
    { allow: false, ips: ['10.0.0.0/8'] },
    { allow: true, roles: ['createPost'] },
  ])
  create() {}

  @Post(':id')
  @Permission('updatePost')
  update() {}
}

const rules = [
  { name: 'isAuthor', execute: (userId: string | null, _: unknown, { post }: any) => `${post.authorId}` === userId },
  { name: 'isKnown', execute: (userId: string | null, ...rest: any[]) => rest[2].identity?.id === userId },
  { name: 'never', execute: () => false },
];

/** User 1 is an administrator, 2 an author, 3 an editor, and 4 an administrator of the tenant "acme" alone. */
export async function seed(rbac: RbacService) {
  await rbac.removeAll();
  await rbac.sync({
    permissions: {
      manageAccess: { description: 'Use the admin page' },
      createPost: { description: 'Write a new post' },
      updatePost: { description: 'Change any post' },
      deletePost: { description: 'Delete any post' },
      updateOwnPost: { description: 'Change a post of one’s own', rule: 'isAuthor', children: ['updatePost'] },
    },
    roles: {
      author: { description: 'Writes posts', children: ['createPost', 'updateOwnPost'] },
      editor: { description: 'Looks after everyone’s posts', children: ['author', 'updatePost', 'deletePost'] },
      admin: { description: 'Runs the site', children: ['editor', 'manageAccess'] },
    },
  });
  await rbac.assign('admin', 1);
  await rbac.assign('author', 2);
  await rbac.assign('editor', 3);
  await rbac.assign('admin', 4, { scope: 'acme' });
}

/** The API as the page calls it. */
export function apiCaller(client: Client, base: string) {
  const get = (name: string, query: Record<string, string> = {}) =>
    client.get(`${base}/api/${name}?${new URLSearchParams(query).toString()}`);
  const post = async (name: string, body: unknown, more: Record<string, string> = {}) => {
    const { csrf } = (await get('context').expect(200)).body;
    return client.post(`${base}/api/${name}`, body as object, { [csrf.header]: csrf.token, ...more });
  };
  return { client, get, post };
}

export type AdminSetup = AppSetup & {
  rbac?: RbacOptions;
  path?: string;
  base?: string;
  admin?: Partial<RbacAdminOptions>;
};

export async function startAdmin({
  rbac: options,
  path,
  base = '/rbac-admin',
  security,
  admin,
  ...setup
}: AdminSetup = {}) {
  const started = await startApp({
    userHeader: true,
    controllers: [PostController],
    imports: [RbacAdminModule.forRoot({ permission: 'manageAccess', path, ...admin })],
    security: { rbac: { store: memoryStore(), rules, ...options }, ...security },
    ...setup,
  });
  const rbac = started.app.get(RbacService);
  await seed(rbac);

  const as = (userId: string, headers: Record<string, string> = {}) =>
    apiCaller(started.client({ 'x-user': userId, ...headers }), base);
  return { ...started, rbac, as, admin: as('1') };
}

/** Adds 2,000 items (200 roles in a tree, with nine permissions each and one with 500) and 100,000 assignments. */
export function addLargePolicy(rbac: RbacService) {
  const range = (length: number) => Array.from({ length }, (_, index) => index);
  const [role, permission] = [(n: number) => `team-${n}`, (n: number) => `project-${n}.write`];
  return rbac.import({
    items: [
      ...range(200).map((n) => ({ name: role(n), type: 'role' as const, description: `Members of team ${n}` })),
      ...range(1800).map((n) => ({ name: permission(n), type: 'permission' as const })),
    ],
    children: [
      ...range(199).map((n) => ({ parent: role(Math.floor(n / 4)), child: role(n + 1) })),
      ...range(1800).map((n) => ({ parent: role(n % 200), child: permission(n) })),
      ...range(500).map((n) => ({ parent: 'editor', child: permission(n) })),
    ],
    assignments: range(100_000).map((n) => ({ itemName: role(n % 2 ? 1 : n % 200), userId: `u${n}` })),
  });
}
