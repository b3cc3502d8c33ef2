import { Logger } from '@nestjs/common';
import {
  type ImportData,
  memoryStore,
  type RbacOptions,
  type RbacRule,
  RbacService,
  type RbacStore,
} from 'nest-security-suite';

/** What the services of the running test have logged. */
export const logged: string[] = [];
const record = (message: string) => void logged.push(message);
Logger.overrideLogger({ log: record, warn: record, error: record });

const services: RbacService[] = [];
afterEach(async () => {
  await Promise.all(services.splice(0).map((rbac) => rbac.close()));
  logged.length = 0;
});

/** A service, on a new memory store by default, that is closed after the test. */
export function createRbac(options: RbacOptions = {}) {
  const rbac = new RbacService({ store: memoryStore(), ...options });
  services.push(rbac);
  return rbac;
}

/** The rules of the answers recorded from Yii. */
export const rules: RbacRule[] = [
  { name: 'always', execute: () => true },
  { name: 'never', execute: () => false },
  { name: 'signedIn', execute: async (userId) => userId !== null },
  { name: 'isOwner', execute: (userId, _item, params) => userId !== null && userId === params.owner },
  { name: 'listed', execute: (_userId, item, params) => params.items?.includes(item.name) ?? false },
];

export const role = (name: string, ruleName: string | null = null) => ({ name, type: 'role' as const, ruleName });
export const permission = (name: string, ruleName: string | null = null) => ({
  name,
  type: 'permission' as const,
  ruleName,
});
export const links = (...pairs: string[][]) => pairs.map(([parent, child]) => ({ parent: parent!, child: child! }));
export const names = (items: { name: string }[]) => items.map((item) => item.name);

/** User 1 is an admin, and user 2 an author. */
export const blog: ImportData = {
  items: [
    role('admin'),
    role('author'),
    permission('createPost'),
    permission('updatePost'),
    permission('updateOwnPost', 'isOwner'),
  ],
  children: links(
    ['admin', 'author'],
    ['admin', 'updatePost'],
    ['author', 'createPost'],
    ['author', 'updateOwnPost'],
    ['updateOwnPost', 'updatePost'],
  ),
  assignments: [
    { itemName: 'admin', userId: 1 },
    { itemName: 'author', userId: 2 },
  ],
};

export async function createBlog(options: RbacOptions = {}) {
  const rbac = createRbac({ rules, ...options });
  await rbac.import(blog);
  return rbac;
}

/** Layers of two roles, each containing both of the next; user 1 has one of the top, and `bottom` lies below all. */
export function diamonds(layers: number, ruleName: string): ImportData {
  const layer = (depth: number) => (depth < layers ? [`left${depth}`, `right${depth}`] : ['bottom']);
  const depths = Array.from({ length: layers }, (_, depth) => depth);
  return {
    items: [permission('bottom'), ...depths.flatMap((depth) => layer(depth).map((name) => role(name, ruleName)))],
    children: depths.flatMap((depth) =>
      layer(depth).flatMap((parent) => layer(depth + 1).map((child) => ({ parent, child }))),
    ),
    assignments: [{ itemName: 'left0', userId: 1 }],
  };
}

/** A memory store that counts reads. `afterRead` can hold back or fail an answer that has already been read. */
export function watchedStore(inner: RbacStore = memoryStore()) {
  const watched = {
    reads: { hierarchy: 0, assignments: 0 },
    afterRead: async (_kind: 'hierarchy' | 'assignments'): Promise<unknown> => undefined,
    inner,
    store: {
      ...inner,
      async readHierarchy() {
        watched.reads.hierarchy++;
        // A copy, as a database would give.
        const rows = { ...(await inner.readHierarchy()) };
        await watched.afterRead('hierarchy');
        return rows;
      },
      async readAssignments(filter, page) {
        watched.reads.assignments++;
        const rows = await inner.readAssignments(filter, page);
        await watched.afterRead('assignments');
        return rows;
      },
    } satisfies RbacStore,
  };
  return watched;
}

export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

export const codeOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'no error',
    (error) => error.code ?? error,
  );
