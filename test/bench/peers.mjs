import { createRequire } from 'node:module';
import { createMongoAbility } from '@casl/ability';
import { AccessControl } from 'accesscontrol';
import { perUser } from './policy.mjs';

// Its CommonJS build is faster than its ES module.
const casbin = createRequire(import.meta.url)('casbin');

// The cheap comparison comes first, which spares most searches for a role.
const CASBIN_MODEL = `
[request_definition]
r = sub, obj
[policy_definition]
p = sub, obj
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.obj == p.obj && g(r.sub, p.sub)
`;

/** CASL has no roles, so each user's inherited permissions are worked out beforehand. */
export const caslAbilities = (workload) =>
  perUser(workload, (permissions) => createMongoAbility([{ action: permissions, subject: 'all' }]));

export function accessControlFor(workload) {
  const { grants, inheritance } = linksOf(workload);
  const control = new AccessControl();
  for (const [role, permission] of grants) control.grant(role).readAny(permission);
  for (const [parent, child] of inheritance) control.grant(parent).extend(child);
  return control.lock();
}

export async function casbinEnforcer(workload, { cached = false } = {}) {
  const { grants, inheritance } = linksOf(workload);
  const lines = [
    ...grants.map((link) => `p, ${link.join(', ')}`),
    ...[...inheritance, ...workload.assignments].map((link) => `g, ${link.join(', ')}`),
  ];
  const create = cached ? casbin.newCachedEnforcer : casbin.newEnforcer;
  return create(casbin.newModelFromString(CASBIN_MODEL), new casbin.StringAdapter(lines.join('\n')));
}

function linksOf({ permissions, children }) {
  const isPermission = new Set(permissions);
  return {
    grants: children.filter(([, child]) => isPermission.has(child)),
    inheritance: children.filter(([, child]) => !isPermission.has(child)),
  };
}
