import fc from 'fast-check';
import { definePolicy, type RbacService } from 'nest-security-suite';
import { createRbac } from '../rbac/support.js';
import { Model, type Moment } from './model.js';
import { codeOf, onEveryStore } from './support.js';

const policy = definePolicy({
  permissions: {
    read: {},
    update: {},
    billing: {},
    updateOwn: { rule: 'own', children: ['update'] },
    updateDraft: { rule: 'draft', children: ['updateOwn', 'read'] },
    readSecret: { rule: 'own' },
  },
  roles: {
    member: { children: ['read', 'updateOwn'] },
    trainee: { rule: 'draft', children: ['member'] },
    recruiter: {},
    owner: { children: ['member', 'update', 'recruiter'] },
  },
});
const grantable = { recruiter: ['trainee'] };
const rules = ['own', 'draft'].map((name) => ({
  name,
  execute: (_id: unknown, _item: unknown, params: any) => params.passing.includes(name),
}));
const ITEMS = [...Object.keys(policy.permissions), ...Object.keys(policy.roles)];
const USERS = ['a', 'b', 'c', 'd'];
const ROLES = ['R1', 'R2'];
// Both tenants have a project of the same name, and one a project with the name of the other.
const PATHS = [['acme'], ['globex'], ['acme', 'p1'], ['globex', 'p1'], ['acme', 'p1', 't1'], ['acme', 'globex']];
const PROBES = [[], ['p1'], ...PATHS];
const NOW = Date.now();
const [SOON, LATER] = [NOW + 3_600_000, NOW + 7_200_000];
const TIMES = [NOW, SOON, LATER];

const oneOf = <T>(values: T[]) => fc.constantFrom(...values);
const anExpiry = oneOf([null, null, SOON, LATER]);
const aName = oneOf([...ITEMS, ...ROLES, ...ROLES, ...ROLES]);
const aStep = fc.record(
  {
    kind: oneOf([
      ...['assign', 'assign', 'assign', 'assign', 'define', 'define', 'define', 'import', 'revoke', 'revokeAll'],
      ...['removeRole', 'removeAll', 'link', 'unlink', 'remove', 'setRule'],
    ]),
    actor: fc.record({
      id: oneOf(['a', 'a', 'b', 'b', 'c']),
      limit: fc.option(fc.subarray(ITEMS), { nil: undefined, freq: 2 }),
    }),
    path: oneOf([['acme'], ['acme'], ['p1'], ...PATHS]),
    user: oneOf(USERS),
    name: aName,
    role: oneOf(ROLES),
    children: fc.array(aName, { maxLength: 2 }),
    expiresAt: anExpiry,
  },
  { noNullPrototype: true },
);
type Step = typeof aStep extends fc.Arbitrary<infer T> ? T : never;
const aSeed = fc.uniqueArray(
  fc.record({
    itemName: oneOf([...ITEMS, 'owner', 'owner']),
    userId: oneOf(USERS),
    scope: oneOf([null, ...PATHS]),
    expiresAt: anExpiry,
  }),
  {
    minLength: 3,
    maxLength: 8,
    selector: (row) => [row.itemName, row.userId, row.scope?.[0], row.scope?.at(-1)].join(),
  },
);

function perform(
  rbac: RbacService,
  { kind, actor, path, user, name, role, children, expiresAt }: Step,
): Promise<unknown> {
  const everywhere = rbac.as(actor.id, { limit: actor.limit });
  const here = everywhere.in(path);
  const other = children[0] ?? 'member';
  const calls: Record<string, () => Promise<unknown>> = {
    assign: () => here.assign(name, user, { expiresAt: expiresAt === null ? null : new Date(expiresAt) }),
    define: () => here.defineRole(role, { children }),
    import: () =>
      here.import({
        tenantRoles: [{ name: role, children }],
        assignments: [{ itemName: role, userId: user, expiresAt }],
      }),
    revoke: () => here.revoke(name, user),
    revokeAll: () => here.revokeAll(user),
    removeRole: () => here.removeRole(role),
    removeAll: () => here.removeAll(),
    link: () => everywhere.addChild(other, name),
    unlink: () => everywhere.removeChild(other, name),
    remove: () => everywhere.remove(name),
    setRule: () => everywhere.update(name, { ruleName: expiresAt === null ? null : 'draft' }),
  };
  return calls[kind]!();
}

/** Every way to an item that one model has and the other lacks, even on more rules. */
function* beyond(wider: Model, narrower: Model) {
  for (const path of PROBES)
    for (const time of TIMES)
      for (const user of USERS)
        for (const item of ITEMS) {
          const at: Moment = { path, time };
          const others = narrower.ways(user, item, at);
          for (const way of wider.ways(user, item, at))
            if (!others.some((other) => other.every((rule) => way.includes(rule)))) yield { user, item, way, at };
        }
}

function expectNoEscalation(before: Model, after: Model, { kind, actor, path }: Step) {
  const isShared = ['link', 'unlink', 'remove', 'setRule'].includes(kind);
  // Such a permission is handed out because it is narrower than its children, which are looked at in its place.
  const narrows = (item: string) =>
    before.data.items.some(({ name, type, ruleName }) => name === item && type === 'permission' && ruleName) &&
    before.data.children.some((link) => link.parent === item);
  const gains = [...beyond(after, before)];
  // What the application assigned on a path also holds for its last scope alone, and goes there when it is revoked.
  const losses = [...beyond(before, after)].filter(({ at }) => isShared || at.path[0] !== 'p1');
  const differences = [...gains, ...losses];
  expect(differences.filter(({ item, way, at }) => !narrows(item) && !before.isWithin(actor, item, way, at))).toEqual(
    [],
  );
  // The path from acme to globex puts globex's scope on it, so what is done in globex does hold there.
  const elsewhere = differences.filter(({ at }) => at.path[0] !== path[0] && !at.path.includes(path[0]!));
  if (!isShared) expect(elsewhere).toEqual([]);
}

async function expectSameAnswers(rbac: RbacService, model: Model) {
  const wrong: unknown[] = [];
  for (const path of PROBES)
    for (const user of USERS)
      for (const item of ITEMS)
        for (const passing of [[], ['own'], ['own', 'draft']]) {
          const expected = model
            .ways(user, item, { path, time: NOW })
            .some((way) => way.every((rule) => passing.includes(rule)));
          const options = { scope: path.length > 0 ? path : null };
          if ((await rbac.checkAccess(user, item, { passing }, options)) !== expected)
            wrong.push({ user, item, path, passing });
        }
  expect(wrong).toEqual([]);
}

onEveryStore((stores, kind) => {
  it('lets no sequence of delegated changes give more than its actors could, or reach another tenant', async () => {
    const outcomes = { changed: 0, refused: 0 };
    const property = fc.asyncProperty(aSeed, fc.array(aStep, { minLength: 20, maxLength: 30 }), async (seed, steps) => {
      await stores.reset();
      const rbac = createRbac({ store: stores.connect(), rules, grantable });
      await rbac.sync(policy);
      // A path that has another tenant's name on it is tried by actors only.
      await rbac.import({ assignments: seed.filter(({ scope }) => scope?.[1] !== 'globex') });
      await codeOf(rbac.assign('owner', 'a', { scope: 'acme' }));
      // An owner whose access ends, beside a role that somebody has for good, is too rare to be left to chance.
      await codeOf(rbac.assign('owner', 'b', { scope: 'acme', expiresAt: new Date(SOON) }));
      await rbac.in('acme').import({ tenantRoles: [{ name: 'R1' }], assignments: [{ itemName: 'R1', userId: 'd' }] });
      let before = new Model(await rbac.export(), grantable);
      for (const step of steps) {
        const outcome = await codeOf(perform(rbac, step));
        const after = new Model(await rbac.export(), grantable);
        if (step.kind === 'assign' && outcome !== 'RBAC_UNKNOWN_ITEM') {
          const at = { path: step.path, time: (step.expiresAt ?? LATER + 1) - 1 };
          expect(outcome !== 'RBAC_ESCALATION').toBe(before.canHandOut(step.actor, before.resolve(step.name, at), at));
        }
        if (outcome !== 'no error') {
          expect([outcome, after.data]).toEqual([
            expect.stringMatching(/^RBAC_(ESC|UNKNOWN|DUP|CYCLE|ROLE_UNDER)/),
            before.data,
          ]);
          if (outcome === 'RBAC_ESCALATION') outcomes.refused++;
        } else if (JSON.stringify(after.data) !== JSON.stringify(before.data)) {
          outcomes.changed++;
          expectNoEscalation(before, after, step);
          await expectSameAnswers(rbac, after);
        }
        before = after;
      }
      await rbac.close();
    });
    const numRuns = kind === 'memory' ? 50 : 3;
    await fc.assert(property, { numRuns });
    expect(Math.min(outcomes.changed, outcomes.refused)).toBeGreaterThan(numRuns);
  }, 600_000);
});
