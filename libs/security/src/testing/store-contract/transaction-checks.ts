import { type Checks, grant, grants, item, itemNames, same } from './fixture.js';

function signal(): { give(): void; given: Promise<void> } {
  let give!: () => void;
  const given = new Promise<void>((resolve) => (give = resolve));
  return { give, given };
}

export const transactionChecks: Checks = {
  async 'shows a transaction its own writes, hides them from others, and undoes them on failure'(store) {
    const [written, finish] = [signal(), signal()];
    const reason = new Error('changed my mind');
    const failing = store.transaction(async (writer) => {
      await writer.insertItems([item('new')]);
      await writer.insertAssignments([grant('admin', '7')]);
      written.give();
      await finish.given;
      if (writer.readItems) same(await writer.readItems(['new', 'none']), [item('new')]);
      if (writer.readLinks) same(await writer.readLinks('child', ['edit']), [{ parent: 'author', child: 'edit' }]);
      same(await itemNames(writer), ['admin', 'author', 'edit', 'new']);
      same(await grants(writer, { userIds: ['7'] }), ['7:admin']);
      throw reason;
    });
    const outside = async (): Promise<unknown> => [await itemNames(store), await grants(store, { userIds: ['7'] })];
    await Promise.race([written.given, failing]);
    const meanwhile = await outside().finally(() => finish.give());
    same(await failing.catch((error: Error) => error === reason || Promise.reject(error)), true);
    for (const seen of [meanwhile, await outside()]) same(seen, [['admin', 'author', 'edit'], []]);
  },

  async 'runs overlapping transactions one after another, and loses none to a failing one'(store) {
    const results = await Promise.allSettled(
      Array.from({ length: 30 }, (_, index) =>
        store.transaction(async (writer) => {
          await writer.insertAssignments([grant('edit', `n${await writer.countAssignments({ itemNames: ['edit'] })}`)]);
          if (index % 3 === 0) throw new Error('no');
        }),
      ),
    );
    same(results.filter(({ status }) => status === 'fulfilled').length, 20);
    same((await store.readUserIds({ itemNames: ['edit'] })).length, 20);
  },
};
