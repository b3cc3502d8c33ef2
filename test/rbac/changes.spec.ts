import { type RbacChange, type RbacService, typeOrmStore, PhpObject } from 'nest-security-suite';
import { onEveryDatabase } from './every-store.js';
import { codeOf, createBlog, createRbac, gate, links, logged, names, role, watchedStore } from './support.js';

const circular: any = {};
circular.self = circular;

describe('bad input', () => {
  it.each<[string, number, (rbac: any) => Promise<unknown>]>([
    ['RBAC_CYCLE', 409, (rbac) => rbac.addChild('author', 'admin')],
    ['RBAC_CYCLE', 409, (rbac) => rbac.addChild('admin', 'admin')],
    ['RBAC_ROLE_UNDER_PERMISSION', 400, (rbac) => rbac.addChild('createPost', 'admin')],
    ['RBAC_ROLE_UNDER_PERMISSION', 400, (rbac) => rbac.update('updatePost', { type: 'role' })],
    ['RBAC_DUPLICATE_ITEM', 409, (rbac) => rbac.add(rbac.createPermission('admin'))],
    ['RBAC_DUPLICATE_ITEM', 409, (rbac) => rbac.update('author', { name: 'admin' })],
    ['RBAC_DUPLICATE_CHILD', 409, (rbac) => rbac.addChild('admin', 'author')],
    ['RBAC_DUPLICATE_ASSIGNMENT', 409, (rbac) => rbac.assign('admin', '1')],
    ['RBAC_UNKNOWN_ITEM', 404, (rbac) => rbac.assign('Admin', 1)],
    ['RBAC_UNKNOWN_ITEM', 404, (rbac) => rbac.addChild('admin', 'constructor')],
    ['RBAC_UNKNOWN_ITEM', 404, (rbac) => rbac.update('a\0', {})],
    ['RBAC_UNKNOWN_ITEM', 404, (rbac) => rbac.getChildRoles('nobody')],
    ['RBAC_INVALID_NAME', 400, (rbac) => rbac.add(rbac.createRole(''))],
    ['RBAC_INVALID_NAME', 400, (rbac) => rbac.add(role('x'.repeat(65)))],
    ['RBAC_INVALID_NAME', 400, (rbac) => rbac.add(role('\ud800'))],
    ['RBAC_INVALID_NAME', 400, (rbac) => rbac.add(role('x', ''))],
    ['RBAC_INVALID_NAME', 400, (rbac) => rbac.removeChild('admin', undefined)],
    ['RBAC_INVALID_NAME', 400, (rbac) => rbac.checkAccess(1, ['admin'])],
    ['RBAC_MALFORMED_USER_ID', 400, (rbac) => rbac.assign('admin', '')],
    ['RBAC_MALFORMED_USER_ID', 400, (rbac) => rbac.checkAccess('x'.repeat(65), 'admin')],
    ['RBAC_INVALID_USER_ID', 400, (rbac) => rbac.assign('admin', null)],
    ['RBAC_INVALID_USER_ID', 400, (rbac) => rbac.assign('admin', 2 ** 53)],
    ['RBAC_INVALID_USER_ID', 400, (rbac) => rbac.revokeAll(undefined)],
    ['RBAC_INVALID_USER_ID', 400, (rbac) => rbac.checkAccess(undefined, 'admin')],
    ['RBAC_INVALID_USER_ID', 400, (rbac) => rbac.checkAccess(NaN, 'admin')],
    ['RBAC_INVALID_USER_ID', 400, (rbac) => rbac.checkAccess(['1'], 'admin')],
    ['RBAC_INVALID_SCOPE', 400, (rbac) => rbac.assign('admin', 3, { scope: '' })],
    ['RBAC_INVALID_SCOPE', 400, (rbac) => rbac.checkAccess(1, 'admin', {}, { scope: [['a']] as never })],
    ['RBAC_INVALID_EXPIRY', 400, (rbac) => rbac.assign('admin', 3, { expiresAt: new Date('soon') })],
    ['RBAC_INVALID_EXPIRY', 400, (rbac) => rbac.assign('admin', 3, { expiresAt: 3600 })],
    ['RBAC_INVALID_ITEM', 400, (rbac) => rbac.add({ name: 'x' })],
    ['RBAC_INVALID_ITEM', 400, (rbac) => rbac.update('admin', { description: 'é'.repeat(40_000) })],
    ['RBAC_INVALID_DATA', 400, (rbac) => rbac.update('admin', { data: circular })],
    ['RBAC_INVALID_DATA', 400, (rbac) => rbac.update('admin', { data: [new Date()] })],
    ['RBAC_INVALID_DATA', 400, (rbac) => rbac.update('admin', { data: 'x'.repeat(70_000) })],
    ['RBAC_INVALID_ARGUMENT', 400, (rbac) => rbac.assign('admin', 3, { tenant: 'a' })],
    ['RBAC_INVALID_ARGUMENT', 400, (rbac) => rbac.assign('admin', 3, 'acme')],
    ['RBAC_INVALID_ARGUMENT', 400, (rbac) => rbac.assign('admin', 3, new Date())],
    ['RBAC_INVALID_ARGUMENT', 400, (rbac) => rbac.add({ ...role('x'), rule: 'isOwner' })],
    ['RBAC_INVALID_ARGUMENT', 400, (rbac) => rbac.add(null)],
    ['RBAC_INVALID_ARGUMENT', 400, (rbac) => rbac.findAssignments({ limit: -1 })],
    ['RBAC_INVALID_ARGUMENT', 400, (rbac) => rbac.findAssignments({ limit: 5n })],
    ['RBAC_TOO_LARGE', 413, (rbac) => rbac.import({ items: new Array(100_001) })],
  ])('gets %s and changes nothing (%#)', async (code, statusCode, call) => {
    const rbac = await createBlog();
    const before = await rbac.export();
    await expect(call(rbac)).rejects.toMatchObject({ code, statusCode });
    expect(await rbac.export()).toEqual(before);
  });
});

describe('items and assignments', () => {
  it('take 64 characters of any width, and user 0', async () => {
    const rbac = createRbac();
    const item = await rbac.add(rbac.createRole('😀'.repeat(64)));
    expect(await rbac.assign(item, 0)).toMatchObject({
      itemName: item.name,
      userId: '0',
      scope: null,
      expiresAt: null,
    });
    expect(await Promise.all([0, 0n, '0', null].map((id) => rbac.checkAccess(id, item)))).toEqual([
      true,
      true,
      true,
      false,
    ]);
  });

  it('are copies, going in and coming out', async () => {
    const rbac = createRbac();
    const data = () => ({ tags: ['a'], php: new PhpObject('A', { b: 1n }), bytes: Buffer.from('c') });
    const input = { ...role('a'), data: data() };
    const added = await rbac.add(input);
    const copies = [input, added, await rbac.getRole('a'), (await rbac.getRoles())[0], (await rbac.export()).items[0]];
    for (const item of copies as any[]) {
      item.ruleName = 'changed';
      item.data.tags.push('b');
      item.data.bytes.fill(0);
      item.data.php.properties.b = 2;
    }
    const stored = await rbac.getItem('a');
    expect([stored?.ruleName, stored?.data]).toStrictEqual([null, data()]);
  });

  it('can be listed, paged and counted', async () => {
    const rbac = await createBlog();
    await rbac.assign('author', 1, { scope: 'a' });
    await rbac.assign('author', 3, { scope: 'b' });
    const found = async (query: object) => (await rbac.findAssignments(query)).map((a) => `${a.userId} ${a.itemName}`);
    expect(await found({ offset: 1, limit: 2 })).toEqual(['1 author', '2 author']);
    expect(await found({ item: 'author', scope: null })).toEqual(['2 author']);
    expect(await rbac.countAssignments({ item: 'author' })).toBe(3);
    expect([await rbac.getAssignments(1), await rbac.getAssignments(1, { scope: 'b' })].map((a) => a.length)).toEqual([
      2, 1,
    ]);
    expect(await rbac.getAssignment('author', 1)).toBeNull();
    expect(await rbac.getAssignment('author', 1, { scope: 'a' })).toMatchObject({ scope: 'a' });
    expect(await rbac.getUserIdsWith('createPost', { scope: 'b', offset: 1, limit: 5 })).toEqual(['2', '3']);
    expect(names(await rbac.getParents('updatePost'))).toEqual(['admin', 'updateOwnPost']);
    expect(names(await rbac.getChildren('admin'))).toEqual(['author', 'updatePost']);
    expect([await rbac.hasChild('admin', 'author'), await rbac.hasChild('admin', 'createPost')]).toEqual([true, false]);
    expect((await rbac.getLinks()).slice(0, 2)).toEqual(links(['admin', 'author'], ['admin', 'updatePost']));
    expect([await rbac.getRole('createPost'), await rbac.getPermission('admin')]).toEqual([null, null]);
    await rbac.removeAllRoles();
    expect([(await rbac.getPermissions()).length, await rbac.countAssignments()]).toEqual([3, 0]);
  });
});

describe('onChange', () => {
  it('hears of committed changes only, in order, and cannot fail them', async () => {
    const heard: RbacChange[] = [];
    const rbac = createRbac({ onChange: (change) => (heard.push(change), Promise.reject(new Error('full'))) });
    await rbac.transaction(async (rbac) => {
      await rbac.add(role('a'));
      await rbac.assign('a', 1);
      expect(heard).toEqual([]);
    });
    await codeOf(rbac.transaction((rbac) => rbac.remove('a').then(() => rbac.assign('a', 1))));
    await rbac.update('a', { name: 'a' });
    await rbac.update('a', { name: 'b' });
    await rbac.revokeAll(1);
    expect(heard).toMatchObject([
      { type: 'itemAdded', item: { name: 'a' } },
      { type: 'assigned', assignment: { itemName: 'a', userId: '1' } },
      { type: 'itemUpdated', item: { name: 'b' }, previous: { name: 'a' } },
      { type: 'revoked', assignment: { itemName: 'b', userId: '1' } },
    ]);
    expect(logged).toHaveLength(4);
  });
});

describe('transaction', () => {
  it('shows its changes to its own checks, and to no others', async () => {
    const outer = await createBlog();
    await outer.transaction(async (rbac) => {
      expect(await rbac.checkAccess(1, 'createPost')).toBe(true);
      await rbac.removeChild('admin', 'author');
      expect([await rbac.checkAccess(1, 'createPost'), await outer.checkAccess(1, 'createPost')]).toEqual([
        false,
        true,
      ]);
    });
    expect(await outer.checkAccess(1, 'createPost')).toBe(false);
  });

  it('checks steps that are started together one after another', async () => {
    const rbac = createRbac();
    await rbac.import({ items: [role('a'), role('b')] });
    const both = (rbac: RbacService) => Promise.all([rbac.addChild('a', 'b'), rbac.addChild('b', 'a')].map(codeOf));
    expect(await rbac.transaction(both)).toEqual(['no error', 'RBAC_CYCLE']);
  });

  it('reports a change through the outer service, and does not make it later', async () => {
    const outer = await createBlog({ timeoutMs: 40 });
    await expect(outer.transaction(() => outer.assign('admin', 3))).rejects.toMatchObject({
      code: 'RBAC_BUSY',
      message: expect.stringContaining('use the service that the callback is given'),
    });
    await outer.assign('admin', 4);
    expect(await outer.getUserIdsByRole('admin')).toEqual(['1', '4']);
  });

  it('gives up on a lock that another instance keeps', async () => {
    const { store } = watchedStore();
    const release = gate();
    void store.transaction(() => release.opened);
    expect(await codeOf(createRbac({ store, lockTimeoutMs: 40 }).add(role('a')))).toBe('RBAC_BUSY');
    release.open();
  });

  it('refuses its service once it has ended', async () => {
    const rbac = await createBlog();
    const inner = await rbac.transaction((rbac) => rbac);
    expect(await codeOf(inner.assign('admin', 3))).toBe('RBAC_TRANSACTION_ENDED');
  });

  it('is rolled back when an inner one fails half way, even if that is caught', async () => {
    const rbac = await createBlog();
    const failing = (rbac: RbacService) => rbac.assign('admin', 3).then(() => rbac.assign('unknown', 3));
    expect(await codeOf(rbac.transaction((rbac) => codeOf(rbac.transaction(failing))))).toBe(
      'RBAC_TRANSACTION_ABORTED',
    );
    expect(await rbac.checkAccess(3, 'admin')).toBe(false);
  });

  it('follows renames and removals after it has read the whole hierarchy', async () => {
    const rbac = await createBlog();
    await rbac.transaction(async (rbac) => {
      for (let n = 0; n < 100; n++) await rbac.add(role(`r${n}`));
      await rbac.update('author', { name: 'writer' });
      expect(await codeOf(rbac.addChild('writer', 'admin'))).toBe('RBAC_CYCLE');
      await rbac.remove('writer');
      await rbac.add(role('writer'));
      await rbac.addChild('writer', 'admin');
      expect(names(await rbac.getChildren('writer'))).toEqual(['admin']);
    });
  });

  it('cannot join a TypeORM transaction on another store', async () => {
    expect(await codeOf(createRbac().transaction(() => 1, { manager: {} as any }))).toBe('RBAC_CANNOT_JOIN');
  });

  onEveryDatabase((dataSource) => {
    const connect = (options = {}) => createRbac({ store: typeOrmStore({ dataSource: dataSource() }), ...options });

    it('joins the app’s, and counts only once that commits', async () => {
      const heard: string[] = [];
      const rbac = connect({ onChange: (change: RbacChange) => heard.push(change.type) });
      await rbac.add(role('joined'));
      const signUp = (fail: boolean) =>
        dataSource().transaction(async (manager) => {
          await rbac.transaction((rbac) => rbac.assign('joined', 5), { manager });
          expect([await rbac.checkAccess(5, 'joined'), heard]).toEqual([false, ['itemAdded']]);
          if (fail) throw new Error('The address is taken.');
        });
      await expect(signUp(true)).rejects.toThrow('taken');
      expect(await rbac.checkAccess(5, 'joined')).toBe(false);
      await signUp(false);
      expect([await rbac.checkAccess(5, 'joined'), heard]).toEqual([true, ['itemAdded', 'assigned']]);
    });

    it('reports a change through the outer service', async () => {
      const outer = connect({ timeoutMs: 100 });
      expect(await codeOf(outer.transaction(() => outer.add(role('stuck'))))).toBe('RBAC_BUSY');
      expect((await outer.export()).items).not.toContainEqual(expect.objectContaining({ name: 'stuck' }));
    });
  });
});
