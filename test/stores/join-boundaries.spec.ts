import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import type { RbacChange } from 'nest-security-suite';
import { describeWith } from '../support/services.js';
import { hostKinds, startHost } from './join-hosts.js';
import { addRoles, codeOf, grants, migratedStore, service, serviceOn } from './support.js';

const faults = ['the app fails', 'the statement fails', 'the connection is cut'] as const;

/** How many turns of the microtask queue pass before the app notices its failure; past 12, a turn of the event loop. */
const delays = fc.sample(fc.integer({ min: 0, max: 15 }), 64);

async function pause(ticks: number) {
  if (ticks > 12) await nextTurn();
  else for (let tick = 0; tick < ticks; tick++) await Promise.resolve();
}

for (const [library, kind] of hostKinds) {
  describeWith(kind)(`a join of ${library} on ${kind}`, () => {
    for (const fault of faults.filter((name) => kind !== 'sqlite' || name !== 'the connection is cut')) {
      it(`is stored whole with the app's row, or not at all, when ${fault} at each statement in turn`, async () => {
        const { database, dataSource, store } = await migratedStore(kind);
        await dataSource.query('CREATE TABLE account (id integer PRIMARY KEY)');
        const other = serviceOn(dataSource, { lockTimeoutMs: 10_000 });
        await addRoles(other, 'a', 'b');
        const host = await startHost(library, database);
        const changes: RbacChange[] = [];
        const rbac = service({ store: host.store, onChange: (change) => changes.push(change) });
        await rbac.countAssignments();

        for (let boundary = 0; ; boundary++) {
          const id = boundary + 1;
          let [sent, struck, sentCommit] = [0, '', false];
          let joined = Promise.resolve('not begun');
          changes.length = 0;
          const outcome = await codeOf(
            host.transaction(async (manager, query) => {
              await query(`INSERT INTO account VALUES (${id})`);
              const sibling = new Promise((_resolve, reject) => {
                host.onStatement = ({ text, cut, fail }) => {
                  sentCommit ||= /^commit/i.test(text);
                  // SQLite's settings are no part of a transaction, and cannot fail.
                  if (text.startsWith('PRAGMA') || sent++ !== boundary) return;
                  struck = text;
                  if (fault === 'the app fails') void pause(delays[boundary % 64]!).then(() => reject(new Error('no')));
                  else (fault === 'the statement fails' ? fail : cut)();
                };
              });
              // The app ignores a failed join, and commits.
              joined = codeOf(
                rbac.transaction(
                  async (inner) => {
                    await inner.assign('a', id);
                    await inner.assign('b', id);
                  },
                  { manager },
                ),
              );
              await Promise.race([joined, sibling]);
            }),
          );
          const joinOutcome = await joined;
          host.onStatement = undefined;

          // It needs the lock, and so comes after whatever is left of the transaction.
          expect([struck, await codeOf(other.transaction(() => undefined))]).toEqual([struck, 'ok']);
          const hasRow = (await dataSource.query(`SELECT id FROM account WHERE id = ${id}`)).length === 1;
          const held = await grants(store, { userIds: [`${id}`] });
          // The answer to a COMMIT can be lost with the connection, and then only the database knows.
          const inDoubt = fault === 'the connection is cut' && sentCommit && outcome !== 'ok';
          const isCommitted = inDoubt ? hasRow : outcome === 'ok';
          const isStored = isCommitted && joinOutcome === 'ok';
          const seen = { struck, hasRow, held, reported: changes.length };
          expect(seen).toEqual({
            struck,
            hasRow: isCommitted,
            held: isStored ? [`${id}:a`, `${id}:b`] : [],
            reported: isStored && !inDoubt ? 2 : 0,
          });
          if (struck) continue;
          expect([outcome, joinOutcome, boundary > 8]).toEqual(['ok', 'ok', true]);
          return;
        }
      });
    }
  });
}
