import { type Condition, defineRule, type RbacRule } from 'nest-security-suite';
import { of } from 'rxjs';
import { Not } from 'typeorm';
import { codeOf, createRbac, links, permission } from '../rbac/support.js';
import { readingBy, readingWhen, taskRule } from './support.js';

const passes = async (condition: any, task: unknown, userId: string | null = '7', options = {}) =>
  (await readingWhen(condition)).checkAccess(userId, 'read', { task }, options);

const isAssignee = taskRule('isAssignee', ({ userId }) => ({ assigneeId: userId, status: { not: 'archived' } }));
const inCode: RbacRule = { name: 'inCode', execute: () => true };

describe('a condition', () => {
  const day = new Date('2030-01-15');
  it.each<[Condition, unknown, boolean, boolean]>([
    // The test of x, its value, whether that holds, and whether its NOT does.
    [{ x: 'a' }, 'a', true, false],
    [{ x: 'a' }, 'A', false, true],
    [{ x: 'a' }, null, false, false],
    [{ x: { not: 'a' } }, null, false, false],
    [{ x: null }, null, true, false],
    [{ x: { not: null } }, 0, true, false],
    [{ x: { in: [] } }, null, false, true],
    [{ x: { notIn: [] } }, null, true, false],
    [{ x: { in: ['a', null] } }, null, true, false],
    [{ x: { notIn: ['a'] } }, null, false, false],
    [{ x: { gt: 1, lte: 2 } }, 2, true, false],
    [{ x: { lt: 2 } }, null, false, false],
    [{ x: { lt: null } }, 1, false, false],
    [{ x: '7' }, 7, true, false],
    [{ x: '07' }, 7, false, true],
    [{ x: 7 }, '07', false, true],
    [{ x: 0 }, '-0.0', false, true],
    [{ x: '9007199254740993' }, 9007199254740993n, true, false],
    [{ x: { gt: 9007199254740992n } }, '9007199254740993', true, false],
    [{ x: { gt: 9 } }, '10', true, false],
    [{ x: 0 }, '0.00', true, false],
    [{ x: { lte: 100 } }, '100.000000000000000001', false, true],
    [{ x: day }, new Date(day), true, false],
    [{ x: { gte: day } }, '2030-01-15', true, false],
    [{ x: { is: { id: 1 } } }, null, false, true],
    [{ x: { is: { id: 1 } } }, { id: null }, false, true],
    [{ x: { some: { id: 1 } } }, [{ id: 2 }, { id: 1 }], true, false],
    [{ x: { some: {} } }, [], false, true],
    [{ OR: [] }, 1, false, true],
    [{ AND: [] }, 1, true, false],
    [{ NOT: [{ x: 1 }, { x: 2 }] }, 2, false, true],
    [{ OR: [{ x: 1 }, { x: null }] }, null, true, false],
  ])('is read as SQL would (%#)', async (condition, x, holds, notHolds) => {
    expect([await passes(condition, { x }), await passes({ NOT: condition }, { x })]).toEqual([holds, notHolds]);
  });

  it('loses no part on its way to a query', async () => {
    const asData = async (condition: unknown) => (await readingWhen(() => condition)).condition('7', 'read');
    const inherited = Object.create({ x: 1 });
    expect([await passes(inherited, { x: 2 }), await asData(inherited)]).toEqual([false, { x: 1 }]);
    await expect(asData(JSON.parse('{"__proto__":{"x":1}}'))).rejects.toMatchObject({ code: 'RBAC_INVALID_CONDITION' });
  });

  it.each([
    { AND: [{ x: 2 }].values() },
    { x: undefined },
    { x: { not: undefined } },
    { x: { in: [1, undefined] } },
    { x: { in: 'a' } },
    { x: {} },
    { x: { contains: 'a' } },
    { x: { not: { in: [1] } } },
    { x: { equals: { not: 0 } } },
    { x: [1] },
    { x: NaN },
    { x: new Date(NaN) },
    { x: Not(0) },
    { OR: [true, undefined] },
    { AND: Promise.resolve({ x: 2 }) },
    [],
    null,
    undefined,
    'yes',
  ])('is refused, in a check and in a list, when it is malformed (%#)', async (condition) => {
    const rbac = await readingWhen(() => condition);
    expect(await codeOf(rbac.checkAccess(7, 'read', { task: { x: 1 } }))).toBe('RBAC_INVALID_CONDITION');
    expect(await codeOf(rbac.condition(7, 'read'))).toBe('RBAC_INVALID_CONDITION');
  });

  it.each([
    [{ x: { not: true } }, 1],
    [{ x: { not: 'true' } }, true],
    [{ x: { not: 5 } }, day],
    [{ x: { not: '2030-01-15' } }, day],
    [{ x: { not: 'a' } }, { toString: () => 'b' }],
    [{ x: '9007199254740992' }, 2 ** 53],
    [{ x: 7 }, `7.${'0'.repeat(39)}`],
  ])('refuses to compare what it cannot judge (%#)', async (condition, x) => {
    expect(await codeOf(passes(condition, { x }))).toBe('RBAC_INVALID_CONDITION');
  });

  it.each([
    [{ OR: [{ id: 1 }, { x: { not: 'a' } }] }, {}],
    [{ id: 2, x: null }, {}],
    [{ x: { is: { id: 1 } } }, { x: 1 }],
    [{ x: { is: { id: 1 } } }, { x: {} }],
    [{ x: { not: null } }, { x: Promise.resolve(null) }],
    [{ NOT: { x: { some: { id: 1 } } } }, {}],
  ])('fails on what the record was loaded without, whatever else it holds (%#)', async (condition, task) => {
    await expect(passes(condition, { id: 1, ...task })).rejects.toMatchObject({
      code: 'RBAC_FIELD_NOT_LOADED',
      ruleName: 'rule',
      itemName: 'read.rule',
    });
  });

  // Object.assign makes a client's "__proto__" key the prototype of the copy.
  it.each(['{ "team": { "__proto__": { "not": 0 } } }', '{ "__proto__": { "team": { "not": 0 } } }'])(
    'takes no operator from what a copy of %s inherits',
    async (json) => {
      const profile = JSON.parse(json, (_, value) => (typeof value === 'object' ? Object.assign({}, value) : value));
      const options = { identity: { profile } };
      const when = () => ({ teamId: profile.team });
      expect(await codeOf(passes(when, { teamId: 1 }, '7', options))).toBe('RBAC_INVALID_CONDITION');
      expect(await codeOf((await readingWhen(when)).condition(7, 'read', options))).toBe('RBAC_INVALID_CONDITION');
    },
  );

  it('keeps the parts that it inherits for a guest too', async () => {
    const when = ({ userId }: any) =>
      Object.assign(Object.create({ status: 'open' }), { OR: [{ ownerId: userId }, { isPublic: true }] });
    const task = { status: 'archived', ownerId: 7, isPublic: true };
    for (const userId of ['7', null]) {
      const options = { scope: 'acme' };
      expect(await passes(when, { ...task, status: 'open' }, userId, options)).toBe(true);
      expect(await passes(when, task, userId, options)).toBe(false);
    }
  });

  it('never takes an object from the identity for an operator', async () => {
    const identity = JSON.parse('{ "team": { "not": 0 }, "claims": [{ "project": { "is": {} } }], "teams": [1] }');
    identity.self = identity;
    for (const when of [
      () => ({ teamId: identity.team }),
      () => ({ OR: [{ project: identity.claims[0].project }] }),
      () => ({ project: { is: { teamId: identity.team } } }),
    ]) {
      const task = { teamId: 1, project: { teamId: 1 } };
      expect(await codeOf(passes(when, task, '7', { identity }))).toBe('RBAC_INVALID_CONDITION');
      expect(await codeOf((await readingWhen(when)).condition(7, 'read', { identity }))).toBe('RBAC_INVALID_CONDITION');
    }
    expect(await passes({ teamId: { in: identity.teams, not: 0 } }, { teamId: 1 }, '7', { identity })).toBe(true);
  });
});

describe('a missing id', () => {
  it.each<[(asker: any) => unknown, Condition]>([
    [({ userId }) => ({ x: userId }), false],
    [async ({ userId }) => ({ x: userId }), false],
    [({ userId }) => ({ x: { not: userId } }), false],
    [({ userId }) => ({ NOT: { x: userId } }), false],
    [({ userId }) => ({ x: { notIn: [userId, 1] } }), false],
    [({ userId }) => ({ x: { in: [userId, 1] } }), { x: { in: [1] } }],
    [({ userId }) => ({ x: userId && Number(userId) }), false],
    [({ userId }) => ({ OR: [{ x: userId }, { x: null }] }), { OR: [{ x: null }] }],
    [({ userId }) => ({ OR: [...(userId ? [{ x: null }] : []), { y: userId }] }), false],
    [({ userId }) => ({ OR: [...(userId ? [{ x: null }] : []), { x: userId }] }), false],
    [({ userId }) => (userId === null ? { deletedAt: null } : { x: userId }), { deletedAt: null }],
    [({ userId, identity }) => ({ OR: [{ x: userId }, userId !== null && identity.a.b] }), false],
    [({ userId }) => ({ NOT: { blocks: { some: { userId } } } }), true],
    [({ userId }) => userId === null, true],
    [({ scope }) => ({ orgId: scope }), false],
  ])('matches no record, while a null that is written does (%#)', async (when, expected) => {
    const rbac = await readingWhen(when);
    expect(await rbac.condition(null, 'read')).toEqual(expected);
    if (expected !== false) return;
    for (const x of [null, 0, 2])
      expect(await rbac.checkAccess(null, 'read', { task: { x, y: x, orgId: x } })).toBe(false);
  });
});

describe('defineRule', () => {
  it('tells `when` who asks, and takes a promise from it', async () => {
    const seen: unknown[] = [];
    const when = async (asker: unknown) => (seen.push(asker), { x: 1 });
    expect(await passes(when, { x: 1 }, '7', { scope: ['acme', 'project:9'], identity: { id: 7 } })).toBe(true);
    expect(seen).toEqual([{ userId: '7', identity: { id: 7 }, scope: 'acme' }]);
  });

  it('passes without a record only if it passes for all', async () => {
    const answers = [{ x: { not: 1 } }, { OR: [true, { x: 1 }] }, true].map((condition) =>
      passes(condition, undefined),
    );
    expect(await Promise.all(answers)).toEqual([false, true, true]);
  });

  it.each<[string, any, RegExp]>([
    ['', { subject: 'task', when: () => true }, /name/],
    ['a', { when: () => true }, /subject/],
    ['a', { subject: 'task', when: { x: 1 } }, /when must be a function/],
    ['a', { subject: 'task', where: () => true }, /unknown key "where"/],
  ])('names a mistake in its definition (%#)', (name, definition, message) => {
    expect(() => defineRule(name, definition)).toThrow(message);
  });
});

describe('a rule that is code', () => {
  it.each([[[]], [of(false)], [{}], ['yes'], [Promise.resolve([])]])(
    'grants only by true, not by %p',
    async (result) => {
      const rbac = await readingBy([{ name: 'odd', execute: () => result as any }]);
      expect(await codeOf(rbac.checkAccess(7, 'read'))).toBe('RBAC_RULE_BAD_RESULT');
    },
  );
});

describe('rbac.condition', () => {
  const own = { assigneeId: '7', status: { not: 'archived' } };

  it('gives true, false or the condition as it was written', async () => {
    const rbac = await readingBy([isAssignee]);
    await rbac.assign('read', 1);
    const asked = [rbac.condition(1, 'read'), rbac.condition(7, 'unknown'), rbac.condition(7, 'read')];
    expect(await Promise.all(asked)).toEqual([true, false, own]);
  });

  it('gives a copy, which the caller may change', async () => {
    const shared = { id: { in: [1] } };
    const rbac = await readingWhen(shared);
    ((await rbac.condition(7, 'read')) as any).id.in.push(2);
    expect(shared).toEqual({ id: { in: [1] } });
  });

  it('joins paths with OR, and a limit with AND', async () => {
    const rbac = await readingBy([isAssignee, taskRule('isOpen', () => ({ open: true }))]);
    expect(((await rbac.condition(7, 'read')) as any).OR).toEqual(expect.arrayContaining([own, { open: true }]));
    await rbac.assign('read', 7);
    expect(await rbac.condition(7, 'read', { limit: ['read.isAssignee'] })).toEqual(own);
    expect(await rbac.condition(7, 'read', { limit: [] })).toBe(false);
  });

  it('fails on a rule that is code, unless the answer does not depend on it', async () => {
    const rbac = await readingBy([inCode, taskRule('isSeven', ({ userId }) => userId === '7')]);
    expect(await codeOf(rbac.condition(8, 'read'))).toBe('RBAC_RULE_WITHOUT_CONDITION');
    expect(await rbac.condition(7, 'read')).toBe(true);
  });

  it('never applies a rule about one kind of record to another', async () => {
    const ownsProject = defineRule('ownsProject', { subject: 'project', when: ({ userId }) => ({ ownerId: userId }) });
    const rbac = createRbac({ rules: [isAssignee, ownsProject], defaultRoles: ['inProject'] });
    await rbac.import({
      items: [permission('read'), permission('own', 'isAssignee'), permission('inProject', 'ownsProject')],
      children: links(['inProject', 'own'], ['own', 'read']),
    });
    const params = { project: { ownerId: 7 } };
    expect(await codeOf(rbac.condition(7, 'read'))).toBe('RBAC_AMBIGUOUS_SUBJECT');
    expect(await codeOf(rbac.condition(7, 'inProject', { params }))).toBe('RBAC_AMBIGUOUS_SUBJECT');
    expect(await rbac.condition(7, 'read', { params })).toEqual(own);
    expect(await rbac.condition(8, 'read', { params })).toBe(false);
    expect(await rbac.condition(7, 'read', { subject: 'task' })).toBe(false);
  });

  it.each<[any, string]>([
    [{ tenant: 'acme' }, 'RBAC_INVALID_ARGUMENT'],
    [{ scope: 'acme', scopeColumns: ['orgId'] }, 'CONFIG_INVALID_OPTION'],
    [{ scope: 'acme', scopeColumns: { tenant: undefined } }, 'CONFIG_INVALID_OPTION'],
    [{ scope: 'acme', scopeColumns: { within: [{ column: 'id' }] } }, 'CONFIG_UNKNOWN_OPTION'],
    [{ scopeColumns: { tenant: 'orgId' } }, 'RBAC_INVALID_SCOPE'],
    [{ scope: ['acme', 'project:9'], scopeColumns: { tenant: 'orgId' } }, 'RBAC_INVALID_SCOPE'],
  ])('refuses options that would list too much (%#)', async (options, code) => {
    expect(await codeOf((await readingWhen(true)).condition(7, 'read', options))).toBe(code);
  });

  it('finds scopes in a relation, and shared records where there are no tenants', async () => {
    const rbac = createRbac();
    await rbac.add(permission('read'));
    for (const scope of ['org:1', 'doc:5', 'doc:6']) await rbac.assign('read', 7, { scope });
    const tenant = { field: 'project.orgId', prefix: 'org:' };
    expect(await rbac.condition(7, 'read', { scope: 'org:1', scopeColumns: { tenant } })).toEqual({
      project: { is: { orgId: '1' } },
    });
    const scopeColumns = { within: [{ field: 'id', prefix: 'doc:' }] };
    expect(await rbac.condition(7, 'read', { scopeColumns })).toEqual({ id: { in: ['5', '6'] } });
    expect(await rbac.condition(7, 'read', { scope: 'doc:5', scopeColumns })).toEqual({ id: '5' });
  });
});

describe('explain', () => {
  it.each([
    [{ a: 1, b: { not: 'secret', in: ['secret'] } }, ['task.b not']],
    [{ OR: [{ a: 2 }, { project: { is: { ownerId: 8, id: 1 } } }] }, ['task.a equals', 'task.project.ownerId equals']],
    [{ NOT: { a: { lt: 5 } }, notes: { some: {} } }, ['NOT task.a lt', 'task.notes some']],
    [false, ['no task can match']],
  ])('names the parts that failed, and no value (%#)', async (condition, failed) => {
    const task = { a: 1, b: 'secret', project: { id: 1, ownerId: 7 }, notes: [] };
    const { refusals, message } = await (await readingWhen(condition)).explain(7, 'read', { task });
    expect(refusals).toEqual([{ itemName: 'read.rule', ruleName: 'rule', failed }]);
    expect(message).toContain(failed[0]);
    expect(message).not.toContain('secret');
  });

  it('says when the record was not passed', async () => {
    const { message } = await (await readingBy([isAssignee])).explain(7, 'read', { tsak: {} });
    expect(message).toContain('params has no task');
  });

  it('follows a tenant’s roles and a limit', async () => {
    const rbac = await readingBy([isAssignee], { defaultRoles: [] });
    await rbac.in('acme').defineRole('Support', { children: ['read'] });
    await rbac.in('acme').assign('Support', 7);
    const params = { task: { assigneeId: 8, status: 'open' } };
    const explain = (name: string, limit?: string[]) => rbac.explain(7, name, params, { scope: 'acme', limit });
    expect(await explain('read')).toMatchObject({ allowed: true, path: ['read', 'Support'], reason: 'assigned' });
    expect(await explain('Support')).toMatchObject({ allowed: true, path: ['Support'] });
    expect(await explain('read', [])).toMatchObject({ allowed: false, message: expect.stringContaining('limited') });
    expect((await explain('read', ['read.isAssignee'])).refusals[0]!.failed).toEqual(['task.assigneeId equals']);
  });
});
