import { type RbacPush, type RbacService } from 'nest-security-suite';
import { codeOf, createBlog, createRbac, gate, permission, role, rules, watchedStore } from './support.js';

describe('a cached user', () => {
  it.each<[string, (rbac: RbacService) => Promise<unknown>]>([
    ['all assignments are removed', (rbac) => rbac.removeAllAssignments()],
    [
      'the role is removed and made again',
      (rbac) =>
        rbac.transaction(async (rbac) => {
          const { createdAt, updatedAt } = (await rbac.getRole('empty'))!;
          await rbac.remove('empty');
          await rbac.add({ ...role('empty'), createdAt, updatedAt });
        }),
    ],
    [
      'the role swaps names with another',
      (rbac) =>
        rbac.transaction(async (rbac) => {
          await rbac.update('empty', { name: 'aside' });
          await rbac.update('other', { name: 'empty' });
          await rbac.update('aside', { name: 'other' });
        }),
    ],
  ])('loses a role at once when %s', async (_, change) => {
    const rbac = createRbac();
    await rbac.import({ items: [role('empty'), role('other')], assignments: [{ itemName: 'empty', userId: 1 }] });
    expect(await rbac.checkAccess(1, 'empty')).toBe(true);
    await change(rbac);
    expect(await rbac.checkAccess(1, 'empty')).toBe(false);
  });
});

describe('a change by another program that leaves the number of rows as it was', () => {
  const item = { description: null, data: null, createdAt: 1, updatedAt: 1 };
  const original = () => ({
    items: [role('held'), role('other'), permission('read'), permission('write')].map((row) => ({ ...item, ...row })),
    children: [{ parent: 'held', child: 'read' }],
    rules: [],
  });

  async function afterChange(change: (rows: any) => unknown, start: (rows: any) => unknown = () => undefined) {
    const rows = original();
    start(rows);
    const readHierarchy = async () => JSON.parse(JSON.stringify(rows));
    const store = { ...watchedStore().store, readHierarchy };
    const rbac = createRbac({ store, rules, maxStalenessMs: 0, defaultRoles: ['held'] });
    expect(await rbac.checkAccess(1, 'read')).toBe(true);
    change(rows);
    return rbac;
  }

  it.each<[string, (rows: any) => unknown]>([
    ['a link’s parent', (rows) => (rows.children[0].parent = 'other')],
    ['a link’s child', (rows) => (rows.children[0].child = 'write')],
    ['an item’s name', (rows) => (rows.items[0].name = 'renamed')],
    ['an item’s rule', (rows) => (rows.items[2].ruleName = 'never')],
  ])('ends a grant if it is to %s', async (_, change) => {
    expect(await (await afterChange(change)).checkAccess(1, 'read')).toBe(false);
  });

  it.each([
    [{ limit: 1 }, { limit: 2 }],
    [{ limit: 1 }, { limit: 1, more: 1 }],
    [{ limit: null }, { other: null }],
    [{ limit: [1] }, { limit: null }],
  ])('is seen if it is to the data that rules read, from %j to %j', async (before, after) => {
    const setData = (data: unknown) => (rows: any) => (rows.items[2].data = data);
    const rbac = await afterChange(setData(after), setData(before));
    expect((await rbac.getPermission('read'))!.data).toEqual(after);
  });

  it.each([{ type: 'role' }, { description: 'new' }])('is seen if it is to %j', async (fields) => {
    const rbac = await afterChange((rows) => Object.assign(rows.items[3], fields));
    expect(await rbac.getItem('write')).toMatchObject(fields);
  });
});

it('never joins new assignments to an older hierarchy', async () => {
  const watched = watchedStore();
  const [reading, release] = [gate(), gate()];
  const readAssignments: typeof watched.store.readAssignments = async (filter, page) => {
    reading.open();
    await release.opened;
    return watched.store.readAssignments(filter, page);
  };
  await createBlog({ store: watched.inner });
  const rbac = createRbac({ rules, store: { ...watched.store, readAssignments } });
  const check = rbac.checkAccess(3, 'createPost');
  await reading.opened;
  await rbac.transaction(async (rbac) => {
    await rbac.removeChild('author', 'createPost');
    await rbac.assign('author', 3);
  });
  release.open();
  expect(await check).toBe(false);
});

it.each(['{"users":[]}', '{"hierarchy":false,"users":[2]}', '7'])(
  'drops every user on the message %s',
  async (text) => {
    let deliver!: (message: string) => void;
    const push: RbacPush = {
      open: async (_host, onMessage) => void (deliver = onMessage),
      publish: async () => undefined,
      close: async () => undefined,
    };
    const { inner, store } = watchedStore();
    const other = await createBlog({ store: inner });
    const rbac = createRbac({ rules, store, push });
    await rbac.onModuleInit();
    expect(await rbac.checkAccess(2, 'createPost')).toBe(true);
    await other.revoke('author', 2);
    deliver(text);
    expect(await rbac.checkAccess(2, 'createPost')).toBe(false);
  },
);

it('answers thousands of first checks at once, each for its own user', async () => {
  const rbac = await createBlog();
  const users = Array.from({ length: 3000 }, (_, index) => 3000 - index);
  const answers = await Promise.all(users.map((user) => rbac.checkAccess(user, 'createPost')));
  expect(users.filter((_, index) => answers[index])).toEqual([2, 1]);
});

it('takes no further step in a transaction that has failed half way', async () => {
  const rbac = await createBlog();
  let next: unknown;
  const outcome = rbac.transaction(async (rbac) => {
    await codeOf(rbac.transaction((rbac) => rbac.assign('admin', 3).then(() => Promise.reject(new Error('no')))));
    next = await codeOf(rbac.assign('author', 3));
  });
  expect([await codeOf(outcome), next]).toEqual(['RBAC_TRANSACTION_ABORTED', 'RBAC_TRANSACTION_ABORTED']);
  expect(await rbac.getAssignments(3)).toEqual([]);
});

it('gives a guest none of the assignments of the user "null"', async () => {
  const rbac = await createBlog();
  await rbac.assign('admin', 'null');
  expect([await rbac.getAssignment('admin', null), await rbac.getAssignments(null)]).toEqual([null, []]);
});
