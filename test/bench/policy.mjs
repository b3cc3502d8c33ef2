import assert from 'node:assert/strict';
import { nanosecondsEach } from './measure.mjs';
import { memoryStore, RbacService } from './suite.mjs';

/** A `maxStalenessMs` under which nothing is read again during a run. */
export const A_DAY = 86_400_000;

/** A workload as `rbac.import()` takes it. */
export const toImport = ({ roles, permissions, children, assignments }, ruleName = null) => ({
  items: [
    ...roles.map((name) => ({ name, type: 'role', ruleName })),
    ...permissions.map((name) => ({ name, type: 'permission' })),
  ],
  children: children.map(([parent, child]) => ({ parent, child })),
  assignments: assignments.map(([userId, itemName]) => ({ userId, itemName })),
});

/** A service on a store in memory. With `rule`, every role has it. */
export async function serviceFor(workload, rule) {
  const rbac = new RbacService({ store: memoryStore(), maxStalenessMs: A_DAY, rules: rule ? [rule] : [] });
  await rbac.import(toImport(workload, rule?.name));
  return rbac;
}

export const usersOf = ({ assignments }) => [...new Set(assignments.map(([user]) => user))];

export async function cacheUsers(rbac, users) {
  for (let start = 0; start < users.length; start += 2000) {
    await Promise.all(users.slice(start, start + 2000).map((user) => rbac.checkAccess(user, 'perm0')));
  }
}

export function group(pairs) {
  const groups = new Map();
  for (const [key, value] of pairs) {
    if (groups.has(key)) groups.get(key).push(value);
    else groups.set(key, [value]);
  }
  return groups;
}

/** Maps each user to what `build` makes of their permissions. Users with the same roles share one. */
export function perUser({ permissions, children, assignments }, build) {
  const [below, isPermission] = [group(children), new Set(permissions)];
  const [byRoles, byUser] = [new Map(), new Map()];
  for (const [user, roles] of group(assignments)) {
    const key = roles.toSorted().join();
    if (!byRoles.has(key)) {
      const reached = new Set(roles);
      for (const name of reached) for (const child of below.get(name) ?? []) reached.add(child);
      byRoles.set(key, build([...reached].filter((name) => isPermission.has(name))));
    }
    byUser.set(user, byRoles.get(key));
  }
  return byUser;
}

/** The right answer to each of a workload's checks, found without any library. */
export function answersTo(workload) {
  const sets = perUser(workload, (permissions) => new Set(permissions));
  return workload.checks.map(([user, permission]) => sets.get(user).has(permission));
}

/** Gives a function that counts the grants among some checks, awaiting one after the other. */
export const countWith = (rbac) => async (checks) => {
  let granted = 0;
  for (let i = 0; i < checks.length; i++) if (await rbac.checkAccess(checks[i][0], checks[i][1])) granted++;
  return granted;
};

/** Compares every answer of `count`, and then gives a function that takes one sample of the time for a check. */
export async function sampler(name, count, checks, answers) {
  let granted = 0;
  for (const [index, check] of checks.entries()) {
    assert.equal(await count([check]), Number(answers[index]), `${name} is wrong about ${check.join(' and ')}`);
    granted += Number(answers[index]);
  }
  return () => nanosecondsEach(async () => assert.equal(await count(checks), granted), checks.length);
}
