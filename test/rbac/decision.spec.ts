import { jest } from '@jest/globals';
import type { RbacRule } from 'nest-security-suite';
import { readConformance } from '../support/conformance.js';
import { codeOf, createBlog, createRbac, diamonds, links, names, permission, role, rules } from './support.js';

describe('the answers recorded from Yii', () => {
  it.each<[number, any]>([...readConformance('rbac.json').policies.entries()])('policy %i', async (_index, policy) => {
    const rbac = createRbac({ rules, defaultRoles: policy.defaultRoles });
    for (const item of policy.items) await rbac.add(item);
    for (const [parent, child] of policy.children) await rbac.addChild(parent, child);
    for (const [userId, item] of policy.assignments) await rbac.assign(item, userId);

    for (const [userId, item, params, allowed] of policy.checks) {
      const answers = [
        await rbac.checkAccess(userId, item, params),
        (await rbac.explain(userId, item, params)).allowed,
      ];
      expect([userId, item, ...answers]).toEqual([userId, item, allowed, allowed]);
    }
    for (const query of ['getRolesByUser', 'getPermissionsByUser', 'getChildRoles', 'getPermissionsByRole'] as const)
      for (const [argument, expected] of policy[query])
        expect(names(await rbac[query](argument))).toEqual(expected.toSorted());
    for (const [name, expected] of policy.getUserIdsByRole)
      expect(await rbac.getUserIdsByRole(name)).toEqual(expected.toSorted());
    for (const [parent, child, accepted] of policy.addChild) {
      expect(await rbac.canAddChild(parent, child)).toBe(accepted);
      expect((await codeOf(rbac.addChild(parent, child))) === 'no error').toBe(accepted);
      if (accepted) await rbac.removeChild(parent, child);
    }
  });
});

describe('rules', () => {
  const withRule = (execute: any) => createBlog({ rules: [{ name: 'isOwner', execute }] });

  it('get the user id as a string, a copy of the item, the params, the identity and the scope', async () => {
    const execute = jest.fn<RbacRule['execute']>((_userId, item) => Boolean((item.ruleName = 'changed')));
    const rbac = await withRule(execute);
    await rbac.checkAccess(2n, 'updatePost', { post: 1 }, { identity: { group: 3 }, scope: 9 });
    const item = expect.objectContaining({ name: 'updateOwnPost' });
    expect(execute.mock.calls).toEqual([['2', item, { post: 1 }, { identity: { group: 3 }, scope: '9' }]]);
    expect((await rbac.getItem('updateOwnPost'))?.ruleName).toBe('isOwner');
  });

  it('do not run off the paths to what the user holds, nor beside a path without rules', async () => {
    const execute = jest.fn(() => true);
    const rbac = await withRule(execute);
    expect([await rbac.checkAccess(3, 'updatePost'), await rbac.checkAccess(1, 'updatePost')]).toEqual([false, true]);
    expect(execute).not.toHaveBeenCalled();
  });

  it('run once per item in 2^30 paths', async () => {
    const execute = jest.fn<RbacRule['execute']>(async (_userId, item) => item.name !== 'left0');
    const rbac = createRbac({ rules: [{ name: 'rule', execute }] });
    await rbac.import(diamonds(30, 'rule'));
    expect(await rbac.checkAccess(1, 'bottom')).toBe(false);
    expect(execute).toHaveBeenCalledTimes(59);
  });

  it('make the check reject when they throw, at once or later, cold or warm', async () => {
    const failure = new Error('broken');
    const throwing = () => {
      throw failure;
    };
    for (const execute of [throwing, () => Promise.reject(failure)]) {
      const rbac = await withRule(execute);
      await expect(rbac.checkAccess(2, 'updatePost')).rejects.toBe(failure);
      await expect(rbac.checkAccess(2, 'updatePost')).rejects.toBe(failure);
      await expect(rbac.explain(2, 'updatePost')).rejects.toBe(failure);
    }
  });

  it.each(['false', 1, {}, Promise.resolve([])])('do not pass by giving %p', async (result) => {
    expect(await codeOf((await withRule(() => result)).checkAccess(2, 'updatePost'))).toBe('RBAC_RULE_BAD_RESULT');
  });

  it('are named by the error when an answer depends on one that is not registered', async () => {
    const rbac = await createBlog({ rules: [] });
    const error = { code: 'RBAC_RULE_NOT_REGISTERED', ruleName: 'isOwner', itemName: 'updateOwnPost' };
    await expect(rbac.checkAccess(2, 'updatePost')).rejects.toMatchObject(error);
    await expect(rbac.explain(2, 'updatePost')).rejects.toMatchObject(error);
    expect(await rbac.checkAccess(2, 'createPost')).toBe(true);
    await expect(rbac.update('updateOwnPost', { description: 'x' })).resolves.toMatchObject({ ruleName: 'isOwner' });
  });

  it('cost a warm check no promise unless they make one', async () => {
    const rbac = await createBlog();
    await rbac.checkAccess(2, 'createPost');
    expect([rbac.decide(2, 'createPost'), rbac.decide('2', 'updatePost', { owner: '2' })]).toEqual([true, true]);
  });
});

describe('roles without an assignment', () => {
  it('go to everyone, to guests, or to the signed-in', async () => {
    const rbac = createRbac({ defaultRoles: ['all'], guestRoles: ['guest'], signedInRoles: ['member', 'missing'] });
    await rbac.import({ items: [role('all'), role('guest'), role('member')] });
    const answers = (userId: number | null) =>
      Promise.all(['all', 'guest', 'member', 'missing'].map((name) => rbac.checkAccess(userId, name)));
    expect(await answers(null)).toEqual([true, true, false, false]);
    expect(await answers(0)).toEqual([true, false, true, false]);
    expect(names(await rbac.getRolesByUser(0))).toEqual(['all', 'member']);
    expect(await rbac.getDefaultRoles()).toEqual(['all']);
  });

  it('can follow a field of the identity', async () => {
    const inGroup: RbacRule = {
      name: 'inGroup',
      execute: (_id, item, _p, { identity }) => identity?.group === item.name,
    };
    const rbac = createRbac({ rules: [inGroup], defaultRoles: ['staff'] });
    await rbac.add(role('staff', 'inGroup'));
    expect(await rbac.checkAccess(1, 'staff', {}, { identity: { group: 'staff' } })).toBe(true);
    expect(await rbac.checkAccess(1, 'staff', {}, { identity: { group: 'other' } })).toBe(false);
    expect((await rbac.explain(1, 'staff', {}, { identity: { group: 'staff' } })).reason).toBe('default-role');
  });
});

describe('explain', () => {
  it('gives the path, or the reason why there is none', async () => {
    const rbac = await createBlog();
    expect(await rbac.explain(2, 'updatePost', { owner: '2' })).toEqual({
      allowed: true,
      path: ['updatePost', 'updateOwnPost', 'author'],
      reason: 'assigned',
      refusals: [],
      message: 'Granted through "updatePost" < "updateOwnPost" < "author", which is assigned.',
    });
    expect((await rbac.explain(1, 'createPost')).path).toEqual(['createPost', 'author', 'admin']);
    expect(await rbac.explain(2, 'updatePost', { owner: '1' })).toMatchObject({
      allowed: false,
      path: [],
      reason: 'rule-refused',
      refusals: [{ itemName: 'updateOwnPost', ruleName: 'isOwner' }],
    });
    expect((await rbac.explain(2, 'admin')).reason).toBe('not-held');
    expect(await rbac.explain(2, 'a\nb')).toMatchObject({
      reason: 'unknown-item',
      message: expect.stringContaining('a\\nb'),
    });
  });
});

describe('large policies', () => {
  const depths = Array.from({ length: 10_000 }, (_, depth) => depth);

  it.each([null, 'always', 'signedIn'])('may be 10,000 deep, with the rule %s on every role', async (ruleName) => {
    const rbac = createRbac({ rules });
    await rbac.transaction(async (rbac) => {
      for (const depth of depths) await rbac.add(role(`r${depth}`, ruleName));
      for (const depth of depths.slice(1).reverse()) await rbac.addChild(`r${depth - 1}`, `r${depth}`);
      await rbac.assign('r0', 1);
    });
    expect([await rbac.checkAccess(1, 'r9999'), await rbac.checkAccess(2, 'r9999')]).toEqual([true, false]);
    expect((await rbac.explain(1, 'r9999')).path).toHaveLength(10_000);
    expect(await rbac.getUserIdsWith('r9999')).toEqual(['1']);
    expect(await codeOf(rbac.addChild('r9999', 'r0'))).toBe('RBAC_CYCLE');
  });

  it('may give one user many items', async () => {
    const rbac = createRbac({ rules });
    const held = depths.slice(0, 50).map((n) => permission(`p${n}`, n === 7 ? 'never' : null));
    await rbac.import({
      items: [...held, permission('below'), permission('apart')],
      children: links(['p9', 'below']),
      assignments: held.map(({ name }) => ({ itemName: name, userId: 1 })),
    });
    const answers = await Promise.all(['p0', 'p49', 'below', 'p7', 'apart'].map((name) => rbac.checkAccess(1, name)));
    expect(answers).toEqual([true, true, true, false, false]);
  });
});
