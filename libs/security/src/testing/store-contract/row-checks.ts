import { type Checks, grant, grants, item, itemNamed, itemNames, links, rule, same } from './fixture.js';

export const rowChecks: Checks = {
  async 'gives back every field as it was written'(store) {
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
    for (const row of items) same(await itemNamed(store, row.name), row);
    same(await store.readAssignments({ itemNames: [held.itemName], userIds: [held.userId], scopes: [held.scope] }), [
      held,
    ]);
  },

  async 'shows each change of an item in the next hierarchy, and leaves the earlier one as it was'(store) {
    const before = await store.readHierarchy();
    let expected = item('admin');
    for (const changes of [
      { description: '' },
      { data: 1 },
      { data: 2 },
      { ruleName: 'isOwner' },
      { type: 'permission' as const },
    ]) {
      await store.transaction((writer) => writer.updateItem('admin', changes));
      same(await itemNamed(store, 'admin'), (expected = { ...expected, ...changes }));
    }
    same(
      before.items.find(({ name }) => name === 'admin'),
      item('admin'),
    );
  },

  async 'filters, counts and pages assignments'(store) {
    same(await grants(store, { scopes: [null] }), ['1:admin', '2:author', '3:author']);
    same(await grants(store, { scopes: ['acme'] }), ['2:author@acme']);
    same(await grants(store, { userIds: ['3', '3'], activeAt: 4_000_000_000_122 }), ['3:author']);
    same(await grants(store, { userIds: ['3'], activeAt: 4_000_000_000_123 }), []);
    for (const filter of [{ userIds: [] }, { itemNames: [] }, { scopes: [] }, { scopes: [''] }]) {
      same(await grants(store, filter), []);
      same(await store.transaction((writer) => writer.deleteAssignments(filter)), 0);
    }
    same(await store.countAssignments({ itemNames: ['author'] }), 3);
    same(await store.readUserIds({ itemNames: ['author'] }), ['2', '3']);
    same(await store.readUserIds({}, { offset: 1, limit: 1 }), ['2']);
    same(await store.readAssignments({}, { offset: 1, limit: 2 }), [
      grant('author', '2'),
      grant('author', '2', { scope: 'acme' }),
    ]);
  },

  async 'tells apart names, users and scopes that differ in case, accents or trailing spaces'(store) {
    const insert = (names: string[]): Promise<string[]> =>
      store.transaction(async (writer) => {
        await writer.insertItems(names.map((name) => item(name)));
        await writer.insertAssignments(
          names.flatMap((name) => [grant(name, name), grant('admin', '9', { scope: name })]),
        );
        return names;
      });
    const names = await insert(['bob', 'Bob', 'böb', 'bob\ufffd']);
    // MySQL's collations cannot hold this one beside "bob". Refusing it is right; mixing the two up is not.
    const padded = await insert(['bob ']).catch((error: Error & { code?: string }) =>
      error.code === 'RBAC_COLLATION_CONFLICT' ? [] : Promise.reject(error),
    );
    for (const name of [...names, ...padded]) {
      same(await grants(store, { userIds: [name] }), [`${name}:${name}`]);
      same(await grants(store, { scopes: [name] }), [`9:admin@${name}`]);
    }
    same(await grants(store, { userIds: ['BOB', 'bob  ', 'bob\0', 'bob\ud800'] }), []);
    same(await store.transaction((writer) => writer.deleteAssignments({ userIds: ['Bob'] })), 1);
  },

  async 'carries a new name over to links and assignments'(store) {
    await store.transaction((writer) => writer.updateItem('author', { name: 'Author' }));
    same(await links(store), ['Author>edit', 'admin>Author']);
    same(await grants(store), ['1:admin', '2:Author', '2:Author@acme', '3:Author']);
  },

  async 'deletes an item with its links and assignments, and a link alone'(store) {
    const link = { parent: 'admin', child: 'edit' };
    await store.transaction((writer) => writer.insertChildren([link]));
    await store.transaction((writer) => writer.deleteChildren([link, { parent: 'edit', child: 'author' }]));
    same(await links(store), ['admin>author', 'author>edit']);
    await store.transaction((writer) => writer.deleteItems(['author']));
    same([await itemNames(store), await links(store), await grants(store)], [['admin', 'edit'], [], ['1:admin']]);
  },

  async "corrects a rule's PHP class, and clears a deleted rule from its items"(store) {
    await store.transaction(async (writer) => {
      for (const phpClass of ['app\\First', 'app\\Second', null]) await writer.saveRule(rule('isOwner', phpClass));
    });
    same((await store.readHierarchy()).rules, [rule('isOwner', 'app\\Second')]);
    await store.transaction((writer) => writer.deleteRules(['isOwner']));
    const { items, rules } = await store.readHierarchy();
    same([rules, items.map((row) => row.ruleName)], [[], [null, null, null]]);
  },

  async "keeps a rule's properties, which a class alone does not replace"(store) {
    const phpData = Buffer.from('O:5:"Limit":2:{s:4:"name";s:7:"isOwner";s:3:"max";i:100;}').toString('base64');
    await store.transaction(async (writer) => {
      await writer.saveRule({ ...rule('isOwner', 'Limit'), phpData });
      await writer.saveRule(rule('isOwner', 'Other'));
    });
    same((await store.readHierarchy()).rules, [{ ...rule('isOwner', 'Limit'), phpData }]);
  },

  async 'takes lists longer than any limit on parameters'(store) {
    // The ids, and the rows' values at three a row, each outnumber the 65,535 that a server takes.
    const userIds = Array.from({ length: 70_000 }, (_, index) => `u${index}`);
    await store.transaction((writer) => writer.insertAssignments(userIds.slice(48_000).map((id) => grant('edit', id))));
    same(await store.countAssignments({ userIds }), 22_000);
    same(await store.transaction((writer) => writer.deleteAssignments({ userIds })), 22_000);
  },
};
