import fc from 'fast-check';
import type { RbacService } from 'nest-security-suite';
import { onEveryStore } from './every-store.js';
import { type Operation, Oracle, perform } from './oracle.js';
import { codeOf, createRbac, rules } from './support.js';

const NAMES = ['admin', 'guest', 'member', '__proto__', '管理员', "it's :x ?", '7', 'toString'];
const USERS = ['0', 'bob', 'ü'];
const SCOPES = [null, 'acme', 'ACME'];

const pick = <T>(...values: T[]) => fc.noBias(fc.constantFrom(...values));
const [name, userId, scope] = [pick(...NAMES), pick(...USERS), pick(null, ...SCOPES)];
const type = pick('role', 'role', 'permission');
const ruleName = pick(null, null, null, 'listed', 'listed', 'signedIn', 'never');
const op = (weight: number, kind: string, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }) as fc.Arbitrary<Operation>,
});
const operation = fc.noBias(
  fc.oneof(
    op(10, 'add', { name, type, ruleName }),
    op(10, 'update', { name, fields: fc.record({ name, type, ruleName }, { requiredKeys: [] }) }),
    op(4, 'remove', { name }),
    op(50, 'addChild', { parent: name, child: name }),
    op(6, 'removeChild', { parent: name, child: name }),
    op(2, 'removeChildren', { name }),
    op(25, 'assign', { name, userId, scope, expiresAt: pick(null, null, 1000, Date.UTC(2999, 0)) }),
    op(10, 'revoke', { name, userId, scope }),
    op(2, 'revokeAll', { userId }),
    ...['removeAllRules', 'removeAllAssignments', 'removeAllPermissions'].map((kind) => op(1, kind)),
  ),
);
const step = fc.record({
  operations: fc.array(operation, { minLength: 1, maxLength: 4 }),
  how: pick('alone', 'alone', 'committed', 'rolled back'),
  listed: fc.subarray(NAMES),
  asked: fc.tuple(pick(null, ...USERS), name, scope),
});

const sorted = (rows: object[], ...keys: string[]) => rows.map((row: any) => keys.map((key) => row[key]).join()).sort();

async function expectSameAnswers(rbac: RbacService, oracle: Oracle, listed: string[]) {
  const wrong = [];
  for (const user of [null, ...USERS])
    for (const scope of SCOPES)
      for (const name of NAMES)
        if (
          (await rbac.checkAccess(user, name, { items: listed }, { scope })) !== oracle.can(user, name, scope, listed)
        )
          wrong.push([user, name, scope]);
  expect(wrong).toEqual([]);
}

async function expectTrueStory(rbac: RbacService, oracle: Oracle, listed: string[], [user, name, scope]: any) {
  const { allowed, path } = await rbac.explain(user, name, { items: listed }, { scope });
  expect(allowed).toBe(oracle.can(user, name, scope, listed));
  if (allowed) {
    expect([path[0], oracle.holds(user, path.at(-1)!, scope)]).toEqual([name, true]);
    expect(path.filter((item) => !oracle.passes(user, item, listed))).toEqual([]);
    expect(path.slice(1).filter((parent, index) => !oracle.parents(path[index]!).includes(parent))).toEqual([]);
  }
  const holders = oracle.active(scope).filter((grant) => oracle.isBelow(name, grant.itemName));
  expect((await rbac.getUserIdsWith(name, { scope })).sort()).toEqual([...new Set(sorted(holders, 'userId'))]);
}

onEveryStore((connect) => {
  it('agrees with a naive oracle through random changes', async () => {
    const options = { rules, defaultRoles: ['7'], guestRoles: ['guest'], signedInRoles: ['member'] };
    // Nothing expires from this cache, so an invalidation that is missing shows as a wrong answer.
    const rbac = createRbac({ ...options, store: connect(), maxStalenessMs: 3_600_000 });
    const other = createRbac({ ...options, store: connect(), maxStalenessMs: 0 });
    const firstItems = fc.tuple(
      ...NAMES.slice(1).map((name) => fc.record({ name: fc.constant(name), type, ruleName })),
    );

    const property = fc.asyncProperty(
      firstItems,
      fc.array(step, { minLength: 20, maxLength: 25 }),
      async (items, steps) => {
        let oracle = new Oracle({ guest: ['7', 'guest'], signedIn: ['7', 'member'] });
        oracle.items = items.map((item) => ({ ...item }));
        await rbac.removeAll();
        await rbac.import({ items: items as any });

        for (const { operations, how, listed, asked } of steps) {
          const next = oracle.copy();
          const run = async (rbac: RbacService) => {
            for (const op of operations) expect(await codeOf(perform(rbac, op))).toBe(next.apply(op) ?? 'no error');
            await expectTrueStory(rbac, next, listed, asked);
            if (how === 'rolled back') throw new RangeError('Changed my mind.');
          };
          if (how === 'rolled back') await expect(rbac.transaction(run)).rejects.toThrow(RangeError);
          else {
            await (how === 'alone' ? run(rbac) : rbac.transaction(run));
            oracle = next;
          }
          await expectSameAnswers(rbac, oracle, listed);
          await expectTrueStory(other, oracle, listed, asked);
        }

        const data = await other.export();
        const keys = ['itemName', 'userId', 'scope', 'expiresAt'];
        expect(sorted([...data.items], 'name', 'type', 'ruleName')).toEqual(
          sorted(oracle.items, 'name', 'type', 'ruleName'),
        );
        expect(sorted([...data.children], 'parent', 'child')).toEqual(sorted(oracle.links, 'parent', 'child'));
        expect(sorted([...data.assignments], ...keys)).toEqual(sorted(oracle.grants, ...keys));
      },
    );
    await fc.assert(property, { numRuns: Number(process.env.TEST_RUNS ?? 8), endOnFailure: true });
  });
});
