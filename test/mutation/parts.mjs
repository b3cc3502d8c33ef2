/**
 * The code that decides who is allowed, in order of weight. `source` is under libs/security/src and `specs` under test/,
 * both without their endings. A mutant meets only the specs of its own part.
 */
export const parts = {
  decision: {
    source: ['rbac/decision/!(explain)', 'rbac/model/{assignment,identity-limit,scope-path}'],
    specs: [
      'rbac/{decision,oracle,cache,changes,lifecycle,grants}',
      'tenants/{roles,delegation,freshness,requests,boundaries,escalation,tenant-limit}',
    ],
  },
  delegation: {
    source: ['rbac/delegation/*', 'rbac/state/acting-state'],
    specs: ['tenants/{delegation,requests,property,escalation,boundaries}'],
  },
  tenants: {
    source: ['rbac/tenants/*'],
    specs: ['tenants/{roles,delegation,requests,history,boundaries,escalation}'],
  },
  access: {
    source: [
      'access/{access-control,access-params,access-registry,access-request,decide,declarations,ip-patterns,plan,wildcard}',
      'access/guards/*',
    ],
    // The app of the recorded answers takes too long to start for each of its tests.
    specs: [
      'access/!(conformance)',
      'tenants/requests',
      'conditions/requests',
      'csrf/verdict',
      'user/access-tokens',
      'hosts/{graphql,messages}',
      '../libs/security/src/access/*',
    ],
  },
  csrf: {
    source: [
      'csrf/{auth-cookies,csrf-protection,csrf-secrets,csrf-verifier,csrf.guard,origin-check}',
      'csrf/{secret-owner,secret-storage,token,user-secrets}',
    ],
    specs: ['csrf/*', 'user/access-tokens', 'hosts/graphql', '../libs/security/src/csrf/*'],
  },
  'sign-in': {
    source: [
      'user/{access-tokens,identification,identities,permission-checker,request-identity,request-scope,timeouts}',
      'user/logins/!(weak-cookie-warning)',
    ],
    specs: ['user/!(*-model)', 'tenants/requests', 'accounts/{adoption,devices}', 'hosts/sign-in'],
  },
  accounts: {
    source: ['user/devices/!(*.options|device)', 'user/passwords/!(*.options|*.error|even-verifier)'],
    specs: ['accounts/!(password-validator|stores)'],
  },
  cache: {
    source: ['rbac/cache/*', 'rbac/state/committed-state'],
    specs: ['rbac/{cache,invalidation,lifecycle,staleness}', 'tenants/{freshness,boundaries}'],
  },
  conditions: {
    source: ['rbac/conditions/{compare,define-rule,grammar,identity-objects,matches,missing-ids,tidy}'],
    specs: ['conditions/{check,matching}'],
  },
};
