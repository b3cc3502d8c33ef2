import { join } from 'node:path';
import { fileStore } from 'nest-security-suite';
import { RbacError } from '../../libs/security/src/rbac/rbac.error.js';
import { memoryStore } from '../../libs/security/src/stores/memory/memory.store.js';
import type { RbacStore } from '../../libs/security/src/rbac/store.interface.js';
import { codeOf, createRbac, names, rules } from '../rbac/support.js';
import { readConformance } from '../support/conformance.js';
import { describeWith } from '../support/services.js';
import { grant, grants, item, itemNames, opened, signal, sqlStore, temporaryFolder } from './support.js';

const stores = [
  ['memory', 'sqlite', () => opened(memoryStore())],
  ['a file', 'sqlite', () => opened(fileStore(join(temporaryFolder(), 'policy.json')))],
  ['SQLite', 'sqlite', async () => (await sqlStore('sqlite')).store],
  ['PostgreSQL', 'postgres', async () => (await sqlStore('postgres')).store],
  ['MariaDB', 'mariadb', async () => (await sqlStore('mariadb')).store],
] as const;

const rule = (name: string, phpClass: string | null = null) => ({ name, phpClass, createdAt: 1, updatedAt: 2 });

for (const [name, need, create] of stores) {
  describeWith(need)(`the store contract on ${name}`, () => {
    let store: RbacStore;

    beforeEach(async () => {
      store = await create();
      await store.transaction(async (writer) => {
        await writer.saveRule(rule('isOwner'));
        await writer.insertItems([
          item('admin'),
          item('author'),
          item('edit', { type: 'permission', ruleName: 'isOwner' }),
        ]);
        await writer.insertChildren([
          { parent: 'admin', child: 'author' },
          { parent: 'author', child: 'edit' },
        ]);
        await writer.insertAssignments([
          grant('admin', '1'),
          grant('author', '2'),
          grant('author', '2', { scope: 'acme' }),
          grant('author', '3', { expiresAt: 4_000_000_000_123 }),
        ]);
      });
    });

    const links = async () =>
      (await store.readHierarchy()).children.map((link) => `${link.parent}>${link.child}`).sort();

    it('gives back every field as it was written', async () => {
      const data = {
        level: 10,
        tags: ['a', 'hö😀\0'],
        ratio: 0.5,
        on: true,
        none: null,
        big: 2n ** 62n,
        raw: Buffer.from([0xff]),
      };
      const items = [
        item('__proto__', { description: '', data, createdAt: null, updatedAt: null }),
        item(`'"\\?$1:a%_,😀`, { type: 'permission', description: 'Two\nlines 😀', ruleName: 'isOwner', data: false }),
        item('😀'.repeat(64), { data: 0 }),
      ];
      const held = grant(items[1]!.name, `0'\\?`, { scope: '{"a",b}', expiresAt: 8_640_000_000_000_000 });
      await store.transaction(async (writer) => {
        await writer.insertItems(items);
        await writer.insertAssignments([held]);
      });
      expect((await store.readHierarchy()).items).toEqual(expect.arrayContaining(items));
      expect(
        await store.readAssignments({ itemNames: [held.itemName], userIds: [held.userId], scopes: [held.scope] }),
      ).toEqual([held]);
    });

    it('returns the same hierarchy object until it changes', async () => {
      const before = await store.readHierarchy();
      expect(await store.readHierarchy()).toBe(before);
      for (const changes of [
        { description: '' },
        { data: 1 },
        { data: 2 },
        { ruleName: 'isOwner' },
        { type: 'permission' as const },
      ]) {
        await store.transaction((writer) => writer.updateItem('admin', changes));
        expect((await store.readHierarchy()).items.find((row) => row.name === 'admin')).toMatchObject(changes);
      }
    });

    it('filters, counts and pages assignments', async () => {
      expect(await grants(store, { scopes: [null] })).toEqual(['1:admin', '2:author', '3:author']);
      expect(await grants(store, { scopes: ['acme'] })).toEqual(['2:author@acme']);
      expect(await grants(store, { userIds: ['3', '3'], activeAt: 4_000_000_000_122 })).toEqual(['3:author']);
      expect(await grants(store, { userIds: ['3'], activeAt: 4_000_000_000_123 })).toEqual([]);
      for (const filter of [{ userIds: [] }, { itemNames: [] }, { scopes: [] }, { scopes: [''] }]) {
        expect(await grants(store, filter)).toEqual([]);
        expect(await store.transaction((writer) => writer.deleteAssignments(filter))).toBe(0);
      }
      expect(await store.countAssignments({ itemNames: ['author'] })).toBe(3);
      expect(await store.readUserIds({ itemNames: ['author'] })).toEqual(['2', '3']);
      expect(await store.readUserIds({}, { offset: 1, limit: 1 })).toEqual(['2']);
      expect(await store.readAssignments({}, { offset: 1, limit: 2 })).toEqual([
        grant('author', '2'),
        grant('author', '2', { scope: 'acme' }),
      ]);
    });

    it('tells apart names, users and scopes that differ in case, accents or trailing spaces', async () => {
      const names = ['bob', 'Bob', 'böb', 'bob ', 'bob\ufffd'];
      await store.transaction(async (writer) => {
        await writer.insertItems(names.map((name) => item(name)));
        await writer.insertAssignments(
          names.flatMap((name) => [grant(name, name), grant('admin', '9', { scope: name })]),
        );
      });
      for (const name of names) {
        expect(await grants(store, { userIds: [name] })).toEqual([`${name}:${name}`]);
        expect(await grants(store, { scopes: [name] })).toEqual([`9:admin@${name}`]);
      }
      expect(await grants(store, { userIds: ['BOB', 'bob\0', 'bob\ud800'] })).toEqual([]);
      expect(await store.transaction((writer) => writer.deleteAssignments({ userIds: ['Bob'] }))).toBe(1);
    });

    it('carries a new name over to links and assignments', async () => {
      await store.transaction((writer) => writer.updateItem('author', { name: 'Author' }));
      expect(await links()).toEqual(['Author>edit', 'admin>Author']);
      expect(await grants(store)).toEqual(['1:admin', '2:Author', '2:Author@acme', '3:Author']);
    });

    it('deletes an item with its links and assignments, and a link alone', async () => {
      await store.transaction((writer) =>
        writer.deleteChildren([
          { parent: 'admin', child: 'author' },
          { parent: 'admin', child: 'edit' },
        ]),
      );
      expect(await links()).toEqual(['author>edit']);
      await store.transaction((writer) => writer.deleteItems(['author']));
      expect([await itemNames(store), await links(), await grants(store)]).toEqual([
        ['admin', 'edit'],
        [],
        ['1:admin'],
      ]);
    });

    it("sets a rule's PHP class once, and clears a deleted rule from its items", async () => {
      await store.transaction(async (writer) => {
        for (const phpClass of ['app\\First', null]) await writer.saveRule(rule('isOwner', phpClass));
      });
      expect((await store.readHierarchy()).rules).toEqual([rule('isOwner', 'app\\First')]);
      await store.transaction((writer) => writer.deleteRules(['isOwner']));
      const { items, rules } = await store.readHierarchy();
      expect([rules, items.map((row) => row.ruleName)]).toEqual([[], [null, null, null]]);
    });

    it('shows a transaction its own writes, hides them from others, and undoes them on failure', async () => {
      const [written, finish] = [signal(), signal()];
      const failing = store.transaction(async (writer) => {
        await writer.insertItems([item('new')]);
        await writer.insertAssignments([grant('admin', '7')]);
        written.give();
        await finish.given;
        expect(await writer.readItems!(['new', 'none'])).toEqual([item('new')]);
        expect(await writer.readLinks!('child', ['edit'])).toEqual([{ parent: 'author', child: 'edit' }]);
        expect(await itemNames(writer)).toContain('new');
        expect(await grants(writer, { userIds: ['7'] })).toEqual(['7:admin']);
        throw new Error('changed my mind');
      });
      const outside = async () => [await itemNames(store), await grants(store, { userIds: ['7'] })];
      await written.given;
      expect(await outside()).toEqual([['admin', 'author', 'edit'], []]);
      finish.give();
      await expect(failing).rejects.toThrow('changed my mind');
      expect(await outside()).toEqual([['admin', 'author', 'edit'], []]);
    });

    it('runs overlapping transactions one after another, and loses none to a failing one', async () => {
      const results = await Promise.allSettled(
        Array.from({ length: 30 }, (_, index) =>
          store.transaction(async (writer) => {
            await writer.insertAssignments([
              grant('edit', `n${await writer.countAssignments({ itemNames: ['edit'] })}`),
            ]);
            if (index % 3 === 0) throw new Error('no');
          }),
        ),
      );
      expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(20);
      expect(await store.readUserIds({ itemNames: ['edit'] })).toHaveLength(20);
    });

    it('takes lists longer than any limit on parameters', async () => {
      const userIds = Array.from({ length: 70_000 }, (_, index) => `u${index}`);
      await store.transaction((writer) =>
        writer.insertAssignments(userIds.slice(40_000).map((id) => grant('edit', id))),
      );
      expect(await store.countAssignments({ userIds })).toBe(30_000);
      expect(await store.transaction((writer) => writer.deleteAssignments({ userIds }))).toBe(30_000);
    });

    it('gives the answers recorded from Yii', async () => {
      for (const policy of readConformance('rbac.json').policies) {
        const rbac = createRbac({ store, rules, defaultRoles: policy.defaultRoles });
        await rbac.removeAll();
        await rbac.transaction(async (inner) => {
          for (const row of policy.items) await inner.add(row);
          for (const [parent, child] of policy.children) await inner.addChild(parent, child);
          for (const [userId, held] of policy.assignments) await inner.assign(held, userId);
        });

        for (const [userId, asked, params, allowed] of policy.checks)
          expect([userId, asked, await rbac.checkAccess(userId, asked, params)]).toEqual([userId, asked, allowed]);
        for (const query of [
          'getRolesByUser',
          'getPermissionsByUser',
          'getChildRoles',
          'getPermissionsByRole',
        ] as const)
          for (const [argument, expected] of policy[query])
            expect(names(await rbac[query](argument)).sort()).toEqual(expected.toSorted());
        for (const [role, expected] of policy.getUserIdsByRole)
          expect((await rbac.getUserIdsByRole(role)).sort()).toEqual(expected.toSorted());
        for (const [parent, child, accepted] of policy.addChild) {
          const tried = rbac.transaction((inner) =>
            inner.addChild(parent, child).then(() => Promise.reject(new RbacError('ACCEPTED', 'Undo it.'))),
          );
          expect([parent, child, (await codeOf(tried)) === 'ACCEPTED']).toEqual([parent, child, accepted]);
        }
        await rbac.close();
      }
    });
  });
}
