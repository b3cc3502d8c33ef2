import type { Condition } from 'nest-security-suite';
import { codeOf } from '../rbac/support.js';
import { readingWhen } from './support.js';

const noon = new Date('2030-01-15T12:00:00.000Z');
const later = new Date(noon.getTime() + 1);

/** What a check says, and then what one says of the condition that `rbac.condition` gave. */
async function answers(condition: unknown, task: object) {
  const rbac = await readingWhen(() => condition);
  const listed = await readingWhen(await rbac.condition(7, 'read'));
  return Promise.all([rbac, listed].map((each) => each.checkAccess(7, 'read', { task })));
}

it.each<[unknown, unknown, unknown]>([
  // What is compared with, a value below it and one above it.
  [2, 1, 3],
  ['2', 1.5, 10],
  [2n, '1', '10'],
  ['-0.1', '-0.100000000000000000001', '-0.099999999999999999999'],
  ['bob', 'bo', 'bobby'],
  ['bob', 'boa', 'boc'],
  [noon, new Date(0), later],
  [noon.toISOString(), new Date(0), later],
])('orders values around %p', async (bound, below, above) => {
  const expected = { lt: [1, 0, 0], lte: [1, 1, 0], gt: [0, 0, 1], gte: [0, 1, 1] };
  for (const [operator, holds] of Object.entries(expected))
    for (const [index, x] of [below, bound, above].entries())
      expect([operator, x, await answers({ x: { [operator]: bound } }, { x })]).toEqual([
        operator,
        x,
        Array(2).fill(holds[index] === 1),
      ]);
});

it.each<[unknown, unknown, boolean | null]>([
  // `null` where neither the condition nor its NOT holds.
  [{ x: true }, true, true],
  [{ x: true }, false, false],
  [{ x: { equals: 1 } }, 1, true],
  [{ x: { equals: 1 } }, 2, false],
  [{ x: '7.5' }, 7.5, true],
  [{ x: '7.50' }, 7.5, false],
  [{ x: '7.5' }, 7.6, false],
  [{ x: 7 }, '7abc', false],
  [{ x: 7 }, ' 7', false],
  [{ x: 7 }, 7n, true],
  [{ x: 10.5 }, { toFixed: () => '10.5' }, true],
  [{ x: { gt: 'bob' } }, 7, null],
  [{ x: { gt: 1, lt: 3 } }, 0, false],
  [{ x: { gt: 1, lt: 3 } }, 4, false],
  [{ x: { in: [1, 2] } }, 1, true],
  [{ x: { in: [1, 2] } }, 3, false],
  [{ x: { notIn: [1, 2] } }, 1, false],
  [{ x: { notIn: [1, 2] } }, 3, true],
  [{ x: { in: [] } }, 1, false],
  [{ x: { notIn: [] } }, 1, true],
  [{ x: { gte: null } }, 1, null],
  [{ x: { is: null } }, null, true],
  [{ x: { is: null } }, {}, false],
  [{ x: { is: { id: 1 } } }, { id: 1 }, true],
  [{ x: { is: true } }, null, false],
  [{ x: { is: true } }, {}, true],
  [{ x: { some: false } }, [{}], false],
  [{ x: 1, AND: false }, 1, false],
  [{ AND: [{ x: 1 }, true] }, 1, true],
  [{ AND: [{ x: 1 }, true] }, 2, false],
  [{ AND: [{ x: 1 }, false] }, 1, false],
  [{ AND: [{ x: 1 }, { x: 2 }] }, 1, false],
  [{ OR: [{ x: 1 }, true] }, 2, true],
  [{ OR: [{ x: 1 }, false] }, 2, false],
  [{ OR: [{ x: 1 }, { x: 2 }] }, 2, true],
  [{ OR: [{ x: 1 }, { x: 2 }] }, null, null],
  [{ OR: { x: 1 } }, 1, true],
  [{ NOT: [{ x: 1 }, true] }, 2, false],
  [{ NOT: [{ x: 1 }, false] }, 2, true],
])('gives one answer in a check and in a list (%#)', async (condition, x, holds) => {
  expect(await answers(condition, { x })).toEqual(Array(2).fill(holds === true));
  expect(await answers({ NOT: condition }, { x })).toEqual(Array(2).fill(holds === false));
});

it.each<[Condition, unknown]>([
  [{ x: { not: noon } }, 'not a date'],
  [{ x: { not: noon } }, 5],
  [{ x: { not: `${noon.toISOString()} ` } }, noon],
  [{ x: { not: ` ${noon.toISOString()}` } }, noon],
  [{ x: { is: {} } }, [{}]],
])('neither allows nor denies what it cannot judge (%#)', async (condition, x) => {
  const rbac = await readingWhen(condition);
  expect(await codeOf(rbac.checkAccess(7, 'read', { task: { x } }))).toBe('RBAC_INVALID_CONDITION');
});

it.each(['equals', 'not', 'in', 'notIn', 'lt', 'lte', 'gt', 'gte', 'is', 'some'])(
  'takes no "%s" from the identity, wherever it lies there',
  async (operator) => {
    const claim = { other: 1, [operator]: 0 };
    for (const claims of [claim, [claim], new Set([claim]), new Map([['team', claim]])]) {
      const rbac = await readingWhen({ notes: { some: { teamId: claim } } } as Condition);
      const check = rbac.checkAccess(7, 'read', { task: { notes: [] } }, { identity: { name: null, claims } });
      expect(await codeOf(check)).toBe('RBAC_INVALID_CONDITION');
    }
  },
);

it('matches nothing by the missing scope of a user who is signed in, nor by a guest’s id inside a scope', async () => {
  const byScope = await readingWhen(({ scope }) => ({ x: scope }));
  const byUser = await readingWhen(({ userId }) => ({ x: userId }));
  const task = { x: null };
  expect(await byScope.checkAccess(7, 'read', { task })).toBe(false);
  expect(await byUser.checkAccess(null, 'read', { task }, { scope: 'acme' })).toBe(false);
});

it.each<[Condition, unknown]>([
  [{ x: { is: {} } }, 1],
  [{ x: { some: {} } }, [null]],
  [{ x: { some: {} } }, null],
])('takes no id or null for a relation that was loaded (%#)', async (condition, x) => {
  const rbac = await readingWhen(condition);
  expect(await codeOf(rbac.checkAccess(7, 'read', { task: { x } }))).toBe('RBAC_FIELD_NOT_LOADED');
});

it('denies when the record is null', async () => {
  expect(await (await readingWhen({ x: 1 })).checkAccess(7, 'read', { task: null })).toBe(false);
});

it('compares with a date from an identity that also has nulls deep inside', async () => {
  const identity = { since: noon, profile: { photo: null } };
  const rbac = await readingWhen(({ identity }) => ({ x: identity.since }));
  expect(await rbac.checkAccess(7, 'read', { task: { x: noon } }, { identity })).toBe(true);
});

it.each<(asker: any) => unknown>([
  ({ userId }) => (userId ? { x: userId } : { x: { equals: userId } }),
  ({ userId }) => (userId ? { x: userId } : { x: { in: [userId] } }),
  ({ userId }) => (userId ? { x: { in: [userId] } } : { x: userId }),
  ({ userId }) => ({ project: { is: userId ? { x: { equals: userId } } : { x: userId } } }),
])('gives a guest no record without an owner, however the id is compared for others (%#)', async (when) => {
  const task = { x: null, project: { x: null } };
  expect(await (await readingWhen(when)).checkAccess(null, 'read', { task })).toBe(false);
});
